"""If a group is not agreeable, `exact` and `ils` also choose the order of its jobs."""

from dataclasses import replace

from solvers.domain.instance import Instance
from solvers.model.blocks import Blocks, Hooks
from solvers.model.interface import Ints
from solvers.problems.group_deterioration.free_order import free_order_models
from solvers.problems.group_deterioration.model import build
from solvers.search.context import Search
from solvers.search.local.dispatch import best_start
from solvers.search.local.ils import improve, usual_start


def with_hooks(instance: Instance) -> Blocks:
    blocks = build(instance)
    return replace(blocks, hooks=Hooks(_greedily, _job_by_job)) if blocks.restriction else blocks


def _greedily(search: Search) -> tuple[Blocks, Ints]:
    """Each group orders its jobs by when it starts."""
    search.blocks = free_order_models(search.instance, search.blocks)[0]
    return usual_start(search)


def _job_by_job(search: Search) -> tuple[Blocks, Ints]:
    """The local search cannot keep the jobs of a group together, so it runs first, on groups."""
    greedy, detailed = free_order_models(search.instance, search.blocks)
    improve(search, greedy, best_start(search, greedy), iterations=greedy.size)
    return replace(detailed, hooks=Hooks(bounding=())), detailed.rules()[0]
