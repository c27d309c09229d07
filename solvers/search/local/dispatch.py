"""`dispatch`: the best of the problem's priority rules."""

import math
from collections.abc import Sequence
from typing import Any

from solvers.domain.result import Status
from solvers.model.blocks import Blocks
from solvers.model.interface import Ints
from solvers.search.context import Search, Stop
from solvers.search.evaluation import objective_of, replay
from solvers.search.features import has_precedence, rejects
from solvers.search.local.greedy import greedy_order
from solvers.search.local.repair import by_deadline, clocks_of, in_precedence, thinned


def dispatch(search: Search) -> Ints:
    """The best of the problem's priority rules."""
    return best_of(search, priority_orders(search, search.blocks))


def best_start(search: Search, blocks: Blocks) -> Ints:
    """The best of the model's hints, or of the priority rules if it has none."""
    return best_of(search, blocks.hints() or priority_orders(search, blocks), blocks)


def priority_orders(search: Search, blocks: Blocks) -> Sequence[Ints]:
    if orders := blocks.rules():
        return orders
    if search.greedy_order is None:
        search.greedy_order = greedy_order(search, blocks)
    return [search.greedy_order]


def best_of(search: Search, orders: Sequence[Ints], blocks: Blocks | None = None) -> Ints:
    """Offer the `best_among` these orders, and return it."""
    blocks = blocks or search.blocks
    order, objective = best_among(search, orders, blocks.model)
    search.offer(order, objective, blocks)
    return order


def best_among(search: Search, orders: Sequence[Ints], model: Any) -> tuple[Ints, float]:
    """The first on a tie, with its objective. The search's tolerance is set from it.

    Each is first made to keep the precedences. If all are forbidden, deadlines give others.
    """
    listed = orders[0]
    if has_precedence(model):
        orders = [order for each in orders if (order := in_precedence(model, each)) is not None]
    if not orders:
        search.raise_bound(math.inf)
        raise Stop(Status.INFEASIBLE, "the precedence constraints form a cycle")
    replays = [replay(model, order) for order in orders]
    if not any(objective < math.inf for objective, _, _ in replays):
        orders = _by_urgency(model, listed, orders[0])
        replays = [(objective_of(model, order), *clocks_of(model, order)) for order in orders]
    best, lowest = 0, math.inf
    for index, (objective, _, _) in enumerate(replays):
        if objective < lowest:
            best, lowest = index, objective
    search.calibrate(*replays[best][1:])
    return orders[best], replays[best][0]


def _by_urgency(model: Any, listed: Ints, repaired: Ints) -> list[Ints]:
    """Orders to try in place of a forbidden one, which is also given in precedence."""
    urgent = in_precedence(model, by_deadline(model, listed)[0])
    assert urgent is not None
    if not rejects(model):
        return [urgent]
    return [thinned(model, urgent, False), thinned(model, repaired), thinned(model, urgent)]
