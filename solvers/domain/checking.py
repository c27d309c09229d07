"""Judging a sequence, whoever made it."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import Any

from solvers.domain.code_locations import place_of, reported
from solvers.domain.errors import InputError
from solvers.domain.instance import Group, Instance, Job, precedence_of
from solvers.domain.problem import problem_of
from solvers.domain.schedule import Schedule, Slot

#: One wait for each job of a sequence. Only a problem with waiting has them, and it always does.
Waits = Sequence[float] | None


def evaluate(instance: Instance, sequence: Iterable[str], waits: Waits = None) -> Schedule:
    """Raises `InputError` if a job is missing, unknown or repeated, or if it is infeasible."""
    jobs = jobs_in_order(instance, sequence)
    if (precedence := precedence_of(instance)) and (pair := precedence.broken(jobs)):
        raise InputError(f"infeasible: job '{pair[0]}' must come before job '{pair[1]}'")
    order = _groups_in_order(instance, jobs) if instance.groups else jobs
    schedule = checked(problem_of(instance).check, instance, order, waits)
    limit = ceiling(instance)
    if schedule.objective == math.inf:
        rejected = rejected_by(instance, (job.id for job in jobs))
        rest = (
            f", which rejects {len(rejected):,} job(s), such as '{rejected[0]}'" if rejected else ""
        )
        raise InputError(f"infeasible: the checker forbids this sequence{rest}")
    if not schedule.objective < limit:
        if math.isnan(schedule.objective):
            raise InputError(f"check gives the objective nan{place_of(problem_of(instance).check)}")
        raise InputError(f"infeasible: the objective {schedule.objective:g} is not below {limit:g}")
    return schedule


def checked(
    check: Callable[..., Any], instance: Instance, order: Sequence[Any], waits: Waits = None
) -> Schedule:
    """What a checker returns. A slip in it is no `InputError`, which would mean infeasible."""
    schedule: Schedule = (
        check(instance, order) if waits is None else check(instance, order, [*waits])
    )
    objective = getattr(schedule, "objective", None)
    if type(objective) is not float and not hasattr(objective, "__float__"):
        wanted = "Schedule(objective, slots), with a number as the objective"
        raise TypeError(f"check must return {wanted}, not {schedule!r:.60}{place_of(check)}")
    return schedule


def timetable(instance: Instance, sequence: Iterable[str], waits: Waits) -> Schedule:
    """`evaluate`, for a schedule to be shown. Any slip of the checker is an `InputError`."""
    check = problem_of(instance).check
    with reported("check", check):
        schedule = evaluate(instance, sequence, waits)
        for slot in schedule.slots if isinstance(schedule.slots, Iterable) else [schedule.slots]:
            if not isinstance(slot, Slot) or not all(map(_is_time, (slot.start, slot.end))):
                wanted = "a list of Slot(job.id, start, end)"
                raise TypeError(f"a Schedule's slots are {wanted}; this one has {slot!r:.80}")
    return schedule


def rejected_by(instance: Instance, sequence: Iterable[str]) -> list[str] | None:
    """The ids that a sequence leaves out, in the instance's order. None without rejection."""
    if not problem_of(instance).rejection:
        return None
    accepted = set(sequence)
    return [job.id for job in instance.jobs if job.id not in accepted]


def ceiling(instance: Instance) -> float:
    """The value that a feasible schedule's objective stays below."""
    limit = problem_of(instance).ceiling
    if limit is None:
        return math.inf
    with reported("ceiling", limit):
        return float(limit(instance))


def _is_time(value: Any) -> bool:
    return value is None or hasattr(value, "__float__")


def jobs_in_order(instance: Instance, sequence: Iterable[str]) -> list[Job]:
    waiting = {job.id: job for job in instance.jobs}
    jobs = []
    for name in sequence:
        if not isinstance(name, str):
            raise InputError(f"a sequence must hold job ids as text, not {name!r:.60}")
        if name not in waiting:
            seen = any(job.id == name for job in instance.jobs)
            reason = "appears twice" if seen else "is not in the instance"
            raise InputError(f"job '{name}' {reason}")
        jobs.append(waiting.pop(name))
    if waiting and not problem_of(instance).rejection:
        raise InputError(
            f"the sequence lacks {len(waiting)} job(s), such as '{next(iter(waiting))}'"
        )
    return jobs


def _groups_in_order(instance: Instance, jobs: list[Job]) -> list[Group]:
    owner = {job.id: index for index, group in enumerate(instance.groups) for job in group.jobs}
    groups = []
    for index, run in groupby(jobs, key=lambda job: owner[job.id]):
        group, members = instance.groups[index], tuple(run)
        if len(members) != len(group.jobs):
            raise InputError(f"the jobs of group '{group.id}' do not run together")
        groups.append(group._replace(jobs=members))
    return groups
