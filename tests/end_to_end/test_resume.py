"""What a second run reuses, and what a stopped one leaves behind."""

import shutil
import signal

import pandas as pd
import psutil
import pytest

import harness
import solvers
from tests.command_line import last_run, rows, schedbench, start
from tests.processes import is_alive, wait_until
from tests.support import DATA

MINE = """
import time
from helper import ready_of

def by_ready(instance):
    return sorted(instance.jobs, key=ready_of)

def slow(instance):
    time.sleep(0.05)
    return instance.jobs
"""
OTHER = """
import os, time

def flaky(instance):
    if not os.path.exists("mended"):
        raise RuntimeError("not yet")
    return instance.jobs

def patient(instance, time_limit):
    time.sleep(time_limit * (len(instance.jobs) == 5))
    return instance.jobs
"""
GRID = ["problem=weighted_deterioration", "grid.n=[4,5]", "replicates=2", "output=out"]
FOUR = "algorithms=[neh,mine.py:by_ready,other.py:flaky,other.py:patient]"


def write_algorithms(folder):
    (folder / "mine.py").write_text(MINE)
    (folder / "other.py").write_text(OTHER)
    (folder / "helper.py").write_text("def ready_of(job):\n    return job.ready\n")


@pytest.fixture(scope="module")
def first_run(tmp_path_factory, run_on_shared_ray):
    folder = tmp_path_factory.mktemp("first")
    write_algorithms(folder)
    printed = run_on_shared_ray(*GRID, FOUR, "time_limit=0.2", cwd=folder, expect=1)
    assert "4 × flaky: RuntimeError: not yet (other.py, line 6)" in printed
    return folder


@pytest.fixture
def folder(first_run, tmp_path):
    """A copy elsewhere: reuse does not depend on where things are."""
    return shutil.copytree(first_run, tmp_path / "copy")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ([], "12 reused, 4 to run (4 failed before)"),
        (["algorithms=[mine.py:by_ready,neh]"], "8 reused, 0 to run"),
        (["algorithms=[neh]", "grid.n=[6,5,4]", "replicates=3"], "4 reused, 5 to run"),
        (["algorithms=[neh]", "seed=1"], "0 reused, 4 to run"),
        (["algorithms=[neh]", "force=true"], "4 to run (4 forced)"),
        (["time_limit=9"], "10 reused, 6 to run (4 failed before, 2 that reached a lower limit)"),
        (["time_limit=0.1"], "12 reused"),
    ],
)
def test_only_what_is_missing_is_planned(folder, changes, expected):
    arguments = [*GRID, FOUR, "time_limit=0.2", *changes, "dry_run=true"]
    assert expected in schedbench("run", *arguments, cwd=folder)


def test_an_edit_to_an_imported_module_reruns_that_algorithm_alone(folder, run_on_shared_ray):
    before = rows(folder / "out")
    (folder / "helper.py").write_text("def ready_of(job):\n    return -job.ready\n")
    (folder / "mended").touch()
    arguments = [*GRID, FOUR, "time_limit=0.2"]
    kept = schedbench("run", *arguments, "keep_stale=true", "dry_run=true", cwd=folder)
    assert "12 reused (4 reused although the code changed)" in kept
    assert "Moved 8 superseded rows" in run_on_shared_ray(*arguments, cwd=folder)
    after = rows(folder / "out")
    rerun = after["run"] != before["run"]
    assert set(after[rerun]["algorithm"]) == {"by_ready", "flaky"} and after["task"].is_unique
    assert (after["objective"] > before["objective"])[after["algorithm"] == "by_ready"].all()
    assert sorted(pd.read_parquet(folder / "out" / "superseded")["task"]) == sorted(
        after[rerun]["task"]
    )


@pytest.mark.parametrize(
    "number", [signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.slow), signal.SIGKILL]
)
def test_a_stopped_run_keeps_its_rows_and_leaves_no_process(tmp_path, number):
    write_algorithms(tmp_path)
    output = tmp_path / "out"
    arguments = ["run", *GRID, "replicates=5000", "algorithms=[mine.py:slow]"]
    driver = start(*arguments, cwd=tmp_path)
    wait_until(lambda: last_run(output)["done"] > 0)
    assert "running on" in schedbench("status", "out", cwd=tmp_path)
    family, stored = psutil.Process(driver.pid).children(recursive=True), last_run(output)["done"]
    driver.send_signal(number)
    printed = driver.communicate(timeout=60)[0]
    assert driver.returncode == (-number if number == signal.SIGKILL else 128 + number)
    assert "Traceback" not in printed
    wait_until(lambda: not any(map(is_alive, family)), seconds=30)
    assert (count := len(rows(output))) >= stored
    state = "killed on" if number == signal.SIGKILL else "stopped on"
    assert state in schedbench("status", "out", cwd=tmp_path)
    assert f"{count:,} reused" in schedbench(*arguments, "dry_run=true", cwd=tmp_path)


@pytest.mark.slow
def test_shards_and_an_overlapping_run_share_one_output(tmp_path):
    common = ["run", *GRID, "replicates=20", "algorithms=[neh]", "ray.num_cpus=1"]
    others = (["shard=0/2"], ["shard=1/2"], ["replicates=10"])
    for driver in [start(*common, *more, cwd=tmp_path) for more in others]:
        printed = driver.communicate(timeout=200)[0]
        assert driver.returncode == 0, printed
    table = rows(tmp_path / "out")
    assert len(table) == table["task"].nunique() == 40
    assert "40 reused, 0 to run" in schedbench(*common, cwd=tmp_path)


def test_merged_outputs_hold_each_task_once(folder, first_run):
    assert len(harness.load_results(folder / "out", first_run / "out")) == 16
    printed = schedbench("merge", "out", first_run / "out", "--into", "both", cwd=folder)
    assert "holds 16 rows" in printed
    assert rows(folder / "both")["task"].equals(rows(folder / "out")["task"])
    other = DATA / "format-1" / "run"
    assert "holds 100 rows" in schedbench("merge", "out", other, "--into", "both", cwd=folder)


@pytest.mark.slow
def test_two_files_with_one_stem_keep_their_own_rows(tmp_path, run_on_shared_ray):
    def save(name, jobs):
        (tmp_path / "project" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "project" / name).write_text(
            solvers.generate("group_due_date", n=jobs).to_json()
        )

    def sizes(output):
        return sorted(
            harness.load_results(output)[["instance_id", "job_count"]].to_numpy().tolist()
        )

    project = tmp_path / "project"
    save("small/i1.json", 4)
    save("large/i1.json", 9)
    run_on_shared_ray("instances=small/i1.json", "output=out", "ray.num_cpus=1", cwd=project)
    shutil.copytree(project / "out", project / "first")
    run_on_shared_ray("instances=i1.json", "output=../out", "ray.num_cpus=1", cwd=project / "large")
    assert sizes(project / "out") == [["i1", 4], ["large/i1", 9]]
    assert len(harness.load_instance(project / "out", "large/i1").jobs) == 9

    save("small/i1.json", 5)
    save("third/i1.json", 6)
    moved = shutil.copytree(project, tmp_path / "moved")
    (moved / "large").rename(moved / "renamed")
    printed = schedbench("run", "instances=*/i1.json", "output=out", "dry_run=true", cwd=moved)
    assert "3 tasks, 1 reused, 2 to run (1 whose code or instance changed)" in printed

    run_on_shared_ray("instances=third/i1.json", "output=other", "ray.num_cpus=1", cwd=project)
    schedbench("merge", "first", "other", "out", "--into", "deep/all", cwd=project)
    assert sizes(project / "deep" / "all") == [["i1", 4], ["large/i1", 9], ["third/i1", 6]]
    arguments = ["instances=[large/i1.json,third/i1.json]", "output=deep/all", "dry_run=true"]
    assert "2 reused" in run_on_shared_ray(*arguments, cwd=project)
