"""`exact` and `ils` for this problem: the generic searches, with the bounds of duals.py."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.model.blocks import Blocks, ascending, ratio
from solvers.model.interface import Ints
from solvers.problems.group_resource.duals import Ascent, fitted_to
from solvers.problems.group_resource.model import LastGroupFirst, ResourceGroups
from solvers.search.context import Search
from solvers.search.evaluation import objective_of
from solvers.search.local.dispatch import best_of
from solvers.search.local.ils import bound_at_root, improve
from solvers.search.tree.exact import DEFAULT_MEMORY, Rule, prove

_FIRST_WIDTH_WITH_ASCENT = 4096


def exact(search: Search, disable: Rule = "nothing") -> None:
    """Prove an optimum. The wider the beam has to be, the more goes into the bound."""
    blocks, best = _prepared(search)
    table_bytes = blocks.model.table.nbytes if isinstance(blocks.model, ResourceGroups) else 0
    fits = 0 < 4 * table_bytes < (search.memory_limit or DEFAULT_MEMORY) * 2**20
    ascent = None

    def strengthen(width: int, order: Ints) -> Blocks:
        nonlocal ascent, best
        if width < _FIRST_WIDTH_WITH_ASCENT:
            return blocks
        order = min(order, best, key=lambda each: objective_of(blocks.model, each))
        best = improve(search, blocks, order, iterations=min(width // 8, 20_000))
        if not fits:
            return blocks
        ascent = ascent or Ascent(search, blocks.model)
        model = ascent.run(min(1 + width // 16, 3000), objective_of(blocks.model, best))
        return replace(blocks, model=model)

    prove(search, blocks, best, disable, strengthen)


def ils(search: Search, iterations: int | None = None) -> None:
    """Descend, then `iterations` times perturb the order locally and descend again."""
    improve(search, *_prepared(search), iterations)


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
