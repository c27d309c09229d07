"""What `exact` and `ils` get for this problem: a better start, and the bounds of duals.py."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.domain.instance import Instance
from solvers.model.blocks import Blocks, Hooks, ascending, ratio
from solvers.model.interface import Ints
from solvers.problems.group_resource.duals import Ascent, fitted_to
from solvers.problems.group_resource.model import LastGroupFirst, ResourceGroups, build
from solvers.search.context import Search
from solvers.search.evaluation import objective_of
from solvers.search.local.dispatch import best_of
from solvers.search.local.ils import bound_at_root, improve
from solvers.search.relaxation.method import BoundingMethod, Proof

_FIRST_WIDTH_WITH_ASCENT = 4096


def with_hooks(instance: Instance) -> Blocks:
    return replace(build(instance), hooks=Hooks(_prepared, _prepared, [_DualAscent]))


class _DualAscent(BoundingMethod):
    """The wider the beam has to be, the more goes into the incumbent and the bound."""

    def __init__(self, proof: Proof) -> None:
        super().__init__(proof)
        self._blocks, self._best = proof.blocks, proof.order
        self._ascent: Ascent | None = None

    def applies(self) -> bool:
        return self.proof.width >= _FIRST_WIDTH_WITH_ASCENT

    def run(self) -> bool:
        proof, blocks, model = self.proof, self._blocks, self._blocks.model
        order = min(proof.order, self._best, key=lambda each: objective_of(model, each))
        self._best = improve(proof.search, blocks, order, iterations=min(proof.width // 8, 20_000))
        table_bytes = model.table.nbytes if isinstance(model, ResourceGroups) else 0
        if 0 < 4 * table_bytes < proof.memory_limit * 2**20:
            self._ascent = self._ascent or Ascent(proof.search, model)
            passes, target = min(1 + proof.width // 16, 3000), objective_of(model, self._best)
            proof.blocks = replace(blocks, model=self._ascent.run(passes, target))
        return False


def _prepared(search: Search) -> tuple[Blocks, Ints]:
    """A local optimum, and the model with a potential fitted to it."""
    blocks = search.blocks
    backward = isinstance(blocks.model, LastGroupFirst)
    groups = blocks.model.groups if backward else blocks.model
    bound_at_root(search, blocks)
    orders = []
    for order in _by_marginal_cost(groups):
        orders.append(order[::-1].copy() if backward else order)
        if search.seconds_left() == 0:
            break
    order = best_of(search, orders)
    # The clock is no time here. What a long setup adds to every order is the offset.
    search.calibrate((groups.setup[::-1] * groups.weight[::-1].cumsum()).sum(), search.objective)
    order = improve(search, blocks, order, iterations=0)
    if not backward:
        blocks = replace(blocks, model=fitted_to(search, groups, order))
        bound_at_root(search, blocks)
    return blocks, order


def _by_marginal_cost(model: ResourceGroups) -> Iterator[Ints]:
    """Smith's rule on each cost's slope where the group last stood, a few times over."""
    order, counts = np.arange(len(model.weight)), np.diff(model.first)
    yield order
    for _ in range(3 if len(counts) < 50 else 12):
        around = np.empty(len(counts))
        around[order[::-1]] = model.weight[order[::-1]].cumsum()
        after = np.repeat(around - model.weight / 2, counts)
        time_costs = np.maximum(model.time_cost + after, 1e-100)
        slopes = np.add.reduceat(model.size * time_costs ** (model.power - 1), model.first[:-1])
        order = ascending(ratio(model.power * slopes + model.setup, model.weight))
        yield order
