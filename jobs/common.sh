#!/usr/bin/env bash
# What the job scripts share.
set -euo pipefail
# shellcheck source=site.sh
. "$INSPHERE_JOBS/site.sh"
site_setup
export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}
export SRUN_CPUS_PER_TASK=$OMP_NUM_THREADS

# Sets `binary` and `launcher`. Each rank must see all GPUs of its node, or NCCL cannot connect them directly.
choose() {
  launcher=(srun --mpi="$SITE_MPI")
  binary=$INSPHERE_CPU
  if [ "$1" = gpu ]; then
    launcher+=(--gpu-bind=none)
    binary=$INSPHERE_GPU
  else
    # A thread must stay near the rows that it first touched. With a GPU, NCCL's threads would inherit the pinning.
    export OMP_PROC_BIND=${OMP_PROC_BIND:-close} OMP_PLACES=${OMP_PLACES:-cores}
  fi
}

# usage: solve_or_requeue gpu|cpu PROBLEM SOLUTION [SOLVE_FLAG...]
# Slurm's warning makes the solver save and stop. The job then requeues itself, and resumes when it runs again.
solve_or_requeue() {
  choose "$1"
  local problem=$2 solution=$3 status=0
  shift 3
  rm -f "$solution.json"
  "${launcher[@]}" "$binary" solve "$problem" -o "$solution" --json "$solution.json" --checkpoint "$solution.checkpoint" \
    --checkpoint-every "$SITE_CHECKPOINT_EVERY" --resume "$@" || status=$?
  if [ "$status" = 0 ]; then
    rm -f "$solution.checkpoint"
  elif grep -qs '"status": "interrupted"' "$solution.json" && [ "${SLURM_RESTART_COUNT:-0}" -lt "$SITE_MOST_REQUEUES" ]; then
    echo "Interrupted, and saved. Requeueing job $SLURM_JOB_ID."
    scontrol requeue "$SLURM_JOB_ID"
  fi
  return "$status"
}

# usage: sweep strong|weak gpu|cpu ROWS COLUMNS
# Doubles the ranks up to all of the job's. Problem files go to the working directory, which every node must see.
sweep() {
  choose "$2"
  local counts=() ranks
  for ((ranks = 1; ranks < SLURM_NTASKS; ranks *= 2)); do counts+=("$ranks"); done
  INSPHERE=$binary TMPDIR=$PWD python3 "$INSPHERE_JOBS/../bench/scaling.py" "$1" --rows "$3" --cols "$4" \
    --ranks "${counts[@]}" "$SLURM_NTASKS" --launcher "${launcher[*]} --ntasks={ranks} --nodes=1-$SLURM_NNODES"
}
