#!/usr/bin/env bash
# Runs a command beside a throwaway SLURM of one node, to try the batch scripts without a cluster.
#
#   apt-get install slurm-wlm munge iproute2
#   sudo -E env PATH="$PATH" slurm/one_node.sh COMMAND...
#
# The daemons get namespaces of their own, with loopback as the only network. They touch no
# configuration of the machine, and end with the command.
set -euo pipefail
PATH=$PATH:/usr/sbin

if (($# == 0 || EUID != 0)); then
    echo "usage, as root: $0 COMMAND..." >&2
    exit 2
fi
for program in slurmctld slurmd munged ip unshare; do
    if ! command -v "$program" >/dev/null; then
        echo "$0: $program is missing: apt-get install slurm-wlm munge iproute2" >&2
        exit 2
    fi
done
if [[ -z ${HPCNLE_SLURM_HOME:-} ]]; then
    HPCNLE_SLURM_HOME=$(mktemp -d)
    export HPCNLE_SLURM_HOME
    trap 'rm -rf "$HPCNLE_SLURM_HOME"' EXIT
    unshare --net --uts --pid --mount-proc --kill-child bash "$0" "$@"
    exit
fi

home=$HPCNLE_SLURM_HOME
chmod 755 "$home"
mkdir "$home/state" "$home/spool"
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, glibc takes IPv4 to be switched off

(umask 077 && head -c 1024 /dev/urandom >"$home/munge.key")
munged --force --key-file="$home/munge.key" --socket="$home/munge.socket" \
    --pid-file="$home/munge.pid" --log-file="$home/munge.log" --seed-file="$home/munge.seed"

# The node claims 8 cores whatever it has. A requeued job waits until its credential has expired.
export SLURM_CONF=$home/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=trial
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$home/munge.socket,cred_expire=10
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
SlurmctldLogFile=$home/slurmctld.log
SlurmdLogFile=$home/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=2,batch_sched_delay=0
SlurmdParameters=config_overrides
MpiDefault=pmi2
MailProg=/bin/true
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=8
PartitionName=all Nodes=localhost Default=YES MaxTime=INFINITE State=UP
CONF
slurmctld
slurmd

for _ in {1..30}; do
    if [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; then
        "$@"
        exit
    fi
    sleep 1
done
echo "$0: SLURM did not start" >&2
tail "$home"/*.log >&2
exit 1
