"""Solving a few reused tasks again, for changes that no fingerprint sees."""

import re
import shlex
import shutil
import sys

import pytest

from harness.config.compose import compose_jobs
from harness.execution.driver.recheck import RecheckRecorder
from harness.execution.protocol import Outcome
from harness.machine.environment import machine
from harness.planning.plan import make_plans
from solvers import hosting
from tests.command_line import rows, schedbench

MINE = """
import os, random, time
import numpy as np

def signed(instance):
    return sorted(instance.jobs, key=lambda job: int(os.environ["SIGN"]) * job.due)

def seeded(instance, seed):
    rng = random.Random(seed)
    return sorted(instance.jobs, key=lambda job: rng.random() + random.random() + np.random.rand())

def licensed(instance):
    return signed(instance)

def patient(instance, time_limit):
    time.sleep(time_limit)
    return signed(instance)
"""
PROGRAM = "import os; print('sequence', *list(range(1, 7))[::int(os.environ['SIGN'])])"
ALGORITHMS = "mine.py:signed,mine.py:seeded,mine.py:licensed,mine.py:patient,program,brute_force"
SWEEP = ["problem=weighted_tardiness", "grid.n=6", "replicates=4", "output=out", "ray.num_cpus=1"]
SWEEP += [f"algorithms=[{ALGORITHMS}]", f"programs.program=['{sys.executable}',program.py]"]
SWEEP += ["needs.licensed.at_once=1", "params.patient.time_limit=0.05"]


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    (folder / "mine.py").write_text(MINE)
    (folder / "program.py").write_text(PROGRAM)
    assert "again" not in schedbench("run", *SWEEP, cwd=folder, env={"SIGN": "1"})
    return folder


@pytest.fixture
def folder(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "copy")


@pytest.fixture
def planned(folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def rechecks(*changes):
        hosting.imports.forget()
        (plan,) = make_plans([job.config for job in compose_jobs([*SWEEP, *changes])])
        return plan.rechecks

    yield rechecks
    hosting.forget_users_code(sys.modules.keys() - {"mine"})


def test_a_change_draws_a_warning_whose_command_redoes_just_those_rows(folder):
    before, changed = rows(folder / "out"), {"SIGN": "-1"}
    printed = schedbench("run", *SWEEP, cwd=folder, env=changed)
    warnings = dict(re.findall(r"(\w+) has changed or is not reproducible.*run: (.*)", printed))
    assert warnings.keys() == {"signed", "program"}
    assert rows(folder / "out").equals(before) and not (folder / "out" / "superseded").exists()

    printed = schedbench(*shlex.split(warnings["signed"])[1:], cwd=folder, env=changed)
    after = rows(folder / "out")
    assert (after["run"] != before["run"]).equals(after["algorithm"] == "signed")
    assert (after["objective"] != before["objective"]).equals(after["algorithm"] == "signed")
    assert "signed has changed" not in printed


@pytest.mark.parametrize("change", ["algorithms=[brute_force]", "recheck=0", "dry_run=true"])
def test_with_nothing_to_recheck_no_ray_starts(folder, change):
    common = [*SWEEP[:5], "algorithms=[mine.py:signed]"]
    printed = schedbench("run", *common, change, cwd=folder, env={"SIGN": "-1"})
    assert "0 to run" in printed and "Ray" not in printed


def test_the_quickest_of_each_algorithm_are_chosen(planned, folder):
    table = rows(folder / "out").query("algorithm in ('signed', 'seeded', 'program')")
    quickest = table.query("seconds < 1").sort_values("seconds").groupby("algorithm").head(2)
    chosen = planned("recheck=2", "time_limit=5")
    assert {task.source.key + task.setting.key for task, *_ in chosen} == set(quickest["task"])
    assert {task.setting.time_limit for task, *_ in chosen} == {60}


def test_rows_that_keep_stale_has_kept_are_left_out(planned, folder):
    (folder / "mine.py").write_text(MINE + "# edited")
    assert {task.setting.name for task, *_ in planned("keep_stale=true")} == {"program"}


@pytest.mark.parametrize(
    ("outcome", "limit", "differs"),
    [
        (Outcome("feasible", 100 + 1e-11), 60, False),
        (Outcome("feasible", 100.001), 60, True),
        (Outcome("optimal", 100), 60, True),
        (Outcome("error", message="broken"), 60, True),
        (Outcome("time_limit", 120), 60, True),
        (Outcome("time_limit", 120), 0.5, False),
        (Outcome("feasible", 120, seconds=0.49), 0.5, False),
        (Outcome("feasible", 120, seconds=0.2), 0.5, True),
    ],
)
def test_what_counts_as_another_result(planned, outcome, limit, differs):
    task = planned()[0].task
    task = task._replace(setting=task.setting._replace(time_limit=limit))
    comparison = RecheckRecorder([planned()[0]._replace(task=task, objective=100, seconds=0.2)])
    comparison.result(task, None, outcome, machine())
    assert len(list(comparison.findings())) == differs
