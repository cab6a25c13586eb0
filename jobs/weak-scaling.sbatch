#!/usr/bin/env bash
# The same rows a rank, on more and more ranks. Start it with jobs/submit.
#SBATCH --job-name=insphere-weak-scaling
#SBATCH --time=1:00:00

# shellcheck source=common.sh
. "${INSPHERE_JOBS:?start this with jobs/submit}/common.sh" || exit
sweep weak "$@"
