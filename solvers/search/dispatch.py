"""`dispatch`: the best of the problem's priority rules."""

from collections.abc import Sequence

from solvers.model import Ints
from solvers.search.context import Search
from solvers.search.timeline import price


def dispatch(search: Search) -> Ints:
    """The best of the problem's priority rules."""
    return best_of(search, search.blocks.rules())


def best_of(search: Search, orders: Sequence[Ints]) -> Ints:
    """Offer the best of `orders`, the first on a tie, and return it."""
    objectives = [price(search.blocks.model, order) for order in orders]
    best = objectives.index(min(objectives))
    search.offer(orders[best], objectives[best])
    return orders[best]
