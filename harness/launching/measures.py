"""The number that a job returns to a sweeper, from that job's own rows and no others."""

import json
import math
from statistics import fmean
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from harness.config.schema import RunConfig, as_list
from harness.planning.plan import Plan
from harness.planning.tasks import Setting
from harness.store.reading import current_rows
from harness.sweep.observer import Observer
from solvers import InputError

_COLUMNS = ["task", "status", "objective", "seconds", "cpu_seconds", "nodes", "time_limit"]
_COLUMNS += ["metrics", "instance_id"]
_FAILED = ("error", "invalid", "skipped")


def measured(
    plans: list[Plan], config: RunConfig, observer: Observer, is_trial: bool
) -> list[float | None]:
    """For each of the job's measures its mean, or None unless every task has a value."""
    names = as_list(config.measure)
    if not names:
        return []
    plan = next(plan for plan in plans if any(each is config for each in plan.configs))
    tasks = plan.settings_by_task(config)
    table = current_rows(plan.output, _COLUMNS)
    rows = table.filter(pc.is_in(table["task"], pa.array(list(tasks), pa.string()))).to_pylist()
    for row in rows:
        _refuse_head_start(row, tasks[row["task"]], plan)
        if is_trial and "log_objective" in names:
            _require_a_logarithm(row)
    means: list[float | None] = []
    for name in names:
        values = [value for row in rows if (value := _value(name, row)) is not None]
        if tasks and len(values) == len(tasks):
            means.append(fmean(values))
        else:
            means.append(None)
            lacking = f"{len(tasks) - len(values):,} of its {len(tasks):,} tasks"
            consequence = ", so it gets the worst value" if is_trial else ""
            observer.warn(f"a job has no {name} for {lacking}{consequence}")
    return means


def _refuse_head_start(row: dict[str, Any], setting: Setting, plan: Plan) -> None:
    """A run reuses rows from under a higher limit, which would flatter the trial that has them."""
    limit = setting.time_limit or math.inf
    if (row["time_limit"] or math.inf) > limit and (row["seconds"] or 0) > limit:
        raise InputError(
            f"{plan.output} has rows of {setting.name} that took more than this time limit, so "
            "the measure would be too good; use another output folder, or force=true"
        )


def _require_a_logarithm(row: dict[str, Any]) -> None:
    """To count such a trial as the worst would rank the lowest objective last."""
    if row["status"] not in _FAILED and row["objective"] is not None and row["objective"] <= 0:
        raise InputError(
            f"measure=log_objective needs objectives above 0, and a trial reached "
            f"{row['objective']:g} on {row['instance_id']}. Use measure=objective; the results so "
            "far are stored"
        )


def _value(name: str, row: dict[str, Any]) -> float | None:
    """A solve that failed is not quick, whatever its `seconds`."""
    if row["status"] in _FAILED:
        return None
    if name == "unsolved":
        return float(row["status"] != "optimal")
    if row["status"] == "memory_limit" and not name.endswith("objective"):
        return None
    if name == "log_objective":
        return math.log(row["objective"]) if (row["objective"] or 0) > 0 else None
    if name.startswith("metrics."):
        is_json = str(row["metrics"]).startswith("{")  # a grid axis may have the column
        value = json.loads(row["metrics"]).get(name.removeprefix("metrics.")) if is_json else None
    else:
        value = row[name]
    return float(value) if value is not None and math.isfinite(value) else None
