"""Comparing a task that was solved again with its stored row."""

import pytest

from harness.config.schema import RunConfig
from harness.execution.driver.recheck import RecheckRecorder
from harness.execution.protocol import Outcome
from harness.machine.environment import machine
from harness.planning.plan import make_plans
from harness.planning.recheck import Recheck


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
def test_what_counts_as_another_result(tmp_path, outcome, limit, differs):
    keys = {"grid": {"n": 6}, "replicates": 1, "algorithms": "neh", "time_limit": limit}
    (plan,) = make_plans([RunConfig(problem="weighted_tardiness", output=str(tmp_path), **keys)])
    (task,) = plan.tasks()
    comparison = RecheckRecorder([Recheck(task, "feasible", objective=100, seconds=0.2)])
    comparison.result(task, None, outcome, machine())
    assert len(list(comparison.findings())) == differs
