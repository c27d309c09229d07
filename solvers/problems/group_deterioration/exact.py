"""`exact` and `ils` for this problem: the generic searches, on the model that the groups need."""

from solvers.problems.group_deterioration.free_order import free_order_models
from solvers.search.context import Search
from solvers.search.local import ils as generic_ils
from solvers.search.local.dispatch import best_start
from solvers.search.tree import exact as generic_exact


def exact(search: Search, disable: generic_exact.Rule = "nothing") -> None:
    """Prove an optimum, over the job orders inside groups too if one is not agreeable."""
    if not search.blocks.restriction:
        generic_exact.exact(search, disable)
        return
    greedy, detailed = free_order_models(search.instance, search.blocks)
    generic_ils.improve(search, greedy, best_start(search, greedy), iterations=greedy.size)
    generic_exact.prove(search, detailed, detailed.rules()[0], disable)


def ils(search: Search, iterations: int | None = None) -> None:
    """Groups that are not agreeable order their jobs greedily, by when they start."""
    if search.blocks.restriction:
        search.blocks = free_order_models(search.instance, search.blocks)[0]
    generic_ils.ils(search, iterations)
