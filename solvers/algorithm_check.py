"""Trying an algorithm on tiny instances against enumeration, and shrinking what it gets wrong."""

import random
from collections.abc import Callable, Iterator
from typing import NamedTuple

from solvers import registry
from solvers.compiler.compile_errors import CANNOT_COMPILE
from solvers.domain.instance import Instance
from solvers.domain.metrics import Metrics
from solvers.domain.result import NONE_FOUND, Result, Status, absolute_tolerance
from solvers.domain.simplifying import keeping, mapped
from solvers.instances import generate
from solvers.model_check.policy import WrongModel
from solvers.solving import solve

_MOST_JOBS = 6


class Failure(NamedTuple):
    reason: str
    instance: Instance
    result: Result
    best: Result


class Verdict(NamedTuple):
    tried: int
    skipped: int
    failure: Failure | None
    #: Why no algorithm can be tried, if the problem's model or checker is wrong.
    problem_fault: str | None = None
    #: On so many feasible instances, a heuristic said that it found no schedule.
    found_none: int = 0
    #: On so many, it recorded a `root_bound` above the optimum. That is no failure.
    high_roots: int = 0


def examine(problem: str, run: Callable[[Instance], Result], count: int, seed: int) -> Verdict:
    try:
        return _examine(problem, run, count, seed)
    except WrongModel as error:
        return Verdict(0, 0, None, str(error))


def _examine(problem: str, run: Callable[[Instance], Result], count: int, seed: int) -> Verdict:
    """Instances come smallest first, and every other one is rich in ties and zeros."""
    skipped = found_none = high_roots = 0
    for tried, instance in enumerate(_tiny_instances(problem, count, seed), start=1):
        result = run(instance)
        if (result.message or "").startswith(CANNOT_COMPILE):  # no instance is to blame
            raise WrongModel(result.message)
        skipped += result.status is Status.SKIPPED
        if failure := _fault(instance, result):
            return Verdict(tried, skipped, _shrunk(failure, run))
        found_none += _found_none(result) and solve(instance, "brute_force").objective is not None
        high_roots += _has_high_root(instance, result)
    return Verdict(count, skipped, None, found_none=found_none, high_roots=high_roots)


def _has_high_root(instance: Instance, result: Result) -> bool:
    if "root_bound" not in result.metrics:
        return False
    _, refusal = Metrics(result.metrics).root_bound(solve(instance, "brute_force").objective)
    return refusal is not None


def _found_none(result: Result) -> bool:
    """Unlike a proof that there is no schedule, this claims nothing."""
    return result.status is Status.INFEASIBLE and NONE_FOUND in (result.message or "")


def _fault(instance: Instance, result: Result) -> Failure | None:
    if result.status is Status.SKIPPED:
        return None
    best, reason = solve(instance, "brute_force"), None
    if "interrupted" in (result.message, best.message):
        raise KeyboardInterrupt
    if best.status is Status.ERROR:  # the checker fails
        raise WrongModel(best.message)
    if best.objective is None:  # no feasible schedule exists, so there is no right answer to give
        return None
    above = best.objective + 2 * absolute_tolerance(best.objective) + 1e-12
    if result.status is Status.ERROR:
        reason = f"an error: {result.message}"
    elif result.status is Status.INVALID:
        reason = f"an invalid answer: {result.message}"
    elif result.objective is None and not _found_none(result):
        reason = f"no schedule: {result.message or result.status}"
    elif result.status is Status.OPTIMAL and (result.objective or 0.0) > above:
        reason = f"a false optimal: it claims {result.objective:.12g}"
    elif result.lower_bound is not None and result.lower_bound > above:
        reason = f"a lower bound that is too high: {result.lower_bound:.12g}"
    return Failure(reason, instance, result, best) if reason else None


def _shrunk(failure: Failure, run: Callable[[Instance], Result]) -> Failure:
    for simpler in _simplifications(failure.instance):
        smaller = _fault(simpler, run(simpler))
        if smaller and smaller.reason.partition(":")[0] == failure.reason.partition(":")[0]:
            return _shrunk(smaller, run)
    return failure


def _simplifications(instance: Instance) -> Iterator[Instance]:
    """The instance with one job less, and then with rounder numbers."""
    if len(instance.jobs) > 1:
        yield from (_without(instance, job.id) for job in instance.jobs)
    for digits in (1, 2):
        rounder = mapped(instance, lambda _, value: float(f"{value:.{digits}g}"))  # noqa: B023
        if rounder != instance:
            yield rounder


def _tiny_instances(problem: str, count: int, seed: int) -> Iterator[Instance]:
    rng, samples = random.Random(seed), registry.problem(problem).samples
    for index in range(count):
        instance = generate(problem, seed=seed, replicate=index, **rng.choice(samples))
        size = 1 + int(_MOST_JOBS * (index / count) ** 0.5)
        while len(instance.jobs) > size:
            instance = _without(instance, rng.choice(instance.jobs).id)
        yield _with_ties(instance, rng) if index % 2 else instance


def _with_ties(instance: Instance, rng: random.Random) -> Instance:
    problem, first = registry.problem(instance.problem), dict[str, float]()
    fields = [*problem.job_fields, *problem.group_fields, *problem.position_fields]
    may_be_zero = {field.name for field in fields if field.minimum <= 0 and not field.strict}

    def tie(name: str, value: float) -> float:
        chance = rng.random()
        if chance < 0.1 and name in may_be_zero:
            return 0.0
        return first.setdefault(name, value) if chance < 0.6 else value

    return mapped(instance, tie)


def _without(instance: Instance, job_id: str) -> Instance:
    return keeping(instance, (job.id for job in instance.jobs if job.id != job_id))
