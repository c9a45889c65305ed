#!/usr/bin/env bash
# A throwaway one-node Slurm on loopback, for trying profiles/slurm. Run as root, with Debian's slurm-wlm and munge.
#   scripts/one-node-slurm.sh start DIR
#   scripts/one-node-slurm.sh stop DIR
set -euo pipefail

if [ $# -ne 2 ]; then
    echo "usage: $0 start|stop DIR" >&2
    exit 2
fi
mkdir -p "$2"
state=$(realpath "$2")
config="$state/slurm.conf"
# Snakemake clears SLURM_CONF inside a job, so the config has to be linked where Slurm looks by itself.
link=/etc/slurm/slurm.conf

start() {
    # The daemons listen on the address of the host's name.
    if ! getent ahostsv4 "$(hostname)" | head -n 1 | grep -q '^127\.0\.0\.1 '; then
        echo "$(hostname) must resolve to 127.0.0.1, or Slurm would listen beyond this machine. See /etc/hosts." >&2
        exit 1
    fi
    if [ -e "$link" ]; then
        echo "$link exists: this machine already has a Slurm, or this one is still running." >&2
        exit 1
    fi
    chmod 755 "$state"
    mkdir -p "$state/controller" "$state/node"
    [ -f "$state/munge.key" ] || mungekey --create --keyfile "$state/munge.key"
    munged --force --socket "$state/munge.socket" --key-file "$state/munge.key" \
        --pid-file "$state/munged.pid" --log-file "$state/munged.log" --seed-file "$state/munged.seed"
    cat >"$config" <<CONF
ClusterName=wabah
SlurmctldHost=$(hostname -s)(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge=3600
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(awk '/MemTotal/ {print int($2 / 1100)}' /proc/meminfo)
PartitionName=local Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF
    ln -sf "$config" "$link"
    slurmctld -c
    slurmd
    for _ in $(seq 30); do
        if [ "$(sinfo --noheader --format %T)" = idle ]; then
            echo "Slurm is up."
            return
        fi
        sleep 1
    done
    stop
    echo "Slurm did not come up; see the logs in $state." >&2
    exit 1
}

stop() {
    for daemon in slurmd slurmctld munged; do
        [ ! -f "$state/$daemon.pid" ] || kill "$(cat "$state/$daemon.pid")" || true
    done
    [ "$(readlink "$link")" != "$config" ] || rm "$link"
}

case "$1" in
start | stop) "$1" ;;
*)
    echo "usage: $0 start|stop DIR" >&2
    exit 2
    ;;
esac
