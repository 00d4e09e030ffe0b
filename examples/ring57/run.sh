#!/bin/sh
# From the deck to a report, with ngspice and tensor-recovery on the PATH.
# usage: run.sh [RUNS [FOLDER]]     After an interruption, the same command resumes.
set -eu
here=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
runs=${1:-300}
folder=${2:-ring57-results}
mkdir -p "$folder"
cd "$folder"

tensor-recovery design "$here/params.csv" -n "$runs" >points.csv
tensor-recovery run "$here/params.csv" points.csv --template "$here/ring.cir" \
    --outputs frequency,power --timeout 60 -o runs.csv -- ngspice -b
tensor-recovery fit "$here/params.csv" runs.csv -o ring.trm --quiet
tensor-recovery report ring.trm --spec 'frequency>6G' --spec 'power<130u' \
    --group 'nmos=*_n?' --group 'pmos=*_p?' --html ring.html
echo "Open $folder/ring.html in a browser."
