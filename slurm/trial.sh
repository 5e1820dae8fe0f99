#!/usr/bin/env bash
# Tries the batch scripts under a real SLURM, in some minutes. From the checkout:
#
#   slurm/one_node.sh slurm/trial.sh
#
# A job meets its time limit of one minute, requeues itself and finishes. So that this does not
# depend on the machine's speed, its ranks are suspended during most of that minute.
set -euo pipefail
scripts=$(realpath "$(dirname "$0")")
model=$scripts/../analysis/scaling_waves.py
export PYTHONPATH=$scripts/.. HPCNLE="python -m hpcnle"
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

fail() {
    tail -n 20 ./*.out >&2
    echo "FAILED: $*" >&2
    exit 1
}
await() {
    local deadline=$((SECONDS + 600))
    until "$@"; do
        ((SECONDS < deadline)) || fail "waited in vain for: $*"
        sleep 0.2
    done
}
is_queue_empty() { [[ -z $(squeue --noheader) ]]; }
verdict() { $HPCNLE show "$1" | tail -n 1; }

$HPCNLE solve "$model" --set reach=60 --quiet --out unbroken.h5 >/dev/null

job=$(sbatch --parsable --ntasks=3 --time=1 --signal=B:USR1@0 "$scripts/solve.sbatch" \
    "$model" run.h5 --set reach=60 --checkpoint-every 0.1 --json)
await test -e run.h5.prev
scancel --signal=STOP "$job"
end=$(SLURM_TIME_FORMAT=%s squeue --noheader --jobs="$job" --format=%e)
left=$((end - 10 - $(date +%s)))
sleep $((left > 0 ? left : 0))
scancel --signal=CONT "$job"
await grep -q "solve.sbatch: .*requeue" "slurm-$job.out"
scontrol update JobId="$job" TimeLimit=10 # so that one more attempt is enough
await is_queue_empty
grep solve.sbatch: "slurm-$job.out"
grep -q "resume run.h5 on 3 ranks, after 1 restarts" "slurm-$job.out" || fail "no requeue"
[[ $(verdict run.h5) == "$(verdict unbroken.h5)" ]] || fail "other roots than an unbroken run's"
echo "time limit: $(verdict run.h5)"

job=$(sbatch --parsable --ntasks=3 "$scripts/solve.sbatch" "$model" endless.h5 --set size=8)
await test -e endless.h5
sleep 1
scancel "$job"
await is_queue_empty
[[ $(verdict endless.h5 || true) == "Stopped by SIG"* ]] || fail "no checkpoint on scancel"
echo "scancel: $(verdict endless.h5 || true)"

printf 'size=1 reach=5\nsize=2 reach=5\n' >settings.txt
sbatch --quiet --array=1-2 "$scripts/array.sbatch" "$model" settings.txt array
"$scripts/scaling.sh" cstr scaling 1,3 --quiet
await is_queue_empty
[[ $(verdict array/2.h5) == *"exactly 9 roots"* ]] || fail "the array"
[[ $(verdict scaling/ranks-1.h5) == "$(verdict scaling/ranks-3.h5)" ]] || fail "the scaling study"
python -m analysis.scaling_plots scaling/*.h5 --out scaling
echo "All trials passed"
