"""The definition: choose resources and due dates, run the schedule, and add up equation 2 or 3.

The objective is what that schedule costs, term by term; equation 8 is not used.
"""

import math
from collections.abc import Sequence
from itertools import accumulate

from solvers.domain.instance import Group, Instance, require_no_overflow
from solvers.domain.schedule import Schedule, Slot, with_setup
from solvers.problems.due_date_choice import deviation_cost, gaps_between, jobs_on_time


def check(instance: Instance, groups: Sequence[Group]) -> Schedule:
    is_slk, sigma = instance.method == "SLK", instance.sigma
    now, total, slots = 0.0, 0.0, []
    for group, (on_time, resources) in zip(groups, _decide(instance, groups), strict=True):
        durations = [
            (job.workload / resource) ** sigma if resource else math.inf
            for job, resource in zip(group.jobs, resources, strict=True)
        ]
        marks = list(accumulate(durations, initial=now + group.setup))
        gaps = gaps_between(instance.method, marks[0], durations)
        date, members = sum(gaps[:on_time], 0.0), []
        total += deviation_cost(gaps, on_time, group.earliness_weights, group.tardiness_weights)
        total += instance.xi * len(group.jobs) * date if instance.xi else 0.0
        for k, job in enumerate(group.jobs):
            total += job.resource_cost * resources[k]
            due = date + durations[k] if is_slk else date
            times = (_finite(marks[k]), _finite(marks[k + 1]), None, _finite(due))
            members.append(Slot(job.id, *times, resources[k], group.id))
        slots += with_setup(members, _finite(now), _finite(marks[0]))
        now = marks[-1]
    endless = next((slot.job for slot in slots if slot.end is None), None)
    note = f"the objective is an infimum: job '{endless}' gets no resource and never ends"
    return Schedule(total, slots, note if endless else None)


def _finite(time: float) -> float | None:
    return time if time < math.inf else None


def _decide(instance: Instance, groups: Sequence[Group]) -> list[tuple[int, list[float]]]:
    """For each group, the job on its due date and each job's resource; last group first."""
    sigma, skip = instance.sigma, int(instance.method == "SLK")
    decisions, later_groups = [], 0.0
    for group in reversed(groups):
        early, late = group.earliness_weights, group.tardiness_weights
        date_cost = instance.xi * len(group.jobs)
        on_time = jobs_on_time(early, late, date_cost)
        # The cost of one more unit of time just before each judged moment.
        pushes, running = [0.0] * (len(late) + 1), date_cost
        for k in range(on_time):
            pushes[k], running = running, running + early[k]
        for k in reversed(range(on_time, len(late))):
            pushes[k] = pushes[k + 1] + late[k]
        # push·(workload/u)^σ + cost·u is least where its derivative in u is 0.
        resources = [
            job.workload * (sigma * push / (job.resource_cost * job.workload)) ** (1 / (sigma + 1))
            for k, job in enumerate(group.jobs)
            for push in [pushes[k + skip] + later_groups]
        ]
        decisions.append((on_time, resources))
        later_groups += pushes[0]
    return decisions[::-1]


def validate(instance: Instance) -> None:
    weight = max(1, sum(sum(group.tardiness_weights) for group in instance.groups))
    size = sum(max(1, job.workload) * max(1, job.resource_cost) for job in instance.jobs)
    setups = sum(group.setup for group in instance.groups)
    require_no_overflow(weight * (size + setups) * max(1, instance.sigma))
