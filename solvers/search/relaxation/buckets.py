"""The relaxation for a `regular` model on any clock, which it rounds down into buckets."""

import math
from copy import deepcopy
from typing import Any

import numpy as np

from solvers.compiler.jit import inlined, kernel, unsigned
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import advance, latest_clock, objective
from solvers.search.features import rejects
from solvers.search.points import Point, point_without_past, replaced
from solvers.search.relaxation.bound_table import NO_BOUND_TABLE, BoundTable, place_of
from solvers.search.relaxation.labels import END, LABEL, chunks, relax, without
from solvers.search.relaxation.rounding import MOST_ALLOWANCE, allowance, rounded_down
from solvers.search.relaxation.subgradient import Ascent
from solvers.search.relaxation.subproblem import Subproblem

#: Multipliers are tuned on so few buckets, with values between them interpolated.
COARSE = 128


class Buckets:
    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem, self._search = subproblem, subproblem.search
        # A step that stores its results by clock would be misled by these clocks, and mislead.
        self._model, self._untouched = deepcopy(subproblem.model), deepcopy(subproblem.model)
        clocks = subproblem.walker.profile()[0]
        # Later clocks share the last bucket, which costs strength only.
        far = max(clocks[-1] + (clocks[-1] - clocks[0]) / 4, subproblem.at.clock)
        self._far = float(min(far, latest_clock(subproblem.model, subproblem.at.clock)))
        positions = subproblem.at.position + len(subproblem.blocks) + 1
        self._low, self._high = np.full((2, positions), subproblem.at.clock)
        _reach(self._model, subproblem.blocks, self._far, self._low, self._high)
        multiplier, lengths = subproblem.first_multipliers()
        self._ascent = Ascent(multiplier, lengths, subproblem.penalty, stride=0.5, shrink=0.95)

    @property
    def estimate(self) -> float:
        """About the bound that fine buckets would give."""
        return self._subproblem.at.cost + self._ascent.best

    @property
    def order(self) -> Ints:
        return self._subproblem.walker.order

    def tune(self, passes: int) -> None:
        subproblem, ascent, table = self._subproblem, self._ascent, self._new_table(COARSE)
        size = len(subproblem.blocks)
        path = np.empty(size, np.int64)
        for _ in range(passes):
            if ascent.has_settled:
                break
            bound = self._labelled(table, ascent.multiplier, True)
            if not math.isfinite(subproblem.target - bound):
                break
            if (length := _trace(self._model, table, subproblem.blocks, self._far, path)) < 0:
                break
            visits = np.bincount(path[:length], minlength=size)
            ascent.step(bound, subproblem.violations(ascent.multiplier, visits), subproblem.target)
            subproblem.walk_from(path[:length], 2 * COARSE * size**2)

    def bound_table(self, buckets: int) -> BoundTable:
        table, multiplier = self._new_table(buckets), self._ascent.best_multiplier
        target = self._subproblem.target
        rounding = allowance(multiplier, abs(target) if target < math.inf else 0.0)
        if not rounding < MOST_ALLOWANCE:
            return NO_BOUND_TABLE
        bound = self._labelled(table, multiplier, False) - rounding
        if _numbers(self._model) != _numbers(self._untouched):
            return NO_BOUND_TABLE
        self._subproblem.raise_bound(bound)
        return table._replace(rounding=float(rounding))

    def _new_table(self, buckets: int) -> BoundTable:
        # Both factors allow for rounding: no bucket lies beyond `high`, no clock is rounded up.
        width = (1 - 1e-12) * (self._high - self._low) / (buckets - 1)
        rate = np.divide(1 - 1e-12, width, out=np.zeros_like(width), where=width > 1e-300)
        labels = np.empty((len(width), buckets), LABEL)
        multiplier = np.zeros(len(width))  # with one for a stop
        return BoundTable(labels, self._low, width, rate, multiplier, 0.0)

    def _labelled(self, table: BoundTable, multiplier: Floats, blend: bool) -> float:
        subproblem, size = self._subproblem, len(self._subproblem.blocks)
        table.multiplier[subproblem.blocks] = multiplier
        work = np.arange(size * (size + 1) + 1) * table.labels.shape[1]
        for first, last in chunks(self._search, work):
            _label(self._model, table, subproblem.blocks, blend, first, last)
        return float(table.labels[subproblem.at.position, 0]["best"] + multiplier.sum())


def _numbers(member: Any) -> object:
    return (
        list(map(_numbers, member)) if isinstance(member, tuple) else np.asarray(member).tobytes()
    )


@kernel
def _reach(model: Model, blocks: Ints, far: float, low: Floats, high: Floats) -> None:
    """About the least and the greatest clock at each position, up to `far`."""
    for position in range(len(low) - 1 - len(blocks), len(low) - 1):
        least, most = np.inf, high[position]
        for block in blocks:
            early = advance(model, block, point_without_past(low[position], position))
            least = min(least, early.clock) if early.cost < np.inf else least
            late = advance(model, block, point_without_past(high[position], position)).clock
            most = max(most, late) if late < np.inf else most
        low[position + 1] = min(least if least < np.inf else low[position], far)
        high[position + 1] = max(min(most, far), low[position + 1])


@kernel
def _label(
    model: Model, table: BoundTable, blocks: Ints, blend: bool, first: int, last: int
) -> None:
    """Positions are taken from the last, and at each every block. This does some of those pairs."""
    size, buckets = len(table.low) - 1, table.labels.shape[1]
    for pair in range(first, last):
        position, index = unsigned(size - pair // len(blocks)), pair % len(blocks)
        labels, block = table.labels[position], blocks[index]
        low, width, multiplier = table.low[position], table.width[position], table.multiplier[block]
        for bucket in range(buckets if index == 0 else 0):
            at = point_without_past(low + bucket * width, position)
            closing = objective(model, at) if position == size or rejects(model) else np.inf
            label = labels[bucket]
            label["best"], label["second"], label["key"] = _known(closing), np.inf, END
        for bucket in range(buckets if position < size else 0):
            after = advance(model, block, point_without_past(low + bucket * width, position))
            if after.cost != np.inf:
                value = rounded_down(after.cost - multiplier) + _ahead(table, after, blend)
                relax(labels[bucket], _known(rounded_down(value)), block)


@inlined
def _known(value: float) -> float:
    return value if value == value else -np.inf  # NaN says nothing


@inlined
def _ahead(table: BoundTable, at: Point, blend: bool) -> Any:
    place, labels = place_of(table, at.position, at.clock), table.labels[unsigned(at.position)]
    if place < 0:
        return -np.inf
    bucket = unsigned(int(place))
    value = without(labels[bucket], at.previous)
    if blend and place > bucket:
        later = without(labels[bucket + 1], at.previous)
        return value + (place - bucket) * (later - value) if later < np.inf > value else value
    return value


@kernel
def _trace(model: Model, table: BoundTable, blocks: Ints, far: float, path: Ints) -> int:
    """Follow the labels with the true clock, up to `far`. Returns the length; -1 at a dead end."""
    position = len(table.low) - 1 - len(blocks)
    at = point_without_past(table.low[position], position)
    for place in range(len(path)):
        least, best = np.inf, at
        for index in range(len(blocks)):
            after = advance(model, blocks[index], at)
            value = after.cost - table.multiplier[blocks[index]] + _ahead(table, after, True)
            if value < least and blocks[index] != at.previous:
                least, best, path[place] = value, after, index
        if rejects(model) and objective(model, at) <= least:
            return place
        if least == np.inf:
            return -1
        at = replaced(best, min(best.clock, far), best.cost)
    return len(path)
