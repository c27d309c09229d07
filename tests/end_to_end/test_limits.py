"""Solvers that misbehave, all in one sweep on real Ray."""

import json

import psutil
import pytest

from solvers.hosting import usable_cores
from tests.command_line import rows, schedbench
from tests.processes import is_alive

UNRULY = """
import ctypes, json, os, pathlib, signal, subprocess, sys, time
import numpy as np

def spins(instance, report):
    report(instance.jobs)
    ctypes.PyDLL(None).sleep(600)  # native code that holds the interpreter

def breeds(instance):
    child = subprocess.Popen(["sleep", "600"], start_new_session=True)
    pathlib.Path(f"child-{child.pid}").touch()
    child.wait()

def litters(instance):
    pathlib.Path(f"child-{subprocess.Popen(['sleep', '600']).pid}").touch()
    return instance.jobs

def hoards(instance):
    hoard = np.ones(40_000_000)
    time.sleep(600)

def hoards_in_a_child(instance):
    subprocess.run([sys.executable, "-c", "import time; x = b'1' * 300_000_000; time.sleep(600)"])

def segfaults_once(instance):
    if len(instance.jobs) == 4:
        ctypes.string_at(0)
    return instance.jobs

def exits(instance):
    os._exit(3)

def kills_its_worker_once(instance):
    if not os.path.exists("killed"):
        pathlib.Path("killed").touch()
        os.kill(os.getppid(), signal.SIGKILL)
        time.sleep(600)
    return instance.jobs

def is_always_killed(instance):
    os.kill(os.getpid(), signal.SIGKILL)

def lies(instance):
    return instance.jobs, 1e9

def looks_around(instance):
    pathlib.Path("seen.json").write_text(json.dumps(dict(os.environ)))
    return instance.jobs
"""
EXPECTED = {
    "spins": ("time_limit", "ignored the time limit"),
    "breeds": ("time_limit", "ignored the time limit"),
    "litters": ("feasible", None),
    "hoards": ("memory_limit", "over the memory limit of 100 MiB"),
    "hoards_in_a_child": ("memory_limit", "over the memory limit"),
    "segfaults_once": ("error", "Segmentation fault"),
    "exits": ("error", "exited with status 3"),
    "kills_its_worker_once": ("feasible", None),
    "is_always_killed": ("error", "on each of 2 tries"),
    "lies": ("invalid", "above the objective"),
    "looks_around": ("feasible", None),
}


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    (folder / "unruly.py").write_text(UNRULY)
    (folder / "home").mkdir()
    names = [f"unruly.py:{name}" for name in EXPECTED]
    families = {
        "all": {"grid": {"n": 4}, "algorithms": names},
        "batch": {"grid": {"n": [5, 6, 7]}, "algorithms": ["unruly.py:segfaults_once"]},
    }
    config = {"problem": "weighted_deterioration", "families": families, "retries": 1}
    config |= {"time_limit": 0.5, "memory_limit": 100, "output": "out"}
    config["params"] = {name: {"time_limit": 60} for name in ("hoards", "hoards_in_a_child")}
    (folder / "experiment").mkdir()
    (folder / "experiment" / "unruly.yaml").write_text(f"# @package _global_\n{json.dumps(config)}")
    workers = f"ray.num_cpus={min(usable_cores(), 2)}"
    arguments = ["run", "-cd", ".", "experiment=unruly", workers]
    env = {"HOME": str(folder / "home"), "SCHEDBENCH_CACHE": str(folder / "cache")}
    schedbench(*arguments, cwd=folder, expect=1, env=env)
    return folder, rows(folder / "out")


@pytest.mark.parametrize("algorithm", EXPECTED)
def test_the_row_says_what_happened(sweep, algorithm):
    (row,) = sweep[1].query("n == 4 and algorithm == @algorithm").itertuples()
    status, words = EXPECTED[algorithm]
    assert row.status == status
    assert words is None or words in row.message


def test_a_crash_costs_one_task_and_a_kill_keeps_the_best_so_far(sweep):
    assert sweep[1].query("n > 4")["status"].tolist() == ["feasible"] * 3
    assert sweep[1].query("algorithm == 'spins'")["objective"].item() > 0


def test_no_child_of_a_solver_survives(sweep):
    children = [int(path.name.removeprefix("child-")) for path in sweep[0].glob("child-*")]
    assert len(children) >= 2
    assert not any(psutil.pid_exists(pid) and is_alive(psutil.Process(pid)) for pid in children)


def test_solvers_see_one_thread_and_the_real_home_which_stays_untouched(sweep):
    seen = json.loads((sweep[0] / "seen.json").read_text())
    assert (seen["HOME"], seen["OMP_NUM_THREADS"]) == (str(sweep[0] / "home"), "1")
    assert seen["RAY_USAGE_STATS_ENABLED"] == seen["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] == "0"
    assert not list((sweep[0] / "home").iterdir())
