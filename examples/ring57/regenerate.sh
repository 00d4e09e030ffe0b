#!/bin/sh
# Makes train.csv (500 points of the Gauss grid) and test.csv (200 random points) again from ring.cir.
set -eu
CDPATH='' cd -- "$(dirname -- "$0")"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

simulate() {
    name=$1
    shift
    # Eight digits keep the files small.
    tensor-recovery design params.csv "$@" |
        awk -F, -v OFS=, 'NR > 1 { for (i = 1; i <= NF; i++) $i = sprintf("%.8g", $i) } 1' >"$scratch/$name.csv"
    tensor-recovery run params.csv "$scratch/$name.csv" --template ring.cir --outputs frequency,power \
        -o "$scratch/$name.runs.csv" -- ngspice -b
    cut -d, -f2-60 "$scratch/$name.runs.csv" >"$name.csv"
}

simulate train -n 500 --grid --seed 1
simulate test -n 200 --random --seed 2
