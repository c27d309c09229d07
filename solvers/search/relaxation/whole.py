"""The proof for a whole-number clock: ever tighter relaxations, until no path beats the incumbent.

The method is the successive sublimation of Tanaka, Fujikuma and Araki (2009).
"""

import math
from typing import Any, NamedTuple, TypeVar

import numpy as np

from solvers.model.interface import Floats, Ints
from solvers.search.relaxation.ascent import Ascent
from solvers.search.relaxation.lattice import Lattice, lattice_of
from solvers.search.relaxation.linking import linked
from solvers.search.relaxation.network import Network
from solvers.search.relaxation.rest import Rest
from solvers.search.relaxation.steps import Axis, Steps
from solvers.search.relaxation.tracking import spans, tracked

_Graph = TypeVar("_Graph", Lattice, Network)


class _Pace(NamedTuple):
    """An ascent goes on while each `window` of passes closes a tenth of the gap."""

    window: int
    stride: float
    shrink: float


_ON_LATTICE, _ON_NETWORK, _ON_REFINED = _Pace(10, 0.5, 0.9), _Pace(10, 1, 0.95), _Pace(6, 0.5, 0.95)
_TRACKED_AT_ONCE = 3
_ROWS_AT_A_TIME = 2000


class _Closed(Exception):
    """No path is left that beats the incumbent."""


class Sublimation:
    def __init__(self, rest: Rest, axis: Axis, steps: Steps, kinds: Ints, room: float) -> None:
        """`room` is the bytes that it may take beside `steps`."""
        self._rest, self._search, self._steps, self._room = rest, rest.search, steps, room
        clocks, _, rates = rest.walker.profile()
        self._lengths = np.diff(clocks)[np.argsort(rest.walker.order)][rest.blocks]
        self._price, self._rank, dearest = self._survey(
            (clocks - axis.start) / axis.unit, rates * axis.unit
        )
        rest.ceiling = 2 * dearest + 1
        if len(kinds):  # equal blocks may as well come in the order of their ranks
            steps.before[:] = (kinds[:, None] == kinds) & (self._rank[:, None] < self._rank)
        self._path, self._faults = np.empty(0, np.int64), np.zeros(len(self._price))

    def run(self) -> bool:
        """True if it has closed the search; False if it ran out of memory."""
        try:
            network, pace = self._first_network(), _ON_NETWORK
            free = np.ones(len(self._price), bool)
            while network is not None:
                network, pace = self._tuned(network, pace), _ON_REFINED
                network = self._refined(network, free) if free.any() else None
        except _Closed:
            return True
        return False

    def _first_network(self) -> Network | None:
        lattice = self._tuned(lattice_of(self._search, self._steps), _ON_LATTICE)
        room, price = self._room - sum(table.nbytes for table in lattice), self._price
        return linked(
            self._search, lattice, self._steps, price, self._cutoff(price), self._rank, room
        )

    def _tuned(self, graph: _Graph, pace: _Pace) -> _Graph:
        """Ascend, and prune whenever the gap has closed by a quarter."""
        ascent, history = (
            Ascent(self._price, self._lengths, pace.stride, pace.shrink),
            list[float](),
        )
        self._faults, pruned_at = np.zeros(len(self._price)), math.inf
        while True:
            price = ascent.price
            bound, visits = self._solve(graph, price)
            ascent.step(bound, visits, self._rest.target)
            history.append(ascent.best)
            self._faults = 0.8 * self._faults + np.abs(visits - 1)
            gap = self._rest.target - ascent.best
            if (
                len(history) > pace.window
                and not ascent.best - history[-pace.window - 1] > gap / 10 > 0
            ):
                break
            if price is ascent.best_price and gap < 0.75 * pruned_at:
                graph, pruned_at = graph.pruned(self._search, price, self._cutoff(price)), gap
        self._price = ascent.best_price
        self._solve(graph, self._price)
        return graph.pruned(self._search, self._price, self._cutoff(self._price))

    def _solve(self, graph: Lattice | Network, price: Floats) -> tuple[float, Ints]:
        """The bound at this price, and how often its path has each block."""
        rest, unit = self._rest, self._steps.unit
        value, self._path = graph.cheapest(self._search, price)
        visits = np.bincount(self._path, minlength=len(price))
        if len(self._path) == len(price) and visits.all() and rest.offer(self._path):
            raise _Closed  # the cheapest path is a schedule
        if value < self._cutoff(price):
            rest.learn(self._path, graph.size)
        if value >= self._cutoff(price):
            raise _Closed
        bound = value + price.sum() - rest.rounding(price)
        rest.raise_bound(unit * math.ceil(bound / unit) if unit else bound)
        return value + price.sum(), visits

    def _cutoff(self, price: Floats) -> float:
        """What a path, less its prices, has to stay below to be of use."""
        cutoff, unit = self._rest.cutoff, self._steps.unit
        if unit:
            cutoff = unit * (math.ceil(cutoff / unit) - 0.999)
        return float(cutoff - price.sum() + self._rest.rounding(price))

    def _refined(self, network: Network, free: Any) -> Network | None:
        """Track the blocks that paths have got wrong most, for the nodes that it costs."""
        price, before, path = self._price, self._steps.before, self._path
        self._faults[path[np.tril(before[np.ix_(path, path)]).any(axis=1)]] += 1  # came too late
        need = (self._faults + 1e-9) / (spans(network, len(free)) + len(network.nodes) / 20)
        wanted, cutoff = np.argsort(-need * free, kind="stable"), self._cutoff(price)
        for count in range(_TRACKED_AT_ONCE, 0, -1):
            refined = tracked(
                self._search, network, price, cutoff, wanted[:count], before, self._room
            )
            if refined is not None:
                free[wanted[:count]] = False
                return refined
        return None

    def _survey(self, clocks: Floats, rates: Floats) -> tuple[Floats, Ints, float]:
        """First prices, ranks for ties, and more than any schedule costs.

        At its price, a block's best place just pays if time costs these `rates`. Ranks go by the
        last end at which a block is cheapest, so that ties go the way that keeps slack.
        """
        steps, size = self._steps, len(self._lengths)
        potential = np.interp(np.arange(len(steps.closing)) - 0.5, clocks, rates).cumsum()
        (price, least), (dearest, due) = np.full((2, size), np.inf), np.zeros((2, size))
        for first in range(0, len(potential), _ROWS_AT_A_TIME):
            rows = slice(first, first + _ROWS_AT_A_TIME)
            cost, end = steps.cost[rows], steps.end[rows]
            price = np.minimum(price, (cost + potential[end] - potential[rows, None]).min(axis=0))
            least = np.minimum(least, cost.min(axis=0))
            due = np.maximum(due, (end * (cost == least)).max(axis=0))
            dearest = np.maximum(dearest, np.where(end < 0, 0.0, cost).max(axis=0))
            self._search.tick()
        closing = steps.closing.max(where=steps.closing < np.inf, initial=0.0)
        rank = np.argsort(np.lexsort((np.argsort(self._rest.order), due)))
        return np.where(price < np.inf, price, 0.0), rank, float(dearest.sum() + closing)
