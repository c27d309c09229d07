"""`swap`: Algorithm 2 of Bei and Wang (2024)."""

from typing import Any

from solvers.compiler.jit import kernel, record
from solvers.model.interface import Ints, Model
from solvers.search.calls import objective
from solvers.search.context import Search
from solvers.search.local.dispatch import dispatch
from solvers.search.timeline import (
    Timeline,
    better,
    evaluate_exchange,
    exchange,
    new_timeline,
    point,
    retime,
)


def swap(search: Search) -> Ints:
    """`dispatch`, then one pass over all pairs that keeps each exchange that helps."""
    timeline, state = new_timeline(dispatch(search)), record(left=0, right=1, objective=0.0)
    for steps in search.slices():
        done = exchange_pairs(search.blocks.model, timeline, state, steps)
        search.offer(timeline.order, state.objective)
        if done:
            break
    return timeline.order


@kernel
def exchange_pairs(model: Model, timeline: Timeline, state: Any, steps: int) -> bool:
    """Go on from the pair at `state.left` and `state.right`. True after the last pair."""
    size = len(timeline.order)
    state.objective = retime(model, timeline, 0, size)
    left, right = state.left, state.right
    while right < size and steps > 0:
        if better(evaluate_exchange(model, timeline, left, right, size), state.objective):
            exchange(timeline.order, left, right)
            if not retime(model, timeline, left, size) < state.objective:  # rounding has misled it
                exchange(timeline.order, left, right)
                retime(model, timeline, left, size)
            state.objective = objective(model, point(model, timeline, size))
        steps -= size - left
        left, right = (left, right + 1) if right + 1 < size else (left + 1, left + 2)
    state.left, state.right = left, right
    return right >= size
