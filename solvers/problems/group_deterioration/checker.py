"""The definition: started at t, a job or a setup takes its rate times (lam + mu·t)."""

from collections.abc import Sequence

from solvers.domain.instance import Group, Instance, require_no_overflow
from solvers.domain.schedule import Schedule, Slot, with_setup


def check(instance: Instance, groups: Sequence[Group]) -> Schedule:
    now, lam, mu, total, slots = instance.t0, instance.lam, instance.mu, 0.0, []
    for group in groups:
        setup = (now, now + group.setup_rate * (lam + mu * now))
        now, members = setup[1], []
        for job in group.jobs:
            start = max(now, job.ready)
            now = start + job.rate * (lam + mu * start)
            total += now
            members.append(Slot(job.id, start, now, job.ready, group=group.id))
        slots += with_setup(members, *setup)
    return Schedule(total, slots)


def validate(instance: Instance) -> None:
    lam, mu = instance.lam, instance.mu
    horizon = max(1.0, instance.t0, *(job.ready for job in instance.jobs))
    for rate in [job.rate for job in instance.jobs] + [g.setup_rate for g in instance.groups]:
        horizon += rate * (lam + mu * horizon)
    require_no_overflow(horizon * len(instance.jobs) * max(1, mu))
