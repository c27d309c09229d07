"""`evaluate`: the checker's schedule for a sequence that the user gives."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

from solvers.domain import checking
from solvers.domain.code_locations import reported
from solvers.domain.errors import InputError
from solvers.domain.instance import Instance
from solvers.domain.problem import problem_of
from solvers.domain.schedule import Schedule
from solvers.model.blocks import NO_OPTIONS
from solvers.model_check.policy import require_sound_waits
from solvers.search.choices import blocks_with_choices, waits_of


def evaluate(
    instance: Instance, sequence: Iterable[str], waits: Iterable[float] | None = None
) -> Schedule:
    """The schedule and objective of a sequence, as in `evaluate(instance, ["B", "A"])`.

    If the problem has rejection, the jobs that are left out are rejected. If it has waiting,
    `waits` has the wait before each job; by default, they are the best waits for this sequence.

    Raises `InputError` if a job is missing, unknown or repeated, or if the sequence is infeasible.
    """
    ids = list(sequence)
    chosen = best_waits_of(instance, ids) if waits is None else _valid(instance, ids, waits)
    return checking.evaluate(instance, ids, chosen)


def best_waits_of(instance: Instance, sequence: list[str]) -> list[float] | None:
    """None if the problem has no waiting."""
    problem = problem_of(instance)
    if not problem.waiting:
        return None
    require_sound_waits("evaluate", instance)
    with reported("the model", problem.model):
        return waits_of(instance, blocks_with_choices(instance, NO_OPTIONS), sequence)


def _valid(instance: Instance, sequence: list[str], waits: Any) -> list[float]:
    if not problem_of(instance).waiting:
        raise InputError(f"the problem '{instance.problem}' has no waiting, so it takes no waits")
    given = list(waits) if isinstance(waits, Iterable) else None
    if given is None or len(given) != len(sequence):
        raise InputError(f"waits must hold one number for each of the {len(sequence):,} jobs")
    for wait in given:
        if not isinstance(wait, Real) or not 0 <= float(wait) < math.inf:
            raise InputError(f"a wait must be a number, 0 or more, not {wait!r:.60}")
    return [float(wait) for wait in given]
