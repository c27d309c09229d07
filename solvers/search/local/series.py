"""One thread's walks. Each starts from a perturbed order, or from a crossover of two."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from solvers.model.interface import Ints, Wrapper, traits_of
from solvers.search.evaluation import objective_of, unsettled_length
from solvers.search.features import follows_previous
from solvers.search.local.walkers import Walker

_PATIENCE_WITH_SETUPS = 2.5
_NEAR = 16
# A full pool is used for crossover, and emptied after so many walks without improvement.
_POOL, _STALE = 8, 30


class End(NamedTuple):
    """Of a walk."""

    order: Ints
    value: float
    before: float  # the best objective that its walker knew when it began
    has_gained: bool  # by a perturbation
    met_forbidden: bool


class Pool:
    """The best orders of the last walks, one for each objective."""

    def __init__(self, like: "Pool | None" = None) -> None:
        self.orders: dict[float, Ints] = dict(like.orders) if like else {}
        self._idle: int = like._idle if like else 0

    def add(self, end: End) -> None:
        orders = self.orders
        self._idle = 0 if end.value < min(orders, default=math.inf) else self._idle + 1
        orders[end.value] = end.order
        if len(orders) > _POOL:
            del orders[max(orders)]
        if self._idle > _STALE:
            orders.clear()


class Series:
    def __init__(self, walker: Walker, random_moves: int = 0) -> None:
        """The first walk starts from the walker's order, after these moves."""
        self.walker, self.pool, self.is_in_first_walk = walker, Pool(), True
        #: The end of each walk, and None where one pauses. It stops once the walker is spent.
        self.ends = self._ends(walker.order, random_moves)
        self._random: Any = None

    def _ends(self, start: Ints, random_moves: int) -> Iterator[End | None]:
        walker, progress = self.walker, self.walker.progress
        before, part = math.nan, len(start)
        while True:
            if walker.value != before:
                part = progress.perturbed = _part_to_perturb(walker)
            before = walker.value
            order, value = yield from walker.walking(start, _patience(walker, part), random_moves)
            self.is_in_first_walk, walker.sharers, walker.found_by_sharers = False, 1, ()
            self.pool.add(
                end := End(order, value, before, progress.gains > 0, progress.met_forbidden)
            )
            yield end
            if walker.is_spent or len(order) < 2:
                return
            start, random_moves = self._next_start(order)

    def _next_start(self, last: Ints) -> tuple[Ints, int]:
        """With the number of random moves that it gets."""
        orders, walker = self.pool.orders, self.walker
        if len(orders) < _POOL:
            return last, len(last)
        self._random = self._random or np.random.default_rng([walker.search.seed, walker.thread])
        one, other = self._random.choice(list(orders), 2, replace=False)
        child = _crossover(orders[one], orders[other], self._random)
        is_allowed = objective_of(walker.model, child) < math.inf
        return (child, 0) if is_allowed else (last, len(last))


def _part_to_perturb(walker: Walker) -> int:
    """If the model knows the best end of the order, only the blocks before and near it matter."""
    model, order = walker.model, walker.order
    if isinstance(model, Wrapper) or "settled" not in traits_of(model).methods:
        return len(order)
    unsettled = unsettled_length(model, order, np.argsort(order), order.copy())
    return min(len(order), 2 * unsettled + _NEAR)


def _patience(walker: Walker, size: int) -> int:
    factor = _PATIENCE_WITH_SETUPS if follows_previous(walker.model) else 1
    return int(factor * max(size, min(2 * size, 64)))


def _crossover(one: Ints, other: Ints, random: Any) -> Ints:
    """`one`, with a segment filled in the order of `other`. It keeps what precedences both keep."""
    length = random.integers(len(one) // 4, 3 * len(one) // 4 + 1)
    first = random.integers(len(one) - length + 1)
    waiting = np.ones(len(one), bool)
    waiting[one[:first]] = False
    segment = other[waiting[other]][:length]
    waiting[segment] = False
    return np.concatenate([one[:first], segment, one[waiting[one]]])
