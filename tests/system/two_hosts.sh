#!/usr/bin/env bash
# Runs a command on two ranks, each on a host of its own: a network namespace, joined to the other by a private bridge.
# They share no memory and talk TCP. If RECEIVED names a file, it gets the count of bytes that reached the first host.
# usage: two_hosts.sh COMMAND...
set -euo pipefail
if [ $$ != 1 ]; then
  exec unshare --net --pid --mount-proc --fork --kill-child "$0" "$@"
fi
mount -t tmpfs none /run
ip link set lo up
ip link add switch type bridge
ip address add 192.0.2.1/24 dev switch
ip link set switch up
for number in 2 3; do
  host=192.0.2.$number
  ip netns add "$host"
  ip link add "port$number" type veth peer name wire netns "$host"
  ip link set "port$number" master switch up
  ip -n "$host" address add "$host/24" dev wire
  ip -n "$host" link set wire up
  ip -n "$host" link set lo up
done

# What mpirun calls in place of ssh.
cat >/run/enter <<'SCRIPT'
#!/bin/sh
host=$1
shift
exec ip netns exec "$host" unshare --uts --ipc sh -c "hostname host${host##*.}; $*"
SCRIPT
chmod +x /run/enter

unset OMPI_MCA_oob_tcp_if_include
OMPI_MCA_btl=self,tcp mpirun --host 192.0.2.2,192.0.2.3 -n 2 --mca plm_rsh_agent /run/enter --mca plm_rsh_no_tree_spawn 1 "$@"
[ -z "${RECEIVED:-}" ] || ip netns exec 192.0.2.2 cat /sys/class/net/wire/statistics/rx_bytes >"$RECEIVED"
