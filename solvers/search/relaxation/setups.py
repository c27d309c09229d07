"""The relaxation for an integer clock with setups. It gives the beam a bound for each node.

The graph is that of Tanaka and Araki, Computers & Operations Research 40 (2013).
"""

import math

import numpy as np

from solvers.model.interface import Floats
from solvers.search.relaxation.bound_table import BoundTable
from solvers.search.relaxation.labels import LABEL
from solvers.search.relaxation.rounding import allowance
from solvers.search.relaxation.setup_lattice import (
    BYTES_A_NODE,
    SetupLattice,
    StepCosts,
    by_models_numbers,
)
from solvers.search.relaxation.setup_network import BYTES_AN_ARC, SetupNetwork
from solvers.search.relaxation.subproblem import Subproblem
from solvers.search.relaxation.tuning import Graph, Pace, Tuning, long_pace

_ON_LATTICE = Pace(window=5, stride=0.5, shrink=0.9)
_ON_NEW_NETWORK = Pace(window=10, stride=0.5, shrink=0.9)
_ON_NETWORK = long_pace(2.5)
#: With a gap of this share, a table takes less work than the local search would still get.
_NEAR = 0.1
#: The dominance rule looks at pairs of arcs. It is used where there are no more than so many.
_MOST_PAIRS = 3e8


class SetupRelaxation(Tuning):
    """Its methods raise `Closed` if no path beats the incumbent, and `Overflow`."""

    def __init__(
        self, subproblem: Subproblem, lattice: SetupLattice, costs: StepCosts, room: float
    ) -> None:
        """`room` is the bytes that it may take for arcs."""
        super().__init__(subproblem, costs.least, costs.greatest, lattice.nodes.closing, costs.unit)
        self._lattice, self._room = lattice, room
        self._network: SetupNetwork | None = None

    def comes_near(self, work: int) -> bool:
        """Raise the bound until it is near the incumbent, with at most about so much work."""
        ascent = self._ascent(_ON_LATTICE)
        for _ in range(1 + work // self._lattice.size):
            bound, violations, _ = self._solve(self._lattice, ascent.multiplier)
            ascent.step(bound, violations, self._subproblem.target)
            self._multiplier = ascent.best_multiplier
            if self._subproblem.target - ascent.best < _NEAR * self._excess:
                return True
        return False

    def tighten(self) -> BoundTable:
        search, lattice = self._search, self._lattice
        if self._network is None:
            self._solved_and_pruned(lattice, self._multiplier)
            if not self._arcs_fit():
                self._tuned(lattice, _ON_LATTICE)
            if self._arcs_fit():
                arcs = lattice.arcs(search)
                network = SetupNetwork(lattice.model, lattice.nodes, lattice.grid, arcs)
                self._network = self._tuned(network, _ON_NEW_NETWORK)
        if self._network:
            network = self._tuned(self._network, _ON_NETWORK)
            has_few_pairs = len(network.arcs.target) ** 2 <= _MOST_PAIRS * len(network.arcs.source)
            if has_few_pairs and not lattice.nodes.clock_range.wait:
                network.delete_dominated(search, self._multiplier, self._cutoff(self._multiplier))
                self._pruned_for = math.inf
            network.compact()
        self._solve(self._network or lattice, self._multiplier)
        table = self._table()
        if self._network is None:
            return table
        return table._replace(successors=self._network.successors(search))

    @property
    def bytes(self) -> int:
        """Beside the labels of its table."""
        nodes = (BYTES_A_NODE - LABEL.itemsize) * len(self._lattice.nodes.ahead)
        return nodes + (self._network.bytes if self._network else 0)

    def _arcs_fit(self) -> bool:
        return self._lattice.arc_count * BYTES_AN_ARC < self._room

    def _table(self) -> BoundTable:
        nodes, target = self._lattice.nodes, self._subproblem.target
        start, unit = np.array([nodes.clock_range.start]), np.array([nodes.clock_range.unit])
        rounding = allowance(self._multiplier, abs(target) + np.abs(self._least).sum())
        rounding += self._rounding(self._multiplier)
        labels = nodes.ahead.reshape(-1, nodes.width)
        multiplier = by_models_numbers(nodes, self._multiplier)
        return BoundTable(labels, start, unit, 1 / unit, multiplier, float(rounding))

    def _work_of_a_thread(self, graph: Graph) -> int:
        return graph.size // self._lattice.grid.threads_for(self._search, graph.size)

    def _first_multipliers(self) -> tuple[Floats, Floats]:
        return self._subproblem.first_multipliers()
