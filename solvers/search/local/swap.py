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
    line, state = new_timeline(dispatch(search)), record(left=0, right=1, objective=0.0)
    for steps in search.slices():
        done = exchange_pairs(search.blocks.model, line, state, steps)
        search.offer(line.order, state.objective)
        if done:
            break
    return line.order


@kernel
def exchange_pairs(model: Model, line: Timeline, state: Any, steps: int) -> bool:
    """Go on from the pair at `state.left` and `state.right`. True after the last pair."""
    size = len(line.order)
    state.objective = retime(model, line, 0, size)
    left, right = state.left, state.right
    while right < size and steps > 0:
        if better(evaluate_exchange(model, line, left, right, size), state.objective):
            exchange(line.order, left, right)
            if not retime(model, line, left, size) < state.objective:  # rounding has misled it
                exchange(line.order, left, right)
                retime(model, line, left, size)
            state.objective = objective(model, point(model, line, size))
        steps -= size - left
        left, right = (left, right + 1) if right + 1 < size else (left + 1, left + 2)
    state.left, state.right = left, right
    return right >= size
