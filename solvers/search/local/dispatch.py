"""`dispatch`: the best of the problem's priority rules."""

from collections.abc import Sequence

from solvers.model.interface import Blocks, Ints
from solvers.search.context import Search
from solvers.search.timeline import price


def dispatch(search: Search) -> Ints:
    """The best of the problem's priority rules."""
    return best_of(search, search.blocks.rules())


def best_start(search: Search, blocks: Blocks) -> Ints:
    """The best of the model's hints, or of the priority rules if it has none."""
    return best_of(search, blocks.hints() or blocks.rules(), blocks)


def best_of(search: Search, orders: Sequence[Ints], blocks: Blocks | None = None) -> Ints:
    """Offer the best of `orders`, the first on a tie, and return it."""
    blocks = blocks or search.blocks
    objectives = [price(blocks.model, order) for order in orders]
    best = objectives.index(min(objectives))
    search.offer(orders[best], objectives[best], blocks)
    return orders[best]
