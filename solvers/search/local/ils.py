"""`ils`: walks of iterated local search, each from a perturbed order or a crossover of two."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from solvers.compiler.jit import kernel
from solvers.domain.result import absolute_tolerance
from solvers.model.blocks import Blocks
from solvers.model.interface import Ints, Model, Wrapper, traits_of
from solvers.search.calls import origin, tight_bound
from solvers.search.context import ENDLESS, Search
from solvers.search.evaluation import objective_of, unsettled_length
from solvers.search.features import follows_previous
from solvers.search.local.dispatch import best_start
from solvers.search.local.repair import by_deadline
from solvers.search.local.walk_progress import WalkProgress
from solvers.search.local.walkers import Walker, walker_for

# By default it ends once walks in a row have failed to improve for so many votes, and more for each
# other value that a walk has ended at. A walk that needed perturbations has only part of a vote,
# and one that met forbidden moves still less: it may just have been unable to leave.
_VOTES, _VOTES_A_VALUE, _ROUGH_VOTE, _HINDERED_VOTE = 4, 2, 0.1, 0.02
_PATIENCE_WITH_SETUPS = 2.5
_NEAR = 16
# A full pool is used for crossover, and emptied after so many walks without improvement.
_POOL, _STALE = 8, 30


def ils(search: Search, iterations: int | None = None, whole_time: bool = False) -> None:
    """Descend, then perturb the order and descend again: `iterations` times, or enough."""
    if whole_time:
        iterations = search.until_the_limit()
    improve(search, *(search.blocks.hooks.start_ils or usual_start)(search), iterations)


def usual_start(search: Search) -> tuple[Blocks, Ints]:
    blocks = search.blocks
    order = best_start(search, blocks)
    if not blocks.restriction:
        bound_at_root(search, blocks)
    return blocks, order


def bound_at_root(search: Search, blocks: Blocks) -> None:
    search.raise_bound(_root_bound(blocks.model, np.arange(blocks.size)))


def improve(
    search: Search, blocks: Blocks, order: Ints, iterations: int | None, work: int = ENDLESS
) -> Ints:
    """Returns the best order that walks from `order` find. They end early if they meet the bound.

    They also end after about `work` steps of the model.
    `order` must keep the precedences. If it is forbidden, the first walks look for an allowed one.
    """
    *_, last = walks(search, blocks, order, iterations, work)
    return last.order


def walks(
    search: Search, blocks: Blocks, order: Ints, iterations: int | None, work: int = ENDLESS
) -> Iterator[Walker]:
    """`improve`, with a pause after each walk."""
    if not objective_of(blocks.model, order) < math.inf:
        repairer = Walker(search, by_deadline(blocks.model, order)[1], order)
        repairer.progress.margin = 2.0  # a forbidden step costs 1 at once, which no slope shows
        repairer.progress.most_work = min(10 * work, ENDLESS)
        yield from _evolve(repairer, iterations and min(10 * iterations, ENDLESS), 20 * _VOTES)
        order = repairer.order
        if not objective_of(blocks.model, order) < math.inf:
            return
    walker = walker_for(search, blocks, order)
    walker.progress.most_work = work
    yield from _evolve(walker, iterations)


def _evolve(walker: Walker, iterations: int | None, quorum: int = _VOTES) -> Iterator[Walker]:
    size, tolerance = len(walker.order), walker.search.tolerance
    if iterations is None:
        # Seconds for 60 blocks, and a minute for some thousands.
        walker.progress.most_work = int(min(2e4 * size**3, 6e8 * math.sqrt(size)))
    else:
        walker.progress.iterations = iterations
    pool = _Pool(walker)
    start, random_moves, votes, values = walker.order, 0, 0.0, list[float]()
    before, part = math.nan, size
    while True:
        if walker.value != before:
            part = walker.progress.perturbed = _part_to_perturb(walker)
        before = walker.value
        order, value = walker.walk(start, _patience(walker, part), random_moves)
        yield walker
        margin = absolute_tolerance(value, tolerance)
        votes += _vote(walker.progress)
        votes *= value >= before - margin
        if all(abs(value - other) > margin for other in values[-100:]):
            values.append(value)
        agreed = iterations is None and votes >= quorum + _VOTES_A_VALUE * (len(values) - 1)
        if agreed or walker.is_spent or size < 2:
            return
        start, random_moves = pool.next_start(order, value)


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


def _vote(progress: WalkProgress) -> float:
    if progress.met_forbidden:
        return _HINDERED_VOTE
    return _ROUGH_VOTE if progress.gains > 0 else 1


class _Pool:
    """The best orders of the last walks, one for each objective."""

    def __init__(self, walker: Walker) -> None:
        self._walker, self._orders, self._idle = walker, dict[float, Ints](), 0
        self._random: Any = None

    def next_start(self, order: Ints, value: float) -> tuple[Ints, int]:
        """Takes a walk's end; gives the next one's order, and how many random moves it gets."""
        orders = self._orders
        self._idle = 0 if value < min(orders, default=math.inf) else self._idle + 1
        orders[value] = order
        if len(orders) > _POOL:
            del orders[max(orders)]
        if self._idle > _STALE:
            orders.clear()
        if len(orders) < _POOL:
            return order, len(order)
        self._random = self._random or np.random.default_rng(self._walker.search.seed)
        one, other = self._random.choice(list(orders), 2, replace=False)
        child = _crossover(orders[one], orders[other], self._random)
        is_allowed = objective_of(self._walker.model, child) < math.inf
        return (child, 0) if is_allowed else (order, len(order))


def _crossover(one: Ints, other: Ints, random: Any) -> Ints:
    """`one`, with a segment filled in the order of `other`. It keeps what precedences both keep."""
    length = random.integers(len(one) // 4, 3 * len(one) // 4 + 1)
    first = random.integers(len(one) - length + 1)
    waiting = np.ones(len(one), bool)
    waiting[one[:first]] = False
    segment = other[waiting[other]][:length]
    waiting[segment] = False
    return np.concatenate([one[:first], segment, one[waiting[one]]])


@kernel
def _root_bound(model: Model, everything: Ints) -> float:
    return tight_bound(model, origin(model, everything), everything)
