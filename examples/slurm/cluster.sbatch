#!/usr/bin/env bash
# Starts Ray on all nodes of the job, and runs one sweep on it:
#   sbatch --nodes=4 --cpus-per-task=32 cluster.sbatch experiment=lv2024 time_limit=3600
# Submit from an environment in which `schedbench` and `ray` are on PATH.
#SBATCH --job-name=schedbench
#SBATCH --ntasks-per-node=1
#SBATCH --no-kill
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@90
set -euo pipefail

say() { echo "cluster.sbatch: $*" >&2; }
fail() {
  say "$@"
  exit 1
}
for program in schedbench ray; do
  command -v "$program" >/dev/null ||
    fail "$program is not on PATH; activate its environment, and submit with --export=ALL"
done

python=$(dirname "$(realpath "$(command -v ray)")")/python # the one that runs Ray
[[ -x $python ]] || python=python3
ray_version=$("$python" -Pc 'import importlib.metadata as m; print(m.version("ray"))') ||
  fail "$python does not find Ray; activate its environment"
printf '%s\n' 2.54 "$ray_version" | sort --version-sort --check=quiet ||
  fail "Ray $ray_version cannot keep other users out of the job; install 2.54 or later"

patience=${SCHEDBENCH_JOIN_SECONDS:-120}
cores=${SLURM_CPUS_PER_TASK:?give --cpus-per-task}
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
log=slurm-$SLURM_JOB_ID-ray.log

# A fresh token, which only this job's processes know, keeps other users out of Ray.
RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
if ((${#nodes[@]} == 1)); then
  head_ip=127.0.0.1
  export RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0 # loopback only
else
  head_ip=${SCHEDBENCH_HEAD_IP:-$(getent ahostsv4 "${nodes[0]}" | awk 'NR == 1 {print $1}' || true)}
  advice="set SCHEDBENCH_HEAD_IP in this script to an address at which the other nodes reach it"
  [[ $head_ip ]] || fail "the name ${nodes[0]} does not resolve to an IPv4 address; $advice"
  [[ $head_ip != 127.* ]] || say "${nodes[0]} resolves to the loopback address $head_ip; $advice"
fi

# shellcheck disable=SC2016
answers() { timeout 10 bash -c 'exec 3<>"/dev/tcp/$0/$1"' "$1" "$2" 2>/dev/null; }
free_port_from() {
  local port=$1
  while answers "$head_ip" "$port" || answers 127.0.0.1 "$port"; do
    say "port $port is taken on ${nodes[0]}; trying $((port + 1))"
    port=$((port + 1))
  done
  echo "$port"
}
# Jobs may share a node, so the head's ports follow from the job's id and the system picks the rest.
port=$(free_port_from $((20000 + SLURM_JOB_ID % 10000)))
head_ports=(--port="$port")
# With grpcio, a head always starts Ray's client server. Without it, this option is an error.
if "$python" -Pc 'import grpc' 2>/dev/null; then
  head_ports+=(--ray-client-server-port="$(free_port_from $((10000 + SLURM_JOB_ID % 10000)))")
fi

# Ray gets a stand-in home. Without that file in it, it asks the clouds' metadata addresses
# where it is. Solvers still see the real home.
run_ray() {
  local folder=/tmp/sb-$SLURM_JOB_ID
  rm -rf "$folder" && mkdir -m 700 "$folder" && echo "{}" >"$folder/ray_bootstrap_config.yaml"
  exec env SCHEDBENCH_REAL_HOME="$HOME" HOME="$folder" ray start --block --num-cpus="$cores" \
    --num-gpus=0 --object-store-memory=268435456 --min-worker-port=0 --max-worker-port=0 \
    --dashboard-agent-listen-port=0 "$@"
}
first_node_has_failed() {
  local left
  left=$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%N) && [[ $left ]] &&
    left=$(scontrol show hostnames "$left") && ! grep -qxF "${nodes[0]}" <<<"$left"
}
# This script dies with the first node, and under --no-kill Slurm may then leave the job idle until
# its time is up. So the other nodes watch the head, and ask Slurm only when it does not answer.
run_worker() {
  run_ray --address="$head_ip:$port" &
  local ray=$!
  while sleep 30; do
    if answers "$head_ip" "$port"; then
      kill -0 "$ray" 2>/dev/null || break
    elif first_node_has_failed; then
      say "the first node, ${nodes[0]}, has failed; requeueing the job" 2>>"$log"
      rm -rf "/tmp/sb-$SLURM_JOB_ID"
      scontrol requeue "$SLURM_JOB_ID" 2>>"$log" && break
    fi
  done
  wait "$ray"
}
# Calls run_ray or run_worker on a node. Some sites pass no variables to srun by default, and
# --export=ALL carries PATH and the token, which must not be on a command line.
start_on() {
  local node=$1 program
  shift
  program="$(declare -p cores head_ip port nodes log)
$(declare -f say answers run_ray first_node_has_failed run_worker)"
  srun --export=ALL --nodes=1 --ntasks=1 --nodelist="$node" --cpus-per-task="$cores" --overlap \
    bash -c "$program; \"\$@\"" _ "$@" \
    > >(while IFS= read -r line; do echo "$node: $line"; done >>"$log") 2>&1 &
  steps+=($!)
}
has_joined() {
  awk -v from="$old_lines" -v node="$1:" \
    'NR > from && $1 == node && /Ray runtime started/ {found = 1} END {exit !found}' "$log"
}
# Fails if the node with this index has not joined when its step or our patience ends.
await_node() {
  until has_joined "${nodes[$1]}"; do
    if ((SECONDS >= deadline)) || ! kill -0 "${steps[$1]}" 2>/dev/null; then return 1; fi
    sleep 0.2
  done
}
report_missing_nodes() {
  local missing=() index
  for ((index = 1; index < ${#nodes[@]}; index++)); do
    await_node "$index" || missing+=("${nodes[index]}")
  done
  ((${#missing[@]} == 0)) ||
    say "${#missing[@]} of ${#nodes[@]} nodes have not joined: ${missing[*]}." \
      "The sweep goes on without them; see $log"
}
stop_ray() {
  # shellcheck disable=SC2046
  kill $(jobs -pr) 2>/dev/null || true
  wait "${steps[@]}" || true
  # Node by node, because Slurm refuses a step for all of them once one has failed.
  for node in "${nodes[@]}"; do
    timeout 20 srun --export=ALL --nodes=1 --ntasks=1 --nodelist="$node" --overlap \
      rm -rf "/tmp/sb-$SLURM_JOB_ID" 2>>"$log" &
  done
  wait
}
steps=()
touch "$log"
old_lines=$(wc -l <"$log") # from before a requeue
trap stop_ray EXIT

start_on "${nodes[0]}" run_ray --head --node-ip-address="$head_ip" "${head_ports[@]}" \
  --include-dashboard=false --temp-dir="/tmp/sb-$SLURM_JOB_ID"
deadline=$((SECONDS + patience))
await_node 0 || answers "$head_ip" "$port" ||
  fail "Ray did not start on ${nodes[0]} at port $port; see $log"
for node in "${nodes[@]:1}"; do
  start_on "$node" run_worker # its cores join the sweep when they are up
done
deadline=$((SECONDS + patience))
report_missing_nodes &

schedbench run "$@" "ray.address=$head_ip:$port" &
driver=$!
# Shortly before the job's time runs out: store the finished results, and requeue the job.
trap 'kill "$driver"; wait "$driver" || { stop_ray; scontrol requeue "$SLURM_JOB_ID"; }; exit' USR1
trap 'kill "$driver"; wait "$driver"; exit' TERM
wait "$driver"
