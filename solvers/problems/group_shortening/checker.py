"""The definition: a job started at t takes time·(1 - beta·t); setups are constant."""

import math
from collections.abc import Sequence

from solvers.domain.errors import FieldError
from solvers.domain.instance import Group, Instance, require_no_overflow
from solvers.domain.schedule import Schedule, Slot, with_setup


def check(instance: Instance, groups: Sequence[Group]) -> Schedule:
    now, beta, slots = 0.0, instance.beta, []
    for group in groups:
        setup, members = (now, now + group.setup), []
        now += group.setup
        for job in group.jobs:
            start = max(now, job.ready)
            now = start + job.time * (1 - beta * start)
            members.append(Slot(job.id, start, now, job.ready, group=group.id))
        slots += with_setup(members, *setup)
    return Schedule(now, slots)


def ceiling(instance: Instance) -> float:
    """From 1/beta on, jobs would take no time. The margin settles ties that rounding blurs."""
    return (1 - 1e-12) / instance.beta if instance.beta else math.inf


def validate(instance: Instance) -> None:
    for index, group in enumerate(instance.groups):
        for position, job in enumerate(group.jobs):
            if instance.beta * job.time >= 1:
                path = ("groups", index, "jobs", position, "time")
                raise FieldError(path, f"must be below 1/beta = {ceiling(instance):g}")
    work = sum(job.time + job.ready for job in instance.jobs)
    require_no_overflow(work + sum(group.setup for group in instance.groups))
