#!/usr/bin/env bash
# Runs a command beside a Slurm of one node, which lives in the working directory and in namespaces of its own: it
# listens only on a private loopback, and nothing outlives the command. Its four GPUs are names for /dev/null.
# usage: slurm_cluster.sh COMMAND...
set -euo pipefail
if [ $$ != 1 ]; then
  exec unshare --net --pid --mount-proc --fork --kill-child "$0" "$@"
fi
here=$PWD/cluster
host=$(hostname -s)
mkdir -p "$here"/{state,spool}
ip link set lo up
ip address add 127.0.0.2/8 dev lo # Slurm's name lookup wants an address other than 127.0.0.1.
head -c 128 /dev/urandom >"$here/munge.key"
chmod 600 "$here/munge.key"
for gpu in 0 1 2 3; do mknod "$here/gpu$gpu" c 1 3; done
echo "Name=gpu File=$here/gpu[0-3]" >"$here/gres.conf"

export SLURM_CONF=$here/slurm.conf
cat >"$SLURM_CONF" <<SETTINGS
ClusterName=test
SlurmUser=root
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$here/munge.socket,cred_expire=10
StateSaveLocation=$here/state
SlurmdSpoolDir=$here/spool
SlurmctldPidFile=$here/slurmctld.pid
SlurmdPidFile=$here/slurmd.pid
ProctrackType=proctrack/linuxproc
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SlurmdParameters=config_overrides
GresTypes=gpu
NodeName=$host NodeAddr=127.0.0.1 CPUs=8 RealMemory=16000 Gres=gpu:4
PartitionName=all Nodes=ALL Default=YES
SETTINGS

munged --foreground --force --key-file="$here/munge.key" --socket="$here/munge.socket" --pid-file="$here/munge.pid" \
  --seed-file="$here/munge.seed" >"$here/munged.log" 2>&1 &
until [ -S "$here/munge.socket" ]; do sleep 0.1; done
slurmctld -D >"$here/slurmctld.log" 2>&1 &
slurmd -D >"$here/slurmd.log" 2>&1 &
until [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; do
  [ $SECONDS -lt 60 ] || { tail "$here"/*.log && exit 1; }
  sleep 0.2
done
"$@"
