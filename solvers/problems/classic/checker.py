"""The definition, job by job. Decimal times are added as decimals."""

import math
from collections.abc import Callable, Sequence
from decimal import Context, Decimal, localcontext
from typing import Any

from solvers.domain.instance import Instance, Job
from solvers.domain.schedule import Schedule, Slot
from solvers.problems.classic.decimals import LEEWAY, scale_of

_EXACT = Context(prec=50)


def check(instance: Instance, jobs: Sequence[Job], waits: Sequence[float]) -> Schedule:
    scale = scale_of(instance)
    number: Callable[[float], Any] = float if scale in (None, 1) else _as_typed
    with localcontext(_EXACT):
        slots, ends = _timed(instance, jobs, waits, number)
        costs, objective, leeway = [], instance.objective, 0 if scale else LEEWAY
        for job, end in zip(jobs, ends, strict=True):
            if _misses(end, number(job.deadline), leeway):
                return Schedule(math.inf, slots)
            due = number(job.due)
            costs.append(
                _cost(objective, job, float(end), float(end - due), _misses(end, due, leeway))
            )
    accepted = {job.id for job in jobs}
    penalties = sum(job.penalty for job in instance.jobs if job.id not in accepted)
    is_maximum = objective in ("makespan", "max_lateness")
    return Schedule(penalties + (max(costs, default=0.0) if is_maximum else sum(costs, 0.0)), slots)


def _timed(
    instance: Instance, jobs: Sequence[Job], waits: Sequence[float], number: Callable[[float], Any]
) -> tuple[list[Slot], list[Any]]:
    now, previous, slots, ends = number(0.0), None, [], []
    setups, learning = instance.setups, instance.learning
    setup_needs_job = instance.setup_timing == "non_anticipatory"
    for position, (job, wait) in enumerate(zip(jobs, waits, strict=True), start=1):
        ready, free = number(job.ready), now + number(wait)
        setup_start = max(free, ready) if setup_needs_job else free
        setup_end = setup_start + number(setups.between(previous, job))
        start = max(setup_end, ready)
        length = number(job.time) + number(job.rate) * start
        now, previous = start + (length / position**learning if learning else length), job
        due = job.due if job.due < math.inf else None
        slot = Slot(job.id, float(start), float(now), job.ready or None, due)
        if setup_end > setup_start:
            slot = slot._replace(setup_start=float(setup_start), setup_end=float(setup_end))
        slots.append(slot)
        ends.append(now)
    return slots, ends


def _cost(objective: str, job: Job, end: float, lateness: float, is_late: bool) -> float:
    if objective == "makespan":
        return end
    if objective == "completion":
        return float(job.weight * end)
    if objective == "max_lateness":
        return lateness if is_late else min(lateness, 0.0)
    if is_late:
        return float(job.weight * (1 if objective == "late_jobs" else lateness))
    is_early = objective == "earliness_tardiness" and lateness < 0
    return float(job.earliness_weight * -lateness) if is_early else 0.0


def _misses(end: Any, date: Any, leeway: float) -> bool:
    return bool(end > (date + leeway * abs(date) if leeway else date))


def _as_typed(value: float) -> Decimal:
    return Decimal(repr(float(value)))
