#!/usr/bin/env bash
# The MATLAB package in GNU Octave: its tests, the code of its page, and agreement with the other hosts.
set -euo pipefail
# shellcheck source=.ci/common.sh
source .ci/common.sh

cc -std=c99 "${strict[@]}" -fsyntax-only -Iinclude -isystem "$(mkoctfile -p OCTINCLUDEDIR)" matlab/src/*.c
make test-matlab

# The rest uses an installation outside the checkout, as a user without Rust would.
prefix="$work/with spaces"
make --quiet install PREFIX="$prefix"
make --quiet build/ring_predict_c build/ring_predict_cpp
cp matlab/tests/ring_hosts.m "$work"

in_octave() {
    (cd "$work" && octave-cli --norc --no-history --quiet --path "$prefix/share/tensor_recovery/matlab" --eval "$1")
}
in_octave build_tensorrecovery

awk '/^```/ { inside = $0 == "```matlab"; next } inside' docs/matlab.md > "$work/page.m"
grep -q fitFunction "$work/page.m" || fail "found no code in docs/matlab.md"
in_octave "figure('Visible', 'off'); page"

ring=$work/ring57
cp -r examples/ring57 "$ring"
tool=$prefix/bin/tensor-recovery
build/ring_predict_c "$ring" > "$work/c.csv"
build/ring_predict_cpp "$ring" > "$work/cpp.csv"
"$tool" fit "$ring/params.csv" "$ring/train.csv" -o "$work/tool.trm" > /dev/null
"$tool" predict "$work/tool.trm" "$ring/test.csv" > "$work/tool.csv"
in_octave "ring_hosts('ring57', '.')"
"$tool" predict "$work/octave.trm" "$ring/test.csv" | cmp - "$work/tool.csv" \
    || fail "Octave's model predicts otherwise in the tool"
