#!/bin/sh
#SBATCH --array=1-20 --cpus-per-task=4 --time=2:00:00
#BSUB -J runs[1-20]
#BSUB -n 4
#BSUB -R span[hosts=1]
#BSUB -W 2:00
set -eu
shard=${SLURM_ARRAY_TASK_ID:-$LSB_JOBINDEX}
tensor-recovery run params.csv points.csv --template ring.cir --outputs frequency,power \
    --shard "$shard/20" --jobs 4 --timeout 30m -o "shard-$shard.csv" -- ngspice -b
