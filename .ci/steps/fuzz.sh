#!/usr/bin/env bash
# Keeps the fuzz targets building, formatted and free of lints. docs/limits.md says how to run them.
set -euo pipefail

cargo fmt --manifest-path fuzz/Cargo.toml --check
# Checking links nothing, so libFuzzer need not be compiled.
cargo clippy --manifest-path fuzz/Cargo.toml --no-default-features --target-dir "${CARGO_TARGET_DIR:-target}" -- -D warnings
