#!/usr/bin/env bash
# The kernel needs neither std nor an allocator.
set -euo pipefail
# shellcheck source=.ci/common.sh
source .ci/common.sh

cargo build --locked -p tensor_recovery_capi --no-default-features --profile freestanding
archive=$target/freestanding/libtensor_recovery.a

# readelf, because nm gives up on members that carry bitcode.
readelf --syms --wide "$archive" | awk '{ print $8 }' > "$work/symbols"
grep -qx tr_fit_run "$work/symbols" || fail "the freestanding archive lacks the C ABI"
if grep -E '^(malloc|calloc|realloc|free|posix_memalign|aligned_alloc|mmap|mmap64|sbrk)$|__rust_alloc|__rdl_' \
    "$work/symbols"; then
    fail "the freestanding archive refers to an allocator"
fi

cc -std=c99 "${strict[@]}" -Iinclude tests/c/smoke.c "$archive" -lm -o "$work/smoke"
"$work/smoke"

# A second panic handler, which std would bring, stops this crate from building.
cp -r tests/consumers/no_std "$work"
cargo build --manifest-path "$work/no_std/Cargo.toml" --config "patch.crates-io.tensor_recovery.path='$PWD'"
cc -std=c99 "${strict[@]}" "$work/no_std/main.c" "$work/no_std/target/debug/libfirmware.a" -Wl,--gc-sections \
    -o "$work/firmware"
"$work/firmware"
