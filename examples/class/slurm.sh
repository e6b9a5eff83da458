#!/bin/bash
# Grades a class as a Slurm job array, and merges the shards when all have ended.
#
#   slurm.sh CLASS SUITE OUT SHARDS [options for `tickmark class`]
#
# Run it on a login node, not through sbatch. The paths and tickmark itself must be on a file
# system that the nodes share. Run it again after a failure or a late hand-in: each shard goes on
# where it stopped. With `--roster FILE`, OUT gets an upload.csv; your own marks go into
# OUT/overrides.csv. SBATCH_PARTITION, SBATCH_ACCOUNT and SBATCH_TIMELIMIT apply as usual.
set -euo pipefail

if (($# < 4)) || [[ ! $4 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 CLASS SUITE OUT SHARDS [options for tickmark class]" >&2
    exit 2
fi
export CLASS=$1 SUITE=$2 OUT=$3 SHARDS=$4
export TICKMARK=${TICKMARK:-tickmark}
shift 4
mkdir -p "$OUT/logs"

array=$(
    sbatch --parsable --job-name=tickmark --array="1-$SHARDS" --export=ALL \
        --cpus-per-task="${CPUS:-2}" --output="$OUT/logs/shard-%a.log" /dev/stdin "$@" <<'JOB'
#!/bin/bash
exec "$TICKMARK" class "$CLASS" --suite "$SUITE" --jobs "$SLURM_CPUS_PER_TASK" \
    --shard "$SLURM_ARRAY_TASK_ID/$SHARDS" --out "$OUT/shards/$SLURM_ARRAY_TASK_ID" "$@"
JOB
)

# After any ending, not only a good one: merge then says which shard did not finish.
sbatch --job-name=tickmark-merge --dependency="afterany:${array%%;*}" --export=ALL \
    --output="$OUT/logs/merge.log" <<'JOB'
#!/bin/bash
shards=()
for number in $(seq "$SHARDS"); do shards+=("$OUT/shards/$number"); done
exec "$TICKMARK" merge "${shards[@]}" --out "$OUT"
JOB
echo "The grades will be in $OUT/grades.csv, and the summary in $OUT/logs/merge.log."
