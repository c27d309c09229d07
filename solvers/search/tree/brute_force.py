"""`brute_force`: every schedule, evaluated by the checker. Only waits come from a model."""

import math
from collections.abc import Iterator, Sequence
from itertools import permutations, product
from typing import Any

from solvers.domain.checking import checked
from solvers.domain.instance import Instance
from solvers.domain.problem import problem_of
from solvers.domain.result import Status
from solvers.model.blocks import Blocks
from solvers.search.context import Search, Stop
from solvers.search.features import rejects


def brute_force(search: Search, max_schedules: int = 5_000_000) -> None:
    """Every order of the groups, and of the jobs inside them. With rejection, of every subset."""
    instance, problem = search.instance, problem_of(search.instance)
    sizes = [len(instance.groups), *(len(group.jobs) for group in instance.groups)]
    sizes = sizes if instance.groups else [len(instance.jobs)]
    digits = sum(math.lgamma(size + 1) for size in sizes) / math.log(10)
    blocks = _built_in_blocks(search)
    may_reject = problem.rejection and (blocks is None or rejects(blocks.model))
    if may_reject:  # n! / k! orders reject k jobs
        digits += math.log10(sum(1 / math.factorial(k) for k in range(min(sizes[0], 20) + 1)))
    if digits > math.log10(max_schedules + 0.5):
        reason = f"about 10^{digits:.1f} schedules are more than max_schedules={max_schedules}"
        raise Stop(Status.SKIPPED, reason)
    for count, order in enumerate(_orders(instance, may_reject), start=1):
        search.nodes = count
        waits = search.waits_of([job.id for job in order]) if problem.waiting else None
        objective = checked(problem.check, instance, order, waits).objective
        if objective < search.objective:
            jobs = [job for group in order for job in group.jobs] if instance.groups else order
            search.offer_sequence([job.id for job in jobs], objective)
        if count % 64 == 0 or problem.waiting:
            search.tick()
    search.raise_bound(math.inf)
    if blocks and search.objective == math.inf:
        search.message = blocks.why_infeasible


def _built_in_blocks(search: Search) -> Blocks | None:
    """Only waits need a model. A user's is not believed further, as this enumeration tests it."""
    return search.blocks if problem_of(search.instance).waiting and search.blocks.trusted else None


def _orders(instance: Instance, may_reject: bool) -> Iterator[Sequence[Any]]:
    if not instance.groups:
        size = len(instance.jobs)
        for length in range(size, -1, -1) if may_reject else [size]:
            yield from permutations(instance.jobs, length)
        return
    for inside in product(*(permutations(group.jobs) for group in instance.groups)):
        groups = [g._replace(jobs=jobs) for g, jobs in zip(instance.groups, inside, strict=True)]
        yield from permutations(groups)
