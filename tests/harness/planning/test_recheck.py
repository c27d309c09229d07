"""Which of the reused tasks a run solves again."""

import random
import sys
from pathlib import Path

import pytest

from harness.execution.protocol import Outcome
from harness.planning.plan import make_plans
from solvers.algorithm import forget_users_code
from solvers.user_code import imports
from tests.command_line import rows
from tests.harness.composing import compose_jobs
from tests.harness.stored_runs import store_rows

MINE = """
def listed(instance):
    return instance.jobs

other = licensed = patient = listed
"""
ALGORITHMS = "mine.py:listed,mine.py:other,mine.py:licensed,mine.py:patient,program,brute_force"
SWEEP = ["problem=weighted_tardiness", "grid.n=6", "replicates=4", "output=out"]
SWEEP += [f"algorithms=[{ALGORITHMS}]", f"programs.program=['{sys.executable}',program.py]"]
SWEEP += ["needs.licensed.at_once=1", "params.patient.time_limit=0.05"]


def planned(*changes):
    imports.forget()
    (plan,) = make_plans([job.config for job in compose_jobs([*SWEEP, *changes])])
    return plan


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    """`patient` has run into its limit. The others have finished, each task in its own time."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("mine.py").write_text(MINE)
    Path("program.py").touch()
    rng = random.Random(0)

    def outcome_of(task):
        if task.setting.name == "patient":
            return Outcome("time_limit", 100.0, seconds=0.05)
        return Outcome("feasible", 100.0, seconds=rng.random())

    store_rows(planned(), outcome_of)
    yield
    forget_users_code(sys.modules.keys() - {"mine"})


def test_the_quickest_of_each_algorithm_are_chosen():
    table = rows(Path("out")).query("algorithm in ('listed', 'other', 'program')")
    quickest = table.sort_values("seconds").groupby("algorithm").head(2)
    chosen = planned("recheck=2", "time_limit=5").rechecks
    assert {task.source.key + task.setting.key for task, *_ in chosen} == set(quickest["task"])
    assert {task.setting.time_limit for task, *_ in chosen} == {60}


def test_rows_that_keep_stale_has_kept_are_left_out():
    Path("mine.py").write_text(MINE + "# edited")
    assert {task.setting.name for task, *_ in planned("keep_stale=true").rechecks} == {"program"}
