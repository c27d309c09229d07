#!/usr/bin/env bash
# Each task of the array runs its share of the instances on a private Ray:
#   sbatch --array=0-15 --cpus-per-task=8 array.sbatch 16 experiment=he2023 time_limit=600
# The first argument is the number of shards, so that single ones can be submitted again.
#SBATCH --job-name=schedbench
#SBATCH --nodes=1
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

shards=${1:?give the number of shards first}
shift
exec schedbench run "$@" "shard=${SLURM_ARRAY_TASK_ID:?submit with --array}/$shards"
