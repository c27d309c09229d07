"""Slurm jobs, with stand-ins for its commands and for `ray`."""

import os
import re
import socket
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from harness.machine import slurm
from tests.harness.stored_runs import run_files, save_instance
from tests.support import ROOT

SCRIPT = ROOT / "examples" / "slurm" / "cluster.sbatch"
STAND_INS = {
    "scontrol": """[[ $1 == show ]] && exec tr , '\\n' <<<"$3"
echo "$*" >>controls""",
    "getent": '[ -z "$UNKNOWN" ] && echo "127.0.0.1 STREAM $2"',
    "srun": """echo "$*" >>commands
clean='env -i'
while [[ $1 == --* ]]; do
  [[ $1 == --export=ALL ]] && clean=
  [[ $1 == --nodelist=* ]] && node=${1#*=}
  shift
done
[[ $BROKEN && ${node:-$BROKEN} == "$BROKEN" ]] && exit 1 # also a step for all nodes
exec $clean "$@" """,
    "ray": """echo "$RAY_AUTH_TOKEN" >>tokens
echo "$RAY_AUTH_MODE $RAY_USAGE_STATS_ENABLED $(cat ~/ray_bootstrap_config.yaml)" >>settings
echo "Ray runtime started."
while kill -0 $PPID 2>/dev/null; do sleep 0.05; done""",
    "python": """[[ $* == *grpc* ]] && exec test "$HAS_GRPC"
echo "${RAY_VERSION:-2.54.0}" """,
    "schedbench": """echo "$RAY_AUTH_TOKEN" >>tokens; echo "driver $*"
trap 'echo stopped >>controls; exit 143' TERM
for _ in {1..200}; do
  eval "${DRIVER_ENDS:-grep -q 'not joined' said}" && break
  sleep 0.05
done""",
    "squeue": 'echo "$*" >>asked; [[ $* == *%N ]] && echo "$NODES_LEFT" || echo 1-02:03:04',
    "sleep": "exec /bin/sleep 0.05",
}


@pytest.fixture
def stand_ins(tmp_path, monkeypatch):
    for name, body in STAND_INS.items():
        (tmp_path / name).write_text(f"#!/usr/bin/env bash\n{body}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def submit(stand_ins, tmp_path):
    """The job's own port is taken."""
    with socket.socket() as taken:
        job = 10**9 + os.getpid()
        while True:
            try:
                taken.bind(("127.0.0.1", 20000 + job % 10000))
                break
            except OSError:
                job += 1
        taken.listen()
        env = {
            "SLURM_JOB_ID": str(job),
            "SLURM_CPUS_PER_TASK": "1",
            "SLURM_JOB_NODELIST": "n1,n2,n3",
        }

        # The script has to set these itself.
        env |= {"HOME": str(tmp_path), "RAY_AUTH_MODE": "", "RAY_USAGE_STATS_ENABLED": ""}

        def call(**more):
            command = ["bash", SCRIPT]
            with (tmp_path / "said").open("w") as said:
                code = subprocess.call(
                    command, env=os.environ | env | more, stdout=said, stderr=said, timeout=60
                )
            return code, (tmp_path / "said").read_text()

        call.job, call.port = job, taken.getsockname()[1]
        yield call


def test_the_script_goes_on_past_a_taken_port_and_a_missing_node(submit, tmp_path):
    code, said = submit(BROKEN="n3", SLURM_EXPORT_ENV="NONE")
    assert code == 0 and f"port {submit.port} is taken" in said
    assert "1 of 3 nodes have not joined: n3." in said
    assert "ray.address=127.0.0.1:" in said and f":{submit.port}" not in said
    head, node, driver = (tmp_path / "tokens").read_text().split()
    commands = (tmp_path / "commands").read_text()
    assert len(head) == 64 and head == node == driver and head not in commands
    assert "token 0 {}" in (tmp_path / "settings").read_text().splitlines()
    assert "client-server-port" not in commands  # an error without grpcio
    assert not Path(f"/tmp/sb-{submit.job}").exists()


def test_with_grpcio_the_client_server_gets_a_free_port(submit, tmp_path):
    with socket.socket() as taken:
        with suppress(OSError):  # or something else has it
            taken.bind(("127.0.0.1", 10000 + submit.job % 10000))
            taken.listen()
        assert submit(HAS_GRPC="yes", BROKEN="n3")[0] == 0
    (port,) = re.findall(r"--ray-client-server-port=(\d+)", (tmp_path / "commands").read_text())
    assert 10000 + submit.job % 10000 < int(port) < submit.port


@pytest.mark.parametrize(("left", "is_requeued"), [("n2,n3", True), ("n1,n2", False)])
def test_a_worker_without_a_head_requeues_only_if_the_first_node_is_gone(
    submit, tmp_path, left, is_requeued
):
    """Its Ray keeps running, as a real one does when the head falls silent."""
    (tmp_path / "asked").touch()
    (tmp_path / "controls").touch()
    submit(NODES_LEFT=left, DRIVER_ENDS="[[ -s controls ]] || (($(wc -l <asked) > 5))")
    assert (tmp_path / "asked").read_text()
    assert (f"requeue {submit.job}" in (tmp_path / "controls").read_text()) == is_requeued


def test_before_its_time_is_up_the_job_stops_the_sweep_and_requeues(submit, tmp_path):
    submit(DRIVER_ENDS="((++looks == 10)) && kill -USR1 $PPID && false")
    assert (tmp_path / "controls").read_text() == f"stopped\nrequeue {submit.job}\n"


def test_a_failing_node_does_not_end_the_job():
    """Only a real Slurm shows the effect; it reads options up to the first command."""
    assert "\n#SBATCH --no-kill\n" in SCRIPT.read_text().partition("\nset ")[0]


@pytest.mark.parametrize("version", ["2.53.0", "2.9.3"])
def test_the_script_starts_no_ray_that_is_open_to_other_users(submit, tmp_path, version):
    code, said = submit(RAY_VERSION=version)
    assert code == 1 and f"Ray {version} cannot keep other users out" in said
    assert not (tmp_path / "commands").exists()


@pytest.mark.parametrize(
    ("fault", "words"), [("UNKNOWN", "n1 does not resolve"), ("BROKEN", "did not start on n1")]
)
def test_the_script_stops_without_a_head(submit, fault, words):
    code, said = submit(**{fault: "n1"})
    assert code == 1 and words in said and "driver" not in said


def test_a_requeued_job_forces_only_what_it_has_not_redone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_instance("in/a.json", 4)
    save_instance("in/b.json", 5)
    assert run_files("in") == 2
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    assert [run_files("in/a.json", force=True), run_files("in/a.json", force=True)] == [1, 1]
    monkeypatch.setenv("SLURM_RESTART_COUNT", "1")
    assert run_files("in", force=True) == 1
    monkeypatch.setenv("SLURM_RESTART_COUNT", "2")
    assert run_files("in", force=True) == 0
    monkeypatch.setenv("SLURM_JOB_ID", "8")
    assert run_files("in", force=True) == 2


def test_a_time_limit_beyond_the_job_is_warned_of(stand_ins, cli, monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "9")
    assert slurm.job_seconds() == 86400 + 2 * 3600 + 3 * 60 + 4
    monkeypatch.setenv("SLURM_JOB_START_TIME", "1000")
    monkeypatch.setenv("SLURM_JOB_END_TIME", "1600")
    sweep = ["run", "problem=weighted_deterioration", "grid.n=4", "algorithms=neh", "dry_run=true"]
    assert "can last only 600 s" in cli(*sweep, "time_limit=601")
    assert "can last" not in cli(*sweep, "time_limit=500")
