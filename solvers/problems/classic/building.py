"""From an instance to the model that has just its features."""

import graphlib
import math
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np

from solvers.domain.instance import Instance
from solvers.model.blocks import Blocks, Hooks, ascending, job_ids, ratio
from solvers.model.interface import Floats
from solvers.model.specialising import specialise
from solvers.problems.classic import model
from solvers.problems.classic.columns import Columns, columns_of
from solvers.problems.classic.preemption import released
from solvers.problems.classic.rules import priority_orders
from solvers.problems.classic.special_cases import special_case
from solvers.problems.ready_times import linear_blocks
from solvers.problems.weighted_tardiness.model import least_makespan

_CLASSES: dict[str, type[model.Jobs]] = {
    "makespan": model.Makespan,
    "completion": model.Completion,
    "late_jobs": model.LateJobs,
    "max_lateness": model.MaxLateness,
}
#: The rules of each objective that hold if jobs have no constraint but their ready times.
_RULES = {
    "makespan": ["settled"],
    "completion": ["candidates", "settled"],
    "max_lateness": ["candidates", "settled"],
}


def build(instance: Instance) -> Blocks:
    jobs = columns_of(instance)
    if (key := _key_of_numbers(jobs)) is not None:
        jobs = jobs.reordered(ascending(key))
    built = _model(instance, jobs)
    return Blocks(
        built,
        len(jobs.time),
        sequence=lambda order: job_ids(instance, jobs.number[order]),
        rules=cache(lambda: priority_orders(jobs, built)),
        is_numbered_by_rule=False,
        hooks=Hooks(special_case=special_case(jobs)),
        checkers_waits=partial(_in_units_of_time, jobs),
        why_infeasible=_job_that_cannot_run(instance, jobs),
    )


def _key_of_numbers(jobs: Columns) -> Floats | None:
    if jobs.objective == "completion":
        return ratio(jobs.length, jobs.weight)
    if jobs.objective == "max_lateness":
        return _due_before_successors(jobs)
    return jobs.release if jobs.objective == "makespan" else None


def _model(instance: Instance, jobs: Columns) -> model.Jobs:
    tick, must_run, size = 1 / jobs.scale, jobs.must_run, len(jobs.time)
    node, before = instance.precedence.arrays()
    deadline = jobs.last_on_time(jobs.deadline)
    details = model.Details(
        jobs.is_anticipatory,
        tick,
        jobs.wait_unit if jobs.waits else 0.0,
        jobs.last_on_time(jobs.due),
        deadline,
        jobs.rate,
        np.arange(1.0, size + 1) ** -jobs.learning,
        jobs.earliness_weight / jobs.scale,
        jobs.penalty,
        node[jobs.number],
        before,
        released(jobs.release, jobs.length),
        np.where(must_run, deadline, math.inf),
        _for_bound(jobs),
    )
    model_class = (
        model.EarlinessTardiness if jobs.waits else _CLASSES.get(jobs.objective, model.Jobs)
    )
    weight = jobs.weight if jobs.objective == "late_jobs" else jobs.weight / jobs.scale
    earliest = least_makespan(jobs.release[must_run], jobs.length[must_run])
    earliest *= 1 - 10 * jobs.leeway
    setups = np.append(jobs.row, len(jobs.setup) - 1), jobs.setup, jobs.least_setup
    return specialise(model_class, _features(jobs))(
        jobs.time, weight, jobs.due, jobs.ready, earliest, jobs.latest_end, *setups, details
    )


def _features(jobs: Columns) -> list[str]:
    is_used = {
        "previous": len(jobs.setup),
        "position": jobs.learning,
        "precedes": len(jobs.pairs),
        "bottleneck": jobs.objective == "max_lateness",
        "deadlines": jobs.has_deadlines,
        "rounding": jobs.leeway,
        "penalties": not jobs.must_run.all(),
        "dominated": not (len(jobs.setup) or jobs.waits),
    }
    rules = _RULES.get(jobs.objective, []) if jobs.is_free and not jobs.has_deadlines else []
    return [*rules, *(name for name, used in is_used.items() if used)]


def _for_bound(jobs: Columns) -> Any:
    if jobs.objective == "max_lateness":
        return _due_before_successors(jobs)
    if jobs.objective != "completion":
        return ()
    release, length, weight = (
        np.where(jobs.must_run, each, 0.0)
        for each in (jobs.release, jobs.length, jobs.weight / jobs.scale)
    )
    return linear_blocks(release, release, length, np.zeros_like(length), weight * length, weight)


def _due_before_successors(jobs: Columns) -> Floats:
    """If a job ends late by this date, it or a successor is as late."""
    due, successors = jobs.due.copy(), dict[int, list[int]]()
    for first, second in jobs.pairs.tolist():
        successors.setdefault(first, []).append(second)
    with suppress(graphlib.CycleError):  # the search reports it
        for job in graphlib.TopologicalSorter(successors).static_order():
            later = successors.get(job, [])
            due[job] = (due[later] - jobs.length[later]).min(initial=due[job])
    return due


def _in_units_of_time(jobs: Columns, waits: list[float]) -> list[float]:
    ticks = [wait and wait + jobs.origin for wait in waits[:1]] + waits[1:]
    return [wait / jobs.scale for wait in ticks]


def _job_that_cannot_run(instance: Instance, jobs: Columns) -> str | None:
    """One that misses its deadline in the first position, and also after any other job."""
    if not jobs.has_deadlines:
        return None
    ends = np.maximum(jobs.release, 0.0) + jobs.length
    if len(jobs.setup):
        free = np.full(len(jobs.setup), math.inf)
        np.minimum.at(free, jobs.row, ends)
        free[-1] = 0.0
        set_up = (free[:, None] + jobs.setup).min(axis=0)[jobs.row]
        ends = np.maximum(ends, set_up + jobs.length - jobs.least_setup)
    for job in np.flatnonzero(jobs.must_run & (ends > jobs.last_on_time(jobs.deadline))):
        named = instance.jobs[jobs.number[job]]
        end = named.deadline + (ends[job] - jobs.deadline[job]) / jobs.scale
        return (
            f"job '{named.id}' cannot meet its deadline {named.deadline:.15g}: it ends at "
            f"{end:.15g} at the earliest"
        )
    return None
