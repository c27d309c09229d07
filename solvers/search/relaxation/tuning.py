"""Raising the bound of a graph by its multipliers, and pruning it against the incumbent."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np

from solvers.domain.result import absolute_tolerance
from solvers.model.interface import Floats, Ints
from solvers.search.context import Search
from solvers.search.relaxation.rounding import MOST_ALLOWANCE, allowance, exact_sum
from solvers.search.relaxation.step_table import common_unit
from solvers.search.relaxation.subgradient import Ascent, DilatingAscent
from solvers.search.relaxation.subproblem import Subproblem

#: Multipliers are chosen again if the incumbent has come so much nearer to the least possible cost.
_OUTDATED = 1e-3


class Graph(Protocol):
    """Its paths include an optimal schedule, if that beats the incumbent."""

    @property
    def size(self) -> int:
        """The work of a pass."""

    def cheapest(self, search: Search, multiplier: Floats) -> tuple[float, Ints]:
        """The cheapest path's cost, less the multiplier of each block on it, and its blocks."""

    def pruned(self, search: Search, multiplier: Floats, cutoff: float) -> Self:
        """Less what only paths that reach `cutoff` use, after `cheapest` with `multiplier`."""


AnyGraph = TypeVar("AnyGraph", bound=Graph)


class Pace(NamedTuple):
    """An ascent goes on while each `window` of passes closes this `share` of the gap."""

    window: int
    stride: float = 1.0
    shrink: float = 1.0
    share: float = 0.1
    kind: type[Ascent] = Ascent
    window_a_block: float = 0.0


def long_pace(window_a_block: float) -> Pace:
    """For where conjugate steps have stalled."""
    return Pace(10, share=0.03, kind=DilatingAscent, window_a_block=window_a_block)


class Closed(Exception):
    """No path is left that beats the incumbent."""


class Overflow(Exception):
    """The costs are too large to be added up."""


class Tuning(ABC):
    def __init__(
        self, subproblem: Subproblem, least: Floats, greatest: Floats, closing: Floats, unit: float
    ) -> None:
        """It takes the costs of each block and of ending, and the `unit` of a `StepTable`."""
        self._subproblem, self._search = subproblem, subproblem.search
        penalty = subproblem.penalty
        is_optional = penalty < np.inf
        self._least = least = np.minimum(least, penalty)
        greatest = np.where(is_optional, np.maximum(greatest, penalty), greatest)
        self._unit = common_unit(np.append(penalty[is_optional], unit)) if unit >= 0 else 0.0
        closings = closing[closing < np.inf]
        self._least_closing = float(closings.min()) if len(closings) else 0.0
        subproblem.ceiling = 2 * float(greatest.sum() + closings.max(initial=0.0)) + 1
        #: The sum of the least costs of the blocks. Sums count from here, which saves digits.
        self._floor = exact_sum(least)
        self._choose_multipliers()
        #: The multipliers of a graph's further blocks, which are waits.
        self._of_waits = np.zeros(0)
        self._path, self._violations = np.empty(0, np.int64), np.zeros(len(least))

    @abstractmethod
    def _first_multipliers(self) -> tuple[Floats, Floats]:
        """From the incumbent, with the duration of each block in it."""

    def _work_of_a_thread(self, graph: Graph) -> int:
        """In one pass. Walks have one thread, so a share of this is a share of the elapsed time."""
        return graph.size

    def _choose_multipliers(self) -> None:
        multiplier, self._lengths = self._first_multipliers()
        multiplier = np.minimum(multiplier, self._subproblem.penalty)
        self._multiplier = np.where(np.isfinite(multiplier), multiplier, self._least)
        self._excess_when_chosen = self._excess
        #: The target for which the graph was last pruned with these multipliers, if it was.
        self._pruned_for = math.inf

    def _ascent(self, pace: Pace) -> Ascent:
        highest = self._subproblem.penalty
        return pace.kind(self._multiplier, self._lengths, highest, pace.stride, pace.shrink)

    def _tuned(self, graph: AnyGraph, pace: Pace) -> AnyGraph:
        """Ascend, and prune whenever the gap has closed by a quarter."""
        ascent = self._ascent(pace)
        history: list[float] = []
        window = pace.window + int(pace.window_a_block * len(self._multiplier))
        self._violations, pruned_at = np.zeros(len(self._multiplier)), math.inf
        while True:
            multiplier = ascent.multiplier
            bound, violations, is_schedule = self._solve(graph, multiplier)
            if self._excess < _OUTDATED * self._excess_when_chosen:
                self._choose_multipliers()
                return self._tuned(graph, pace)
            if is_schedule:  # only rounding prevents a proof, and the least costs round less
                return self._solved_and_pruned(self._pruned(graph, multiplier), self._least)
            ascent.step(bound, violations, self._subproblem.target)
            pruned_at = pruned_at if history else self._pruned_for - bound
            history.append(ascent.best)
            self._violations = 0.8 * self._violations + np.abs(violations)
            gap = self._subproblem.target - ascent.best
            if ascent.is_at_the_top or (
                len(history) > window
                and not ascent.best - history[-window - 1] > pace.share * gap > 0
            ):
                break
            if multiplier is ascent.best_multiplier and gap < 0.75 * pruned_at:
                graph, pruned_at = self._pruned(graph, multiplier), gap
        return self._solved_and_pruned(graph, ascent.best_multiplier)

    def _solved_and_pruned(self, graph: AnyGraph, multiplier: Floats) -> AnyGraph:
        self._multiplier = multiplier
        self._solve(graph, multiplier)
        self._pruned_for = self._subproblem.target
        return self._pruned(graph, multiplier)

    def _pruned(self, graph: AnyGraph, multiplier: Floats) -> AnyGraph:
        return graph.pruned(self._search, self._with_waits(multiplier), self._cutoff(multiplier))

    def _with_waits(self, multiplier: Floats) -> Floats:
        return np.append(multiplier, self._of_waits) if len(self._of_waits) else multiplier

    def _cheapest(self, graph: Graph, multiplier: Floats) -> tuple[float, Ints]:
        value, path = graph.cheapest(self._search, self._with_waits(multiplier))
        return value, path[path < len(multiplier)]

    def _solve(self, graph: Graph, multiplier: Floats) -> tuple[float, Floats, bool]:
        """The bound, the violations of its path, and whether that is a schedule of that cost."""
        subproblem, unit = self._subproblem, self._unit
        target, cutoff = subproblem.target, self._cutoff(multiplier)
        value, self._path = self._cheapest(graph, multiplier)
        visits = np.bincount(self._path, minlength=len(multiplier))
        violations = subproblem.violations(multiplier, visits)
        is_schedule = subproblem.is_order(visits) and subproblem.offer(self._path)
        is_schedule = is_schedule and not violations.any()
        if value < cutoff and not is_schedule:
            subproblem.walk_from(self._path, self._work_of_a_thread(graph))
        if subproblem.target < target:
            cutoff = self._cutoff(multiplier)
        if value >= cutoff or self._search.proven:
            raise Closed
        above_floor = value + (multiplier - self._least).sum()
        bound = self._floor + (above_floor - self._rounding(multiplier))
        subproblem.raise_bound(unit * math.ceil(bound / unit) if unit else bound)
        return self._floor + above_floor, violations, is_schedule

    def _cutoff(self, multiplier: Floats) -> float:
        """What a path, less its multipliers, has to stay below to be of use."""
        cutoff, unit = self._subproblem.cutoff, self._unit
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
            raise Overflow
        return rounding

    @property
    def _excess(self) -> float:
        """How far the incumbent lies above the least cost of each block, and of ending."""
        return abs(self._subproblem.target - self._floor - self._least_closing)
