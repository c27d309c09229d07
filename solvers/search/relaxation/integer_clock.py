"""The proof for an integer clock: ever tighter relaxations, until no path beats the incumbent.

The method is the successive sublimation of Tanaka, Fujikuma and Araki (2009).
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from solvers.domain.result import absolute_tolerance
from solvers.model.interface import Floats, Ints
from solvers.search.relaxation.lattice import Lattice, lattice_of
from solvers.search.relaxation.network import Network
from solvers.search.relaxation.network_building import build_network
from solvers.search.relaxation.refinement import refine, spans
from solvers.search.relaxation.rounding import MOST_ALLOWANCE, allowance, exact_sum
from solvers.search.relaxation.step_table import ClockRange, StepTable
from solvers.search.relaxation.subgradient import Ascent
from solvers.search.relaxation.subproblem import Subproblem

_Graph = TypeVar("_Graph", Lattice, Network)


class _Pace(NamedTuple):
    """An ascent goes on while each `window` of passes closes a tenth of the gap."""

    window: int
    stride: float
    shrink: float


_ON_LATTICE, _ON_NETWORK, _ON_REFINED = _Pace(10, 0.5, 0.9), _Pace(10, 1, 0.95), _Pace(6, 0.5, 0.95)
_TRACKED_AT_ONCE = 3
_ROWS_AT_A_TIME = 2000
#: Multipliers are chosen again if the incumbent has come so much nearer to the least possible cost.
_OUTDATED = 1e-3


class _Closed(Exception):
    """No path is left that beats the incumbent."""


class _Overflow(Exception):
    """The costs are too large to be added up."""


class Sublimation:
    def __init__(
        self,
        subproblem: Subproblem,
        clock_range: ClockRange,
        steps: StepTable,
        kinds: Ints,
        room: float,
    ) -> None:
        """`room` is the bytes that it may take beside `steps`."""
        self._subproblem, self._search = subproblem, subproblem.search
        self._clock_range, self._steps, self._room = clock_range, steps, room
        self._least, self._rank, greatest = self._costs_and_ranks()
        closings = steps.closing[steps.closing < np.inf]
        self._least_closing = float(closings.min()) if len(closings) else 0.0
        subproblem.ceiling = 2 * float(greatest.sum() + closings.max(initial=0.0)) + 1
        #: The sum of the least costs of the blocks. Sums count from here, which saves digits.
        self._floor = exact_sum(self._least)
        self._choose_multipliers()
        if len(kinds):  # equal blocks may as well come in the order of their ranks
            steps.before[:] = (kinds[:, None] == kinds) & (self._rank[:, None] < self._rank)
        self._path, self._violations = np.empty(0, np.int64), np.zeros(len(self._multiplier))

    def run(self) -> bool:
        """True if it has closed the search; False if it ran out of memory, or of digits."""
        try:
            network, pace = self._first_network(), _ON_NETWORK
            free = np.ones(len(self._multiplier), bool)
            while network is not None:
                network, pace = self._tuned(network, pace), _ON_REFINED
                if not free.any():
                    # Every path is a schedule. Without multipliers, it rounds as its checker does.
                    _, path = network.cheapest(self._search, np.zeros(len(free)))
                    return self._subproblem.offer(path)
                network = self._refined(network, free)
        except _Closed:
            return True
        except _Overflow:
            pass
        return False

    def _first_network(self) -> Network | None:
        lattice = self._tuned(lattice_of(self._search, self._steps), _ON_LATTICE)
        room = self._room - sum(table.nbytes for table in lattice)
        cutoff = self._cutoff(self._multiplier)
        return build_network(
            self._search, lattice, self._steps, self._multiplier, cutoff, self._rank, room
        )

    def _tuned(self, graph: _Graph, pace: _Pace) -> _Graph:
        """Ascend, and prune whenever the gap has closed by a quarter."""
        ascent = Ascent(self._multiplier, self._lengths, pace.stride, pace.shrink)
        history: list[float] = []
        self._violations, pruned_at = np.zeros(len(self._multiplier)), math.inf
        while True:
            multiplier = ascent.multiplier
            bound, visits, is_schedule = self._solve(graph, multiplier)
            if self._excess < _OUTDATED * self._excess_when_chosen:
                self._choose_multipliers()
                return self._tuned(graph, pace)
            if is_schedule:  # only rounding prevents a proof, and the least costs round less
                return self._solved_and_pruned(self._pruned(graph, multiplier), self._least)
            ascent.step(bound, visits, self._subproblem.target)
            history.append(ascent.best)
            self._violations = 0.8 * self._violations + np.abs(visits - 1)
            gap = self._subproblem.target - ascent.best
            if (
                len(history) > pace.window
                and not ascent.best - history[-pace.window - 1] > gap / 10 > 0
            ):
                break
            if multiplier is ascent.best_multiplier and gap < 0.75 * pruned_at:
                graph, pruned_at = self._pruned(graph, multiplier), gap
        return self._solved_and_pruned(graph, ascent.best_multiplier)

    def _solved_and_pruned(self, graph: _Graph, multiplier: Floats) -> _Graph:
        self._multiplier = multiplier
        self._solve(graph, multiplier)
        return self._pruned(graph, multiplier)

    def _pruned(self, graph: _Graph, multiplier: Floats) -> _Graph:
        return graph.pruned(self._search, multiplier, self._cutoff(multiplier))

    def _solve(self, graph: Lattice | Network, multiplier: Floats) -> tuple[float, Ints, bool]:
        """The bound, how often its path has each block, and whether that is a schedule."""
        subproblem, unit = self._subproblem, self._steps.unit
        target, cutoff = subproblem.target, self._cutoff(multiplier)
        value, self._path = graph.cheapest(self._search, multiplier)
        visits = np.bincount(self._path, minlength=len(multiplier))
        is_schedule = bool(
            len(self._path) == len(multiplier) and visits.all() and subproblem.offer(self._path)
        )
        if value < cutoff and not is_schedule:
            subproblem.walk_from(self._path, graph.size)
        if subproblem.target < target:
            cutoff = self._cutoff(multiplier)
        if value >= cutoff or self._search.proven:
            raise _Closed
        above_floor = value + (multiplier - self._least).sum()
        bound = self._floor + (above_floor - self._rounding(multiplier))
        subproblem.raise_bound(unit * math.ceil(bound / unit) if unit else bound)
        return self._floor + above_floor, visits, is_schedule

    def _cutoff(self, multiplier: Floats) -> float:
        """What a path, less its multipliers, has to stay below to be of use."""
        cutoff, unit = self._subproblem.cutoff, self._steps.unit
        rounding, best = self._rounding(multiplier), self._search.best_known
        if best < self._search.ceiling:
            # Where clocks lie far from 0, the search's tolerance may leave no room for rounding.
            margin = absolute_tolerance(min(abs(best), self._excess)) / 2
            cutoff = min(cutoff, self._subproblem.target - margin)
        if unit:  # a better schedule then costs a whole unit less
            cutoff, rounding = unit * (math.ceil(cutoff / unit) - 1), rounding + unit / 1000
        return float(cutoff - self._floor - (multiplier - self._least).sum() + rounding)

    def _rounding(self, multiplier: Floats) -> float:
        """The most that rounding adds to the path of a schedule that beats the incumbent."""
        rounding = allowance(multiplier - self._least, self._excess + abs(self._least_closing))
        if not rounding < MOST_ALLOWANCE:
            raise _Overflow
        return rounding

    @property
    def _excess(self) -> float:
        """How far the incumbent lies above the least cost of each block, and of ending."""
        return abs(self._subproblem.target - self._floor - self._least_closing)

    def _refined(self, network: Network, free: Any) -> Network | None:
        """Track the blocks that paths have got wrong most, for the nodes that it costs."""
        multiplier, before, path = self._multiplier, self._steps.before, self._path
        came_too_late = np.tril(before[np.ix_(path, path)]).any(axis=1)
        self._violations[path[came_too_late]] += 1
        need = (self._violations + 1e-9) / (spans(network, len(free)) + len(network.nodes) / 20)
        wanted, cutoff = np.argsort(-need * free, kind="stable"), self._cutoff(multiplier)
        for count in range(_TRACKED_AT_ONCE, 0, -1):
            refined = refine(
                self._search, network, multiplier, cutoff, wanted[:count], before, self._room
            )
            if refined is not None:
                free[wanted[:count]] = False
                return refined
        return None

    def _costs_and_ranks(self) -> tuple[Floats, Ints, Floats]:
        """For each block: its least cost, its rank for ties, and its greatest cost or else 0.

        Ranks go by the last end at which a block is cheapest, so that ties keep slack.
        """
        size = len(self._subproblem.blocks)
        least, (greatest, due) = np.full(size, np.inf), np.zeros((2, size))
        for _, cost, end in self._rows():
            least = np.minimum(least, cost.min(axis=0))
            due = np.maximum(due, (end * (cost == least)).max(axis=0))
            greatest = np.maximum(greatest, np.where(end < 0, 0.0, cost).max(axis=0))
        rank = np.argsort(np.lexsort((np.argsort(self._subproblem.order), due)))
        return np.where(least < np.inf, least, 0.0), rank, greatest

    def _choose_multipliers(self) -> None:
        """Each is the block's cost at its best place, if time costs as in the incumbent."""
        subproblem, clock_range = self._subproblem, self._clock_range
        clocks, _, rates = subproblem.walker.profile()
        self._lengths = np.diff(clocks)[np.argsort(subproblem.walker.order)][subproblem.blocks]
        middles = np.arange(clock_range.last + 1) - 0.5
        in_units = (clocks - clock_range.start) / clock_range.unit
        potential = np.interp(middles, in_units, rates * clock_range.unit).cumsum()
        multiplier = np.full(len(subproblem.blocks), np.inf)
        for rows, cost, end in self._rows():
            with_time = cost + potential[end] - potential[rows, None]
            multiplier = np.minimum(multiplier, with_time.min(axis=0))
        self._multiplier = np.where(np.isfinite(multiplier), multiplier, self._least)
        self._excess_when_chosen = self._excess

    def _rows(self) -> Iterator[tuple[slice, Floats, Any]]:
        """The tables of costs and ends, some clocks at a time."""
        for first in range(0, len(self._steps.closing), _ROWS_AT_A_TIME):
            rows = slice(first, first + _ROWS_AT_A_TIME)
            yield rows, self._steps.cost[rows], self._steps.end[rows]
            self._search.tick()
