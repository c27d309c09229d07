"""The relaxation for a regular state: all partial schedules of one set of blocks become one.

That one, the set's corner, has their lowest cost, their earliest clock and the lowest of each
number of their states. docs/proofs.md has the argument.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import inlined, kernel, lowest_bit, unsigned
from solvers.compiler.records import Record
from solvers.model.interface import Ints, Model
from solvers.search.calls import advance, latest_clock, objective, precedes
from solvers.search.context import Search
from solvers.search.points import (
    Point,
    corner_of,
    dominates,
    extended,
    has_nan,
    layout,
    load,
    replaced,
    restarted,
    store,
)
from solvers.search.relaxation.rounding import rounded_down

#: Another round follows if the last has deleted this share of the sets.
_WORTH_A_ROUND = 0.1


def corner_layout(point: np.dtype[Any]) -> np.dtype[Any]:
    """`ahead` is what the rest costs at least; infinite if no better schedule has that set."""
    return extended(point, (("ahead", "f8"),))


class _Graph(NamedTuple):
    corners: Any  # by the bits of the remaining blocks
    required: Ints  # for each block, the bits of those that precede it
    everything: int  # the bits of the root
    latest: float  # see `latest_clock`


class _Progress(Record):
    next_set: int
    cutoff: float = np.inf
    is_first_round: bool = False
    sets_left: int = 0
    met_nan: bool = False


class Corners:
    def __init__(self, search: Search, model: Any, root: Point, size: int) -> None:
        self._search, self._model, self._root = search, model, root
        everything = (1 << size) - 1 - sum(1 << block for block in search.subtree.prefix)
        required = np.zeros(size, np.int64)
        _list_predecessors(model, required)
        #: For `ahead_of`.
        self.table = np.empty(1 << size, corner_layout(layout(model)))
        self._graph = _Graph(self.table, required, everything, latest_clock(model, root.clock))
        self._sets_left = 0

    def tighten(self) -> float:
        """Delete sets against the incumbent. Returns the bound, or NaN if the table is useless."""
        root = self.table[self._graph.everything]
        while True:
            before = self._sets_left
            store(root, self._root)
            root["ahead"] = -np.inf
            self._sweep(_find_corners, self._graph.everything - 1, is_first_round=not before)
            last = self._sweep(_find_costs_ahead, 0)
            self._sets_left = int(last.sets_left)
            if last.met_nan:
                return np.nan
            if not self._sets_left or 0 < (1 - _WORTH_A_ROUND) * before < self._sets_left:
                return float(bound_of(self._root, root["ahead"]))

    def _sweep(self, over_sets: Any, first: int, is_first_round: bool = False) -> _Progress:
        progress = _Progress(next_set=first, is_first_round=is_first_round)
        for steps in self._search.slices():
            progress.cutoff = self._search.cutoff
            if over_sets(self._model, self._graph, progress, steps):
                break
        return progress


@inlined
def ahead_of(corner: Any, at: Point) -> Any:
    """What the rest of a schedule that beats the incumbent costs at least, from `at`."""
    if corner["ahead"] == np.inf or _is_above(corner, at):
        return corner["ahead"]
    return -np.inf


@inlined
def bound_of(at: Point, ahead: float) -> float:
    """Lowered by what adding up the same costs in another order could change."""
    if ahead == np.inf:
        return np.inf
    return at.cost + ahead - 2.0**-47 * (abs(at.cost) + abs(ahead))


@inlined
def _is_above(corner: Any, at: Point) -> bool:
    lowest = load(corner, at.position, at.previous)
    return dominates(replaced(lowest, lowest.clock, at.cost), at, 0.0)


@kernel
def _list_predecessors(model: Model, required: Ints) -> None:
    for first in range(len(required)):
        for second in range(len(required)):
            if first != second and precedes(model, first, second):
                required[second] |= 1 << first


@kernel
def _find_corners(model: Model, graph: _Graph, progress: _Progress, steps: int) -> bool:
    """From the root down, over the steps that a better schedule may take. True when it is done."""
    corners, size, left = graph.corners, len(graph.required), progress.next_set
    while left >= 0 and steps > 0:
        corner, steps = corners[unsigned(left)], steps - 1
        if progress.is_first_round:
            corner["ahead"] = np.inf if left & ~graph.everything else -np.inf
        if corner["ahead"] < np.inf:
            position, placed = size - _count(left) - 1, graph.everything & ~left
            steps -= size
            lowest, is_reached = load(corner, position + 1, -1), False
            while placed:
                block, placed = lowest_bit(placed), placed & (placed - 1)
                before = corners[unsigned(left | 1 << block)]
                if before["ahead"] == np.inf or graph.required[block] & left:
                    continue
                at = advance(model, block, load(before, position, -1))
                ahead = -np.inf if progress.is_first_round else ahead_of(corner, at)
                if at.cost != np.inf and not bound_of(at, ahead) >= progress.cutoff:
                    lowest, is_reached = corner_of(lowest, at) if is_reached else at, True
            store(corner, replaced(lowest, min(lowest.clock, graph.latest), lowest.cost))
            corner["ahead"] = -np.inf if is_reached else np.inf
        left -= 1
    progress.next_set = left
    return bool(left < 0)


@kernel
def _find_costs_ahead(model: Model, graph: _Graph, progress: _Progress, steps: int) -> bool:
    """From the end up. A step that ends below a corner was not used for it, and is left out."""
    corners, size, left = graph.corners, len(graph.required), progress.next_set
    while left <= graph.everything and steps > 0:
        corner, steps = corners[unsigned(left)], steps - 1
        if corner["ahead"] < np.inf:
            at, untried, steps = load(corner, size - _count(left), -1), left, steps - size
            alone = restarted(at, at.clock)
            least = np.inf if left else objective(model, alone)
            while untried:
                block, untried = lowest_bit(untried), untried & (untried - 1)
                following = corners[unsigned(left ^ 1 << block)]
                if following["ahead"] == np.inf or graph.required[block] & left:
                    continue
                after = advance(model, block, alone)
                progress.met_nan |= has_nan(after)
                if after.cost < np.inf and _is_above(following, after):
                    least = min(least, rounded_down(after.cost + following["ahead"]))
            progress.met_nan |= least != least
            is_of_use = not bound_of(at, least) >= progress.cutoff
            corner["ahead"] = least if is_of_use else np.inf
            progress.sets_left += is_of_use
        left += 1
    progress.next_set = left
    return bool(left > graph.everything)


@inlined
def _count(bits: int) -> int:
    count = 0
    while bits:
        count, bits = count + 1, bits & (bits - 1)
    return count
