#!/usr/bin/env bash
# benches/run.sh                  the kernels, the speed and the accuracy; about ten minutes
# benches/run.sh NAME [OPTION]... one of kernels, speed and accuracy; the last two have --help
# It installs the peers from PyPI into build/bench-venv.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
python=$root/build/bench-venv/bin/python

# OpenBLAS must pick its own best kernel.
unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
[[ -x $python ]] || python3 -m venv "$root/build/bench-venv"
"$python" -m pip install --quiet --disable-pip-version-check -r "$root/benches/requirements.txt"

run() {
    if [[ $1 == kernels ]]; then
        local blas
        blas=$("$python" -c 'import scipy_openblas32; print(scipy_openblas32.get_lib_dir())')
        LIBRARY_PATH=$blas LD_LIBRARY_PATH=$blas cargo run --quiet --release \
            --manifest-path "$root/benches/kernels/Cargo.toml" --target-dir "$root/target/kernels"
    else
        cargo build --quiet --release --manifest-path "$root/Cargo.toml" -p tensor_recovery_capi
        "$python" "$root/benches/$1.py" "${@:2}"
    fi
}

if (($#)); then
    run "$@"
else
    for name in kernels speed accuracy; do
        run "$name"
    done
fi
