#!/usr/bin/env bash
# The README's test command, and the test that the committed header is not stale.
set -euo pipefail

cargo test --locked
# The feature builds the kernel again, and this test does not need it optimised.
cargo test --locked --config profile.dev.opt-level=0 -p tensor_recovery --features header --test hosts header
