#!/usr/bin/env bash
# A solve with one GPU a rank, which checkpoints and requeues itself before its time limit. Start it with jobs/submit.
#SBATCH --job-name=insphere-gpu-solve
#SBATCH --time=4:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

# shellcheck source=common.sh
. "${INSPHERE_JOBS:?start this with jobs/submit}/common.sh" || exit
solve_or_requeue gpu "$@"
