#!/usr/bin/env bash
# Checks the devices, the network and the working directory. Start it with jobs/submit, on two nodes or more.
#SBATCH --job-name=insphere-selftest
#SBATCH --time=0:05:00

# shellcheck source=common.sh
. "${INSPHERE_JOBS:?start this with jobs/submit}/common.sh" || exit
choose "$1"
"${launcher[@]}" "$binary" selftest
