"""The definition: a job started at t ends at t·(1 + rate)."""

import math
from collections.abc import Sequence

from solvers.domain.instance import Instance, Job, require_no_overflow
from solvers.domain.schedule import Schedule, Slot


def check(instance: Instance, jobs: Sequence[Job]) -> Schedule:
    now, total, slots = instance.t0, 0.0, []
    for job in jobs:
        start = max(now, job.ready)
        now = start + job.rate * start
        total += job.weight * now
        slots.append(Slot(job.id, start, now, job.ready))
    return Schedule(total, slots)


def horizon(instance: Instance) -> float:
    """No schedule ends later."""
    latest = max(instance.t0, *(job.ready for job in instance.jobs))
    return latest * math.prod(1 + job.rate for job in instance.jobs)


def validate(instance: Instance) -> None:
    require_no_overflow(horizon(instance) * max(1, sum(job.weight for job in instance.jobs)))
