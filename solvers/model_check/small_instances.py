"""The small instances that a model is tried on."""

import math
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress

from solvers.domain.instance import Instance
from solvers.domain.parsing import parse
from solvers.domain.problem import problem_of
from solvers.domain.simplifying import keeping, mapped

_POOL = 40
_JOBS_IN_A_GROUP = 3
_MOST_FIELDS = 8


def columns(instance: Instance) -> dict[str, list[float]]:
    """The numbers of each field."""
    found: dict[str, list[float]] = defaultdict(list)
    for records in filter(None, (instance.jobs, instance.groups)):
        for name, column in zip(records[0]._fields, zip(*records, strict=True), strict=True):
            if isinstance(column[0], float):
                found[name] += column
    for name, value in instance._values:
        if isinstance(value, float):
            found[name].append(value)
    return found


def block_count(instance: Instance) -> int:
    return len(instance.groups or instance.jobs)


def parts(
    instance: Instance, sizes: Iterable[int], rng: random.Random, extremes: bool
) -> Iterator[Instance]:
    """The jobs at each field's ends; then a random part of each size, as it is and with ties."""
    ends = list(_extremes(instance)) if extremes else []
    if len(instance.jobs) > _POOL:  # cutting takes time in proportion to the whole
        ids = _some(instance, _POOL, rng) + [name for each in ends for name in each]
        instance = part(instance, ids) or instance
    yield from filter(None, (part(instance, ids) for ids in ends))
    for size in sizes:
        if small := part(instance, _some(instance, size, rng)):
            yield small
            yield from _with_ties(small, rng)


def part(instance: Instance, job_ids: list[str]) -> Instance | None:
    with suppress(Exception):  # a user's `validate` may refuse it in any way
        return keeping(instance, job_ids)
    return None


def nudged(instance: Instance) -> Instance:
    """Fractions moved a little, so that no sum of them lands on a due date by rounding alone."""

    def nudge(_: str, value: float) -> float:
        reach = max(1e-5 * min(1.0, abs(value)), 256 * math.ulp(value))
        return value if value.is_integer() else value + reach * random.Random(value).random()

    with suppress(Exception):
        return mapped(instance, nudge)
    return instance


def renamed(instance: Instance) -> Instance:
    """With the default ids, as a checker may take a job's number from its id."""
    data = instance.to_dict()
    for owner in data.get("groups", [data]):
        for record in (owner, *owner["jobs"]):
            record.pop("id", None)
    with suppress(Exception):
        return parse(problem_of(instance), data)
    return instance


def may_name_jobs(instance: Instance) -> bool:
    """Whether a field looks like the number of another job, which a part would leave dangling."""
    return any(
        len(column) > 1
        and -1 <= min(column) <= 0
        and min(column) < max(column) <= len(instance.jobs)
        and all(value.is_integer() for value in column)
        for column in columns(instance).values()
    )


def _some(instance: Instance, size: int, rng: random.Random) -> list[str]:
    size = min(size, block_count(instance))
    if not instance.groups:
        return [job.id for job in rng.sample(instance.jobs, size)]
    groups = rng.sample(instance.groups, size)
    return [job.id for group in groups for job in group.jobs[:_JOBS_IN_A_GROUP]]


def _extremes(instance: Instance) -> Iterator[list[str]]:
    jobs = instance.jobs
    numeric = [place for place, value in enumerate(jobs[0]) if isinstance(value, float)]
    for place in numeric[:_MOST_FIELDS] if len(jobs) > 3 else ():
        ids = [job.id for job in sorted(jobs, key=lambda job: job[place])]
        yield from (ids[:3], ids[-3:])


def _with_ties(instance: Instance, rng: random.Random) -> Iterator[Instance]:
    """Each field keeps one or two of its values, in their order.

    No new value comes in: a model may rely on integers, positive numbers or agreeable fields.
    """
    levels = {
        name: sorted(rng.choices(column, k=rng.choice((1, 2, 2))))
        for name, column in columns(instance).items()
    }

    def tie(name: str, value: float) -> float:
        return min(levels.get(name, [value]), key=lambda level: abs(level - value))

    tied = instance
    with suppress(Exception):
        tied = mapped(instance, tie)
    if tied != instance:
        yield tied
