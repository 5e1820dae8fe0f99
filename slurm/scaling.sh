#!/usr/bin/env bash
# A strong-scaling study: submits the same search once for each count of ranks.
#
#   slurm/scaling.sh MODEL FOLDER 1,8,64,512 [options of sbatch]
#   python -m analysis.scaling_plots FOLDER/*.h5 --out FOLDER     # when all have ended
#
# The jobs never requeue, so give them time enough: timelines cover only a run's last command.
set -euo pipefail

if (($# < 3)) || [[ ! $3 =~ ^[1-9][0-9]*(,[1-9][0-9]*)*$ ]]; then
    echo "usage: $0 MODEL FOLDER RANKS,RANKS,... [options of sbatch]" >&2
    exit 2
fi
model=$1 folder=$2
IFS=, read -ra counts <<<"$3"
shift 3

for ranks in "${counts[@]}"; do
    if [[ -e $folder/ranks-$ranks.h5 ]]; then
        echo "$0: $folder/ranks-$ranks.h5 exists: remove it, or name another folder" >&2
        exit 2
    fi
done
mkdir -p -- "$folder"
for ranks in "${counts[@]}"; do
    HPCNLE_RESTARTS=0 sbatch --exclusive --no-requeue --ntasks="$ranks" \
        --job-name="hpcnle-$ranks" --output="${folder//%/%%}/ranks-$ranks.log" "$@" \
        "$(dirname "$0")/solve.sbatch" "$model" "$folder/ranks-$ranks.h5"
done
