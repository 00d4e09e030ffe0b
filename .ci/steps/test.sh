#!/usr/bin/env bash
# The README's test command, and the test that the committed header is not stale.
set -euo pipefail

cargo test --locked
cargo test --locked -p tensor_recovery --features header --test hosts header
