"""`swap`: Algorithm 2 of Bei and Wang (2024)."""

from typing import Any

from solvers.model.interface import Ints, Model
from solvers.model.jit import kernel, record
from solvers.search.context import Search
from solvers.search.local.dispatch import dispatch
from solvers.search.timeline import (
    Timeline,
    after_exchange,
    better,
    exchange,
    new_timeline,
    rejoin,
    retime,
)


def swap(search: Search) -> Ints:
    """`dispatch`, then one pass over all pairs that keeps each exchange that helps."""
    line, state = new_timeline(dispatch(search)), record(left=0, objective=0.0)
    for steps in search.slices():
        done = _exchange_pairs(search.blocks.model, line, state, steps)
        search.offer(line.order, state.objective)
        if done:
            break
    return line.order


@kernel
def _exchange_pairs(model: Model, line: Timeline, state: Any, steps: int) -> bool:
    size = len(line.order)
    state.objective = retime(model, line, 0, size)
    while state.left < size and steps > 0:
        left = state.left
        for right in range(left + 1, size):
            clock, cost = after_exchange(model, line, left, right)
            if better(rejoin(model, line, right + 1, size, clock, cost), state.objective):
                exchange(line.order, left, right)
                state.objective = retime(model, line, left, size)
        steps -= (size - left) ** 2
        state.left += 1
    return state.left == size
