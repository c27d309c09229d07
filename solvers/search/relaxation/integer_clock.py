"""The proof for an integer clock: ever tighter relaxations, until no path beats the incumbent.

The method is the successive sublimation of Tanaka, Fujikuma and Araki (2009).
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from solvers.model.interface import Floats, Ints
from solvers.search.features import rejects
from solvers.search.relaxation.lattice import lattice_of
from solvers.search.relaxation.network import Network
from solvers.search.relaxation.network_building import build_network
from solvers.search.relaxation.ranking import ranking_of
from solvers.search.relaxation.refinement import Tracked, refine, spans
from solvers.search.relaxation.step_table import ClockRange, StepTable
from solvers.search.relaxation.subproblem import Subproblem
from solvers.search.relaxation.tuning import AnyGraph, Closed, Overflow, Pace, Tuning, long_pace

_ON_LATTICE, _ON_NETWORK, _ON_REFINED = Pace(10, 0.5, 0.9), Pace(10, 1, 0.95), Pace(6, 0.5, 0.95)
#: With rejection, waiting or windows, conjugate steps often stall. These follow on a large graph.
_LONGER_ON_LATTICE, _LONGER_ON_NETWORK = long_pace(1.5), long_pace(2.5)
_LARGE = 50_000
#: Before it, the local search gets the work of so many passes.
_PASSES_OF_SEARCH = 40
_TRACKED_AT_ONCE = 3
_ROWS_AT_A_TIME = 2000


class Sublimation(Tuning):
    def __init__(
        self,
        subproblem: Subproblem,
        clock_range: ClockRange,
        steps: StepTable,
        kinds: Ints,
        room: float,
    ) -> None:
        """`room` is the bytes that it may take beside `steps`."""
        self._clock_range, self._steps, self._room = clock_range, steps, room
        self._subproblem, self._search = subproblem, subproblem.search
        least, due, greatest = self._costs_and_due_dates()
        super().__init__(subproblem, least, greatest, steps.closing, steps.unit)
        #: Of the blocks that are tracked, and that a path may still leave out. Else 0.
        self._tracked_penalty = np.zeros(len(least))
        self._of_waits = np.zeros(len(steps.closing) if steps.wait else 0)
        has_windows = not steps.wait and self._has_windows()
        self._may_stall = rejects(subproblem.model) or steps.wait or has_windows
        # With waits, an order has no clocks of its own, so one ranking must hold at all of them.
        ready = self._ready_times() if has_windows else np.zeros(len(due))
        self._ranking = ranking_of(ready, due, subproblem.order)
        if len(kinds):  # equal blocks may as well come in the order of their ranks
            rank = self._ranking.late
            steps.before[:] = (kinds[:, None] == kinds) & (rank[:, None] < rank)

    def run(self) -> bool:
        """True if it has closed the search; False if it ran out of memory, or of digits."""
        try:
            network, pace = self._first_network(), _ON_NETWORK
            free = np.ones(len(self._multiplier), bool)
            while network is not None:
                network, pace = self._tuned(network, pace), _ON_REFINED
                network = self._tuned_further(network, _LONGER_ON_NETWORK, 10 * _LARGE)
                if not free.any():
                    # Every path is a schedule. Without multipliers, it rounds as its checker does.
                    _, path = self._cheapest(network, self._tracked_penalty)
                    return self._subproblem.offer(path)
                network = self._refined(network, free)
        except Closed:
            return True
        except Overflow:
            pass
        return False

    def _first_network(self) -> Network | None:
        lattice = self._tuned(lattice_of(self._search, self._steps), _ON_LATTICE)
        lattice = self._tuned_further(lattice, _LONGER_ON_LATTICE, _LARGE)
        room = self._room - sum(table.nbytes for table in lattice)
        cutoff, multiplier = self._cutoff(self._multiplier), self._with_waits(self._multiplier)
        return build_network(
            self._search, lattice, self._steps, multiplier, cutoff, self._ranking, room
        )

    def _tuned_further(self, graph: AnyGraph, pace: Pace, large: int) -> AnyGraph:
        if graph.size <= large or not self._may_stall:
            return graph
        self._subproblem.search_on(_PASSES_OF_SEARCH * graph.size)
        return self._tuned(graph, pace)

    def _refined(self, network: Network, free: Any) -> Network | None:
        """Track the blocks that paths have got wrong most, for the nodes that it costs."""
        multiplier, before, path = self._multiplier, self._steps.before, self._path
        came_too_late = np.tril(before[np.ix_(path, path)]).any(axis=1)
        self._violations[path[came_too_late]] += 1
        need = (self._violations + 1e-9) / (spans(network, len(free)) + len(network.nodes) / 20)
        wanted, cutoff = np.argsort(-need * free, kind="stable"), self._cutoff(multiplier)
        # A better schedule cannot afford a higher penalty.
        penalty = self._subproblem.penalty
        is_optional = penalty - self._least <= 2 * self._excess
        for count in range(_TRACKED_AT_ONCE, 0, -1):
            tracked = Tracked(wanted[:count], is_optional[wanted[:count]], before)
            of_all = self._with_waits(multiplier)
            refined = refine(self._search, network, of_all, cutoff, tracked, self._room)
            if refined is not None:
                free[tracked.blocks], optional = False, tracked.blocks[tracked.is_optional]
                self._multiplier = multiplier.copy()  # at most once is now certain
                self._multiplier[optional] = self._tracked_penalty[optional] = penalty[optional]
                self._pruned_for = math.inf
                return refined
        return None

    def _has_windows(self) -> bool:
        """Whether some block waits for a ready time, or is forbidden long before the end."""
        ends = self._steps.end
        middle = np.flatnonzero(ends[: len(ends) * 3 // 4].max(axis=1) >= 0)[-1:]
        return bool((ends[middle] - middle[:, None] != ends[0]).any())

    def _ready_times(self) -> Floats:
        """For each block: its earliest end, less its shortest duration."""
        earliest, shortest = np.full((2, len(self._subproblem.blocks)), len(self._steps.closing))
        for rows, _, end in self._rows():
            durations = end - np.arange(rows.start, rows.start + len(end))[:, None]
            earliest = np.where(end < 0, earliest, np.minimum(end, earliest)).min(axis=0)
            shortest = np.where(end < 0, shortest, np.minimum(durations, shortest)).min(axis=0)
        return np.array(earliest - shortest, float)

    def _costs_and_due_dates(self) -> tuple[Floats, Floats, Floats]:
        """For each block: its least cost, its last end at that cost, and its greatest cost or 0."""
        size = len(self._subproblem.blocks)
        least, (greatest, due) = np.full(size, np.inf), np.zeros((2, size))
        for _, cost, end in self._rows():
            least = np.minimum(least, cost.min(axis=0))
            due = np.maximum(due, (end * (cost == least)).max(axis=0))
            greatest = np.maximum(greatest, np.where(end < 0, 0.0, cost).max(axis=0))
        return np.where(least < np.inf, least, 0.0), due, greatest

    def _first_multipliers(self) -> tuple[Floats, Floats]:
        """Each is the block's cost at its best place, if time costs as in the incumbent."""
        subproblem, clock_range = self._subproblem, self._clock_range
        clocks, _, rates = subproblem.walker.profile()
        lengths = np.diff(clocks)[np.argsort(subproblem.walker.order)][subproblem.blocks]
        middles = np.arange(clock_range.last + 1) - 0.5
        in_units = (clocks - clock_range.start) / clock_range.unit
        potential = np.interp(middles, in_units, rates * clock_range.unit).cumsum()
        multiplier = np.full(len(subproblem.blocks), np.inf)
        for rows, cost, end in self._rows():
            with_time = cost + potential[end] - potential[rows, None]
            multiplier = np.minimum(multiplier, with_time.min(axis=0))
        return multiplier, lengths

    def _rows(self) -> Iterator[tuple[slice, Floats, Any]]:
        """The tables of costs and ends, some clocks at a time."""
        for first in range(0, len(self._steps.closing), _ROWS_AT_A_TIME):
            rows = slice(first, first + _ROWS_AT_A_TIME)
            yield rows, self._steps.cost[rows], self._steps.end[rows]
            self._search.tick()
