"""`exact` and `ils` for this problem: the generic searches, with the bounds of duals.py."""

from dataclasses import replace

import numpy as np

from solvers.model.blocks import Blocks, ascending, ratio
from solvers.model.interface import Ints
from solvers.problems.group_resource.duals import Ascent, fitted_to
from solvers.problems.group_resource.model import ResourceGroups
from solvers.search.context import Search
from solvers.search.local.dispatch import best_of
from solvers.search.local.ils import bound_at_root, improve
from solvers.search.timeline import price
from solvers.search.tree.exact import DEFAULT_MEMORY, Rule, prove

_FIRST_WIDTH_WITH_ASCENT = 4096


def exact(search: Search, disable: Rule = "nothing") -> None:
    """Prove an optimum. The wider the beam has to be, the more goes into the bound."""
    blocks, best = _prepared(search)
    table = blocks.model.table
    fits = 0 < 4 * table.nbytes < (search.memory_limit or DEFAULT_MEMORY) * 2**20
    ascent = None

    def strengthen(width: int, order: Ints) -> Blocks:
        nonlocal ascent, best
        if width < _FIRST_WIDTH_WITH_ASCENT and not search.rehearsal:
            return blocks
        order = min(order, best, key=lambda each: price(blocks.model, each))
        best = improve(search, blocks, order, iterations=min(width // 8, 20_000))
        if not fits:
            return blocks
        ascent = ascent or Ascent(search, blocks.model)
        model = ascent.run(min(1 + width // 16, 3000), price(blocks.model, best))
        return replace(blocks, model=model)

    prove(search, blocks, best, disable, strengthen)


def ils(search: Search, iterations: int | None = None) -> None:
    """Descend, then `iterations` times disturb the order locally and descend again."""
    improve(search, *_prepared(search), iterations)


def _prepared(search: Search) -> tuple[Blocks, Ints]:
    """A local optimum, and the model with a potential fitted to it."""
    blocks = search.blocks
    bound_at_root(search, blocks)
    order = improve(search, blocks, best_of(search, _by_marginal_cost(blocks.model)), iterations=0)
    blocks = replace(blocks, model=fitted_to(search, blocks.model, order))
    bound_at_root(search, blocks)
    return blocks, order


def _by_marginal_cost(model: ResourceGroups) -> list[Ints]:
    """Smith's rule on each cost's slope where the group last stood, a few times over."""
    orders, counts = [np.arange(len(model.weight))], np.diff(model.first)
    for _ in range(3 if len(counts) < 50 else 12):
        around = np.empty(len(counts))
        around[orders[-1][::-1]] = model.weight[orders[-1][::-1]].cumsum()
        prices = np.maximum(model.price + np.repeat(around - model.weight / 2, counts), 1e-100)
        slopes = np.add.reduceat(model.size * prices ** (model.power - 1), model.first[:-1])
        orders.append(ascending(ratio(model.power * slopes + model.setup, model.weight)))
    return orders
