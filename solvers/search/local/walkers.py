"""Walks as Python sees them: from an order to a better one, in slices."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import inlined
from solvers.domain.result import absolute_tolerance
from solvers.model.blocks import Blocks
from solvers.model.interface import Floats, Ints, traits_of
from solvers.search import features
from solvers.search.calls import OtherCosts, advance, latest_clock, objective, origin
from solvers.search.context import ENDLESS, Search, Stop
from solvers.search.evaluation import objective_of, replay
from solvers.search.features import has_horizon
from solvers.search.local.recombination import recombine
from solvers.search.local.repair import replayable
from solvers.search.local.slopes import rates_without_jumps
from solvers.search.local.waits import Waits
from solvers.search.local.walk import adopt, begin_walk, continue_walk, new_walk
from solvers.search.local.walk_progress import Walking
from solvers.search.points import Point, replaced
from solvers.search.threads import Recalled
from solvers.search.timeline import new_timeline
from solvers.search.waiting import Timed

#: How far below the largest cost a walk aims, as shares of its scale; a last one aims just below.
_AIMS = (2.0**-2, 2.0**-5, 2.0**-8, 2.0**-11)
#: The orders of an unfinished walk are kept after every so many steps. If that were done after each
#: timed slice, the speed of the machine would choose among equally good orders.
_KEEP_EVERY = 1_000_000
#: The share of the objective that a clock gets, to break ties.
_TIE_BREAK = 1e-7


class Walker:
    """Lowers a sum. It keeps the best order of all its walks, and offers it if given `blocks`."""

    def __init__(
        self, search: Search, model: Any, order: Ints, blocks: Blocks | None = None, thread: int = 0
    ) -> None:
        self.search, self.model, self._blocks, self.thread = search, model, blocks, thread
        #: The work at which `walking` pauses.
        self.pause_at = ENDLESS
        #: How many walkers share the current walk, and the better orders that they have just found.
        self.sharers = 1
        self.found_by_sharers: Sequence[Ints] = ()
        self.order, self.value = order, math.inf
        self.keep(order)
        latest = latest_clock(model, origin(model, order).clock)
        random = search.random_state(thread)
        self._waits = Waits(model, random) if isinstance(model, Timed) else None
        #: The model whose steps a walk takes.
        self._stepped = self._waits.model if self._waits else model
        # A user's blocks are numbered as in the input, which must not steer the search.
        listing = np.arange(len(order)) if blocks and blocks.trusted else order.astype(np.int64)
        self._walk, self.progress = new_walk(model, listing, random, search.tolerance, latest)
        self._slices = search.slices(thread)

    def twin(self, model: Any, thread: int) -> "Walker":
        """One for another thread, with that thread's copy of the model."""
        return type(self)(self.search, model, self.order, self._blocks, thread)

    @property
    def goal(self) -> float:
        """No order is better than this."""
        lowest = self.search.bound if self._blocks else 0.0
        return (
            -math.inf
            if self.search.is_precompiling
            else lowest + absolute_tolerance(lowest, self.search.tolerance / 10)
        )

    @property
    def is_spent(self) -> bool:
        progress = self.progress
        return bool(
            self.value <= self.goal
            or not progress.iterations
            or progress.work >= progress.most_work
        )

    def walk(self, order: Ints, patience: int, random_moves: int = 0) -> tuple[Ints, float]:
        """After the random moves, walk until `patience` perturbations in a row gain nothing."""
        walking = self.walking(order, patience, random_moves)
        try:
            while True:
                next(walking)
        except StopIteration as end:
            return end.value

    def walking(self, order: Ints, patience: int, random_moves: int) -> Walking:
        """`walk`, with its pauses."""
        if self._waits:
            return self._waits.walking(self, order, patience, random_moves)
        return self.walking_in_steps(order, patience, random_moves)

    def next_slice(self) -> int:
        return min(next(self._slices), self.pause_at - self.progress.work)

    def walking_in_steps(self, order: Ints, patience: int, random_moves: int) -> Walking:
        """All of `walking`, unless there is waiting. Then it keeps the waits fixed."""
        model = self._guided(self._stepped)
        return self._walk_with(model, self.goal, order, patience, random_moves)

    def profile(self) -> tuple[Floats, Floats, Floats]:
        """Along the best order: the clocks, the costs so far, and what a unit of delay would cost.

        All are finite. A forbidden order has estimated clocks, and no costs.
        """
        model = replayable(self.model, self.order)
        begin_walk(self._walk, self.progress, self.order, 0)
        if self._waits:
            self._waits.fit(self.order)
        walked = self._guided(self._stepped) if model is self.model else model
        continue_walk(walked, self._walk, self.progress, 0)
        points = self._walk.sloped.timeline.points
        finite = np.where(np.isfinite(points["clock"]), points["clock"], -np.inf)
        clocks = np.maximum.accumulate(finite)
        if model is not self.model:
            return clocks, np.zeros_like(clocks), np.zeros_like(clocks)
        rates = rates_without_jumps(self._walk.sloped)
        return clocks, np.nan_to_num(points["cost"], posinf=0.0, neginf=0.0), np.nan_to_num(rates)

    def _guided(self, model: Any) -> Any:
        """What a walk lowers in place of the model's objective."""
        return model

    def _walk_with(
        self, model: Any, goal: float, order: Ints, patience: int, random_moves: int
    ) -> Walking:
        walk, progress = self._walk, self.progress
        begin_walk(walk, progress, order, random_moves)
        progress.patience, progress.goal = math.ceil(patience / self.sharers), goal
        due = progress.work + _KEEP_EVERY if self.pause_at == ENDLESS else ENDLESS
        while not self._continue(model, due):
            if progress.work >= min(due, self.pause_at):
                due += _KEEP_EVERY + max(progress.work - due, 0)
                self._keep_unfinished()
            if progress.work >= self.pause_at:
                yield
                progress.patience = math.ceil(patience / self.sharers)
                self._take_from_sharers(model)
        return walk.best.copy(), self.keep(walk.best)

    def _continue(self, model: Any, due: int) -> bool:
        try:
            steps = min(self.next_slice(), due - self.progress.work)
            return continue_walk(model, self._walk, self.progress, steps)
        except (Stop, Recalled, KeyboardInterrupt):
            self._keep_unfinished()
            raise

    def _take_from_sharers(self, model: Any) -> None:
        if self.found_by_sharers and self.progress.best < math.inf:
            timeline, others = new_timeline(model, self._walk.best), np.array(self.found_by_sharers)
            value = recombine(model, timeline, others, np.empty_like(timeline.order))
            adopt(self._walk, self.progress, timeline.order, value)

    def _keep_unfinished(self) -> None:
        if self.progress.in_full_scan:  # a long descent has its gains here first
            self.keep(self._walk.sloped.timeline.order)
        self.keep(self._walk.best)

    def keep(self, order: Ints) -> float:
        value = objective_of(self.model, order)
        if value < self.value:
            self.order, self.value = order.copy(), value
            if self._blocks and not self.thread:
                self.search.offer(order, value, self._blocks)
        return value


class _Level(NamedTuple):
    inner: Any
    level: Floats


class ExcessModel(_Level, OtherCosts):
    """The sum of how far the costs of a model with a `bottleneck` lie above a level."""

    def advance(self, block: int, at: Point) -> Point:
        after = advance(self.inner, block, _from_level(self, at))
        return replaced(after, after.clock, at.cost + (after.cost - self.level[0]))

    def objective(self, at: Point) -> float:
        if at.cost == np.inf:
            return np.inf
        return at.cost + (objective(self.inner, _from_level(self, at)) - self.level[0])


@inlined
def _from_level(model: ExcessModel, at: Point) -> Point:
    """A forbidden point stays forbidden, for `advance` to see."""
    is_forbidden = has_horizon(model) and at.cost == np.inf
    return replaced(at, at.clock, np.inf if is_forbidden else model.level[0])


class BottleneckWalker(Walker):
    """Lowers a maximum. Few moves change one, so it lowers the excess over a level below it."""

    def walking_in_steps(self, order: Ints, patience: int, random_moves: int) -> Walking:
        excess = ExcessModel(self._stepped, np.zeros(1))
        value, halfway, end = replay(self.model, order)
        scale = max(abs(value), abs(end - halfway)) or 1.0
        aims = [
            *(scale * share for share in _AIMS),
            max(10 * absolute_tolerance(scale), 1e-12 * abs(end)),
        ]
        aims = aims if value > -math.inf else []
        while aims and self.value > self.goal:
            excess.level[0] = value - aims[0]
            own_patience = patience if len(aims) == 1 else 0
            found, reached = yield from self._walk_with(
                excess, 0.0, order, own_patience, random_moves
            )
            if reached < value or random_moves:
                order, value, random_moves = found, reached, 0
            else:
                del aims[0]
        return order, value


class _Weights(NamedTuple):
    inner: Any
    of_each_end: float
    of_the_last: float


class EarlyClocksModel(_Weights, OtherCosts):
    """The costs of a model, and a little for late clocks."""

    def advance(self, block: int, at: Point) -> Point:
        after = advance(self.inner, block, at)
        extra = self.of_each_end * after.clock if after.cost < np.inf else 0.0
        return replaced(after, after.clock, after.cost + extra)

    def objective(self, at: Point) -> float:
        extra = self.of_the_last * at.clock if at.cost < np.inf else 0.0
        return objective(self.inner, at) + extra


class SetupWalker(Walker):
    """Of two orders with one objective, it prefers that with less setup, which leaves more room.

    The last clock shows the setups. But if that is what `finish` charges for, a wait hides all
    setups before it, and so the end of each block counts.
    """

    def _guided(self, model: Any) -> Any:
        end = replay(model, self.order)[2]
        weight = float(_TIE_BREAK * abs(self.value) / abs(end)) if end else 0.0
        if "finish" in traits_of(model).methods:
            return EarlyClocksModel(model, weight, 0.0)
        return EarlyClocksModel(model, 0.0, weight)


def walker_for(search: Search, blocks: Blocks, order: Ints) -> Walker:
    model = blocks.model
    if features.bottleneck(model):
        return BottleneckWalker(search, model, order, blocks)
    has_setups = features.follows_previous(model) and not features.has_state(model)
    return (SetupWalker if has_setups else Walker)(search, model, order, blocks)
