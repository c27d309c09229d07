"""What is left to order below a search's subtree, and the incumbent as a relaxation sees it."""

import math

import numpy as np

from solvers.model.interface import Floats, Ints
from solvers.search.calls import penalty
from solvers.search.evaluation import objective_of
from solvers.search.features import rejects, untimed
from solvers.search.local.ils import walks
from solvers.search.local.repair import in_precedence
from solvers.search.local.walkers import walker_for
from solvers.search.rejection import completed
from solvers.search.relaxation.method import Proof

#: Walks may add this share to the work of a relaxation.
_SHARE = 0.15


class Subproblem:
    """The blocks that are left are numbered from 0, and costs count from the end of the prefix."""

    def __init__(self, proof: Proof, order: Ints) -> None:
        self._proof, search, blocks = proof, proof.search, proof.blocks
        self.search, self.model, self.at = search, untimed(blocks.model), proof.root
        self.walker = walker_for(search, blocks, order)
        self._prefix, self.blocks = np.array(proof.prefix, np.int64), proof.left
        self._is_left = np.zeros(blocks.size, bool)
        self._is_left[self.blocks] = True
        #: What rejecting each block costs. No multiplier may be above that.
        self.penalty = np.full(len(self.blocks), np.inf)
        if rejects(self.model):
            self.penalty[:] = [penalty(self.model, block) for block in self.blocks]
        #: Every allowed order costs less. It stands in for an incumbent while there is none.
        self.ceiling = math.inf
        self._credit = 0.0
        self._walks, self._walks_due = walks(search, blocks, order, iterations=None), 0

    @property
    def order(self) -> Ints:
        """The blocks that are left, as in the best order."""
        best = self.walker.order
        return np.searchsorted(self.blocks, best[self._is_left[best]])

    @property
    def cutoff(self) -> float:
        return min(self.search.cutoff - self.at.cost, self.ceiling)

    @property
    def target(self) -> float:
        """What an ascent aims at."""
        return min(self.search.best_known - self.at.cost, self.ceiling)

    def first_multipliers(self) -> tuple[Floats, Floats]:
        """Each block's cost in the incumbent, plus that of its duration; and that duration."""
        clocks, costs, rates = self.walker.profile()
        places, lengths = np.argsort(self.walker.order)[self.blocks], np.diff(clocks)
        with_time = np.diff(costs) + lengths * (rates[1:] + rates[:-1]) / 2
        return np.minimum(with_time[places], self.penalty), lengths[places]

    def violations(self, multiplier: Floats, visits: Ints) -> Floats:
        """The subgradient. A path may leave out a block whose multiplier is its penalty."""
        lacking = 1 - visits.astype(float)
        if not rejects(self.model):
            return lacking
        return np.where(multiplier < self.penalty, lacking, np.minimum(lacking, 0.0))

    def is_order(self, visits: Ints) -> bool:
        """Whether a path has no block twice, and every block that must run."""
        return bool(visits.max() <= 1 and visits[self.penalty == np.inf].all())

    def raise_bound(self, bound: float) -> None:
        self._proof.raise_bound(self.at.cost + bound)

    def offer(self, order: Ints) -> bool:
        """Whether this order of the blocks that are left is allowed. It rejects the others."""
        return self.walker.keep(self._whole(order)) < math.inf

    def walk_from(self, path: Ints, work: int) -> None:
        """Now and then, for a share of the relaxation's `work`, walk on from one of its paths."""
        walker, size = self.walker, len(self.blocks)
        self._credit += _SHARE * work
        if self._credit < walker.progress.work or not len(path):
            return
        places = np.empty(size)
        places[self.order] = np.arange(size) / size
        visits = np.bincount(path, minlength=size)
        total = np.bincount(path, np.arange(len(path)) / len(path), size)
        places = np.where(visits > 0, total / np.maximum(visits, 1), places)
        by_place, is_accepted = np.argsort(places), (visits > 0) | (self.penalty == np.inf)
        order = in_precedence(self.model, self._whole(by_place[is_accepted[by_place]]))
        if order is not None and objective_of(walker.model, order) < math.inf:
            walker.walk(order, size // 10)
        else:
            walker.progress.work += 100 * size

    def search_on(self, work: int) -> None:
        """Go on with the walks of `ils`, for about so much work, unless they have ended."""
        self._walks_due += work
        for order, done in self._walks:
            self.walker.keep(order)
            if done >= self._walks_due:
                break

    def _whole(self, order: Ints) -> Ints:
        beginning = np.append(self._prefix, self.blocks[order])
        return completed(self.model, beginning, len(self._is_left))
