#!/usr/bin/env bash
# Raises Ray across the allocation and runs one sweep on it:
#   sbatch --nodes=4 --cpus-per-task=32 cluster.sbatch experiment=lv2024 time_limit=3600
# Submit from an environment in which `schedbench` and `ray` are on PATH.
#SBATCH --job-name=schedbench
#SBATCH --ntasks-per-node=1
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@90
set -euo pipefail

cores=${SLURM_CPUS_PER_TASK:?give --cpus-per-task}
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
port=$((20000 + SLURM_JOB_ID % 10000))
log=slurm-$SLURM_JOB_ID-ray.log

# A fresh token, which only this job's processes know, keeps other users out of Ray.
RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
if ((${#nodes[@]} == 1)); then
  head_ip=127.0.0.1
  export RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0 # loopback only
else
  head_ip=$(getent ahostsv4 "${nodes[0]}" | awk 'NR == 1 {print $1}')
fi

# Ray gets a stand-in home. Without that file in it, it asks the clouds' metadata addresses
# where it is. Solvers still see the real home.
start_ray() {
  local node=$1
  shift
  # shellcheck disable=SC2016
  srun --nodes=1 --ntasks=1 --nodelist="$node" --cpus-per-task="$cores" --overlap bash -c '
    folder=/tmp/sb-$SLURM_JOB_ID
    rm -rf "$folder" && mkdir -m 700 "$folder" && echo "{}" >"$folder/ray_bootstrap_config.yaml"
    SCHEDBENCH_REAL_HOME=$HOME HOME=$folder ray start --block "$@"' _ \
    --num-cpus="$cores" --num-gpus=0 --object-store-memory=268435456 "$@" >>"$log" 2>&1 &
  steps+=($!)
}
stop_ray() {
  kill "${steps[@]}" 2>/dev/null || true
  wait "${steps[@]}" || true
  srun --overlap rm -rf "/tmp/sb-$SLURM_JOB_ID" 2>>"$log" || true
}
steps=()
trap stop_ray EXIT

start_ray "${nodes[0]}" --head --node-ip-address="$head_ip" --port="$port" \
  --include-dashboard=false --temp-dir="/tmp/sb-$SLURM_JOB_ID"
for _ in {1..120}; do
  (exec 3<>"/dev/tcp/$head_ip/$port") 2>/dev/null && break
  sleep 1
done
for node in "${nodes[@]:1}"; do
  start_ray "$node" --address="$head_ip:$port" # its cores join the sweep when they are up
done

schedbench run "$@" "ray.address=$head_ip:$port" &
driver=$!
# Shortly before the job's time runs out: store what is done, and queue up to carry on.
trap 'kill "$driver"; wait "$driver" || { stop_ray; scontrol requeue "$SLURM_JOB_ID"; }; exit' USR1
trap 'kill "$driver"; wait "$driver"; exit' TERM
wait "$driver"
