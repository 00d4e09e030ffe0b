#!/usr/bin/env bash
# Goes just past each limit, in C and in the tool, under caps on memory and time. Then starts a fit of
# 100,000 runs of 2,000 inputs, which needs 8 GiB.
# Usage: fuzz/limits.sh [DIRECTORY with the tool and the archive; target/release unless given]
set -euo pipefail
cd "$(dirname "$0")/.."
source .ci/common.sh
(($#)) || cargo build --release
built=$(realpath "${1:-$target/release}")
cc "${strict[@]}" -Iinclude tests/c/limits.c "$built/libtensor_recovery.a" -lpthread -ldl -lm -o "$work/limits"
cd "$work"

# capped MEBIBYTES SECONDS COMMAND...: the seconds are those of the processor.
capped() (
    ulimit -v $(($1 << 10)) -t "$2"
    "${@:3}"
)

# refused TEXT ARGUMENT...: the tool must fail with a message that holds the text.
refused() {
    local status=0
    capped 512 5 "$built/tensor-recovery" "${@:2}" > /dev/null 2> message || status=$?
    if ((status != 1 && status != 2)) || ! grep -q -- "$1" message; then
        fail "${*:2}: status $status: $(head -c 500 message)"
    fi
    grep -m1 -- "$1" message | cut -c1-160
}

parameters() {
    echo name,distribution,mean,sd
    seq -f 'x%.0f,normal,0,1' "$1"
}

# A text file of that size, without the disk space.
sparse() {
    parameters 500 > "$2"
    truncate -s "$1" "$2"
}

capped 256 5 ./limits

parameters 1 > one.csv
parameters 2001 > many.csv
parameters 10001 > inputs.csv
{ echo first,second,correlation; seq -f 'x1,x%.0f,0.01' 2 2001; } > pairs.csv
{ parameters 0; printf 'x%01024d,normal,0,1\n' 0; } > name.csv
{ echo x1,y; seq -f '0.%.0f,1' 20; } > runs.csv
{ echo x1,y; seq -f '0.%.0f,1' 1000001; } > rows.csv
{ echo "x1,$(seq -s, -f 'y%.0f' 1001)"; seq -s, 1002; } > outputs.csv
{ echo "x1,$(seq -s, -f 'y%.0f' 20000)"; seq -s, 20001; } > columns.csv
{ echo x1,y; printf '%016777217d\n' 0; } > line.csv
sparse $(((256 << 20) + 1)) text.csv
sparse $(((2 << 30) + 1)) table.csv
sparse $(((1 << 30) + 1)) large.trm
"$built/tensor-recovery" fit one.csv runs.csv -o model.trm > /dev/null 2>&1

refused 10000 design inputs.csv -n 5
refused 2000 design many.csv -n 5 --correlation pairs.csv
refused 1024 design name.csv -n 5
refused 256 design one.csv -n 5 --nodes 257
refused 1000000 design one.csv -n 1000001
refused '256 MiB' design text.csv -n 5
refused 'not available' design many.csv -n 1000000
refused 1000000 fit one.csv rows.csv -o refused.trm
refused 1000 fit one.csv outputs.csv -o refused.trm
refused 20000 fit one.csv columns.csv -o refused.trm
refused '16 MiB' fit one.csv line.csv -o refused.trm
refused '2048 MiB' fit one.csv table.csv -o refused.trm
refused 64 fit one.csv runs.csv -o refused.trm --method paper --rank 65
refused 20 fit one.csv runs.csv -o refused.trm --method paper --order 21
refused '1024 MiB' report large.trm
refused 10000000 report model.trm --samples 10000001
[[ ! -e refused.trm ]] || fail "a refused fit left a model"

time capped 8192 120 ./limits 100000 2000
