"""A model with what is not compiled about it, and helpers for building one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from solvers.domain.instance import Instance
from solvers.domain.problem import problem_of
from solvers.model.interface import Floats, Ints, state_size
from solvers.model.rules import orders_of_rules

#: Values for the further arguments of a problem's `model`.
Options = Mapping[str, Any]
NO_OPTIONS: Options = MappingProxyType({})


class Hooks(NamedTuple):
    """What a built-in problem adds to `ils` and `exact`, which keep all their parameters."""

    #: From the `Search` to the blocks to order, and a first order of them.
    start_ils: Callable[[Any], "tuple[Blocks, Ints]"] | None = None
    start_exact: Callable[[Any], "tuple[Blocks, Ints]"] | None = None
    #: Classes of `BoundingMethod`, in place of the local search between the passes of `exact`.
    bounding: Sequence[Any] | None = None
    #: A method for this kind of instance, which `exact` tries first. It gets the `Proof`, and
    #: returns an optimal order, or None if it gives up.
    special_case: Callable[[Any], Ints | None] | None = None


_NO_HOOKS = Hooks()


@dataclass(frozen=True)
class Blocks:
    """What a problem's `model` returns, unless it returns a bare model."""

    model: Any
    size: int
    #: From an order of the blocks to job ids in processing order.
    sequence: Callable[[Ints], list[str]]
    #: The orders of the priority rules that `dispatch` chooses among. If there are none, it builds
    #: one from `step`.
    rules: Callable[[], Sequence[Ints]]
    #: Starting orders for `ils` and `exact`, in place of those.
    hints: Callable[[], Sequence[Ints]] = tuple
    #: Why the orders of these blocks may miss the optimum, if they may.
    restriction: str | None = None
    #: A number for each block that interchangeable ones share; by default, from the instance.
    kinds: Callable[[], Ints] | None = None
    #: False for a user's model, whose bounds are then held against the schedule that is found.
    trusted: bool = True
    #: Whether `bnb` should try the blocks by their numbers. If not, these follow the input.
    is_numbered_by_rule: bool = True
    hooks: Hooks = _NO_HOOKS
    #: About how many steps of the problem's model one step of `model` takes.
    step_work: int = 1
    #: From the model's waits to the checker's, if the two count time differently.
    checkers_waits: Callable[[list[float]], list[float]] = list
    #: Why no order is allowed, if that is plain without a search.
    why_infeasible: str | None = None


def blocks_of(instance: Instance, options: Options) -> Blocks:
    """Builds the problem's model. A bare model's block i is job i, or group i."""
    build = problem_of(instance).model
    assert build is not None
    model = build(instance, **options)
    if isinstance(model, Blocks):
        return model
    state_size(model)  # refuses what is no model
    size = len(instance.groups or instance.jobs)
    free_inside = len(instance.jobs) > size
    restriction = "the jobs of each group keep their listed order" if free_inside else None
    return Blocks(
        model,
        size,
        lambda order: _listed_jobs(instance, order),
        cache(lambda: orders_of_rules(instance)),
        restriction=restriction,
        trusted=False,
        is_numbered_by_rule=False,
    )


def _listed_jobs(instance: Instance, order: Ints) -> list[str]:
    if groups := instance.groups:
        return [job.id for block in order.tolist() for job in groups[block].jobs]
    return job_ids(instance, order)


def job_ids(instance: Instance, jobs: Ints) -> list[str]:
    """Of these places in `instance.jobs`."""
    listed = instance.jobs
    return [listed[job].id for job in jobs.tolist()]


def ascending(keys: Any, ties: Any = None) -> Ints:
    """The indices that sort `keys`; ties go by `ties`, then by index."""
    return np.asarray(keys).argsort(kind="stable") if ties is None else np.lexsort((ties, keys))


def ratio(top: Floats, bottom: Floats) -> Floats:
    """top / bottom as a sort key: 0 where top is 0, else infinite where bottom is 0."""
    if np.count_nonzero(bottom) == bottom.size:  # quicker than `all` on a few numbers
        return top / bottom + 0.0
    return np.divide(top, bottom, out=np.where(top == 0, 0.0, np.inf), where=bottom != 0)


def renumbered(priority: Ints, *keys: Any) -> list[Ints]:
    """The order that sorts each of `keys`, for blocks that are numbered as in `priority`."""
    return [ascending(np.asarray(key)[priority], ties=priority) for key in keys]
