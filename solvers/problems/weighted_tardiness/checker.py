"""The definition: a job starts once it is set up and ready, and pays for ending after its date."""

from collections.abc import Sequence

from solvers.domain.instance import Instance, Job, require_no_overflow
from solvers.domain.schedule import Schedule, Slot


def check(instance: Instance, jobs: Sequence[Job]) -> Schedule:
    now, total, previous, slots = 0.0, 0.0, None, []
    setups = instance.setups
    for job in jobs:
        set_up = now + setups.between(previous, job)
        start = max(set_up, job.ready)
        slot = Slot(job.id, start, start + job.time, job.ready or None, job.due)
        slots.append(slot._replace(setup_start=now, setup_end=set_up) if set_up > now else slot)
        now, previous = start + job.time, job
        if now > job.due:
            total += job.weight * (now - job.due)
    return Schedule(total, slots)


def validate(instance: Instance) -> None:
    jobs, setups = instance.jobs, instance.setups
    longest = max(map(max, (*setups.matrix, setups.initial))) if setups else 0.0
    latest = max(job.ready for job in jobs) + sum(job.time + longest for job in jobs)
    require_no_overflow(latest * max(1, sum(job.weight for job in jobs)))
