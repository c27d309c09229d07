"""The definition: lay the jobs out, give each its best due date, and add up equation 1."""

from collections.abc import Sequence
from itertools import accumulate

from solvers.domain.instance import Group, Instance, require_no_overflow
from solvers.domain.schedule import Schedule, Slot, with_setup
from solvers.problems.due_date_choice import deviation_cost, gaps_between, jobs_on_time


def check(instance: Instance, groups: Sequence[Group]) -> Schedule:
    now, total, slots = 0.0, 0.0, []
    for group in groups:
        marks = list(accumulate((job.time for job in group.jobs), initial=now + group.setup))
        due_dates, cost = _assign(instance.method, group, marks)
        members = [
            Slot(job.id, marks[k], marks[k + 1], due=due_dates[k], group=group.id)
            for k, job in enumerate(group.jobs)
        ]
        slots += with_setup(members, now, marks[0])
        now, total = marks[-1], total + cost
    return Schedule(total, slots)


def _assign(method: str, group: Group, marks: list[float]) -> tuple[list[float], float]:
    """The due dates of a group whose k-th job runs from marks[k] to marks[k + 1], and its cost."""
    weights, ends = group.position_weights, marks[1:]
    if method == "DIF":
        due = [
            end if w > group.due_date_cost else 0.0 for w, end in zip(weights, ends, strict=True)
        ]
        return due, sum(
            min(w, group.due_date_cost) * end for w, end in zip(weights, ends, strict=True)
        )
    gaps = gaps_between(method, marks[0], [job.time for job in group.jobs])
    on_time = jobs_on_time(weights, weights, group.due_date_cost)
    date = sum(gaps[:on_time], 0.0)
    due = [date + (job.time if method == "SLK" else 0.0) for job in group.jobs]
    return due, deviation_cost(gaps, on_time, weights, weights) + group.due_date_cost * date


def validate(instance: Instance) -> None:
    horizon = sum(job.time for job in instance.jobs) + sum(g.setup for g in instance.groups)
    weight = sum(sum(g.position_weights) + g.due_date_cost for g in instance.groups)
    require_no_overflow(max(1, horizon) * max(1, weight))
