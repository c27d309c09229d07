"""`swap`: Algorithm 2 of Bei and Wang (2024)."""

import math

from solvers.compiler.jit import kernel
from solvers.compiler.records import Record
from solvers.model.interface import Ints, Model
from solvers.search.calls import objective
from solvers.search.context import Search
from solvers.search.evaluation import better, evaluate_exchange, retime
from solvers.search.local.dispatch import dispatch
from solvers.search.orders import exchange
from solvers.search.timeline import Timeline, last_point, new_timeline


class NextPair(Record):
    left: int
    right: int
    objective: float = math.inf  # of the order as it stands


def swap(search: Search) -> Ints:
    """`dispatch`, then one pass over all pairs that keeps each exchange that helps."""
    timeline = new_timeline(search.blocks.model, dispatch(search))
    progress = NextPair(left=0, right=1)
    for steps in search.slices():
        done = exchange_pairs(search.blocks.model, timeline, progress, steps)
        search.offer(timeline.order, progress.objective)
        if done:
            break
    return timeline.order


@kernel
def exchange_pairs(model: Model, timeline: Timeline, progress: NextPair, steps: int) -> bool:
    """Go on from the pair at `progress.left` and `progress.right`. True after the last pair."""
    size = len(timeline.order)
    progress.objective = retime(model, timeline, 0, size)
    left, right = progress.left, progress.right
    while right < size and steps > 0:
        if better(evaluate_exchange(model, timeline, left, right, size), progress.objective):
            exchange(timeline.order, left, right)
            if (
                not retime(model, timeline, left, size) < progress.objective
            ):  # rounding has misled it
                exchange(timeline.order, left, right)
                retime(model, timeline, left, size)
            progress.objective = objective(model, last_point(timeline))
        steps -= size - left
        left, right = (left, right + 1) if right + 1 < size else (left + 1, left + 2)
    progress.left, progress.right = left, right
    return right >= size
