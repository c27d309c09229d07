"""`neh` and `neh_swap`: building a schedule by best insertion."""

from typing import Any

from solvers.compiler.jit import compiled, kernel, record
from solvers.model.interface import Ints, Model
from solvers.search.context import Search
from solvers.search.local.dispatch import dispatch
from solvers.search.local.neighbours import (
    Row,
    evaluate_exchanges,
    evaluate_insertions,
    new_row,
    prepare,
)
from solvers.search.timeline import Timeline, better, exchange, move, new_timeline, objective_of


def neh(search: Search) -> Ints:
    """`dispatch`, then each block in that order goes to its best position."""
    return _construct(search, exchanges=False)


def neh_swap(search: Search) -> Ints:
    """`neh` with the best exchange after each insertion."""
    return _construct(search, exchanges=True)


def _construct(search: Search, exchanges: bool) -> Ints:
    model = search.blocks.model
    timeline = new_timeline(dispatch(search))
    row = new_row(len(timeline.order))
    state = record(placed=1, left=1, best=0.0, best_left=0, best_right=0)
    for steps in search.slices():
        if _insert_blocks(model, timeline, row, state, exchanges, steps):
            break
    search.offer(timeline.order, objective_of(model, timeline.order))
    return timeline.order


@kernel
def _insert_blocks(
    model: Model, timeline: Timeline, row: Row, state: Any, exchanges: bool, steps: int
) -> bool:
    while steps > 0:
        if state.left < state.placed:
            steps -= _scan_exchanges(model, timeline, row, state)
        elif state.placed == len(timeline.order):
            return True
        else:
            state.placed += 1
            steps -= _insert_last(model, timeline, row, state.placed)
            state.left = 0 if exchanges and state.placed > 2 else state.placed
    return False


@compiled
def _insert_last(model: Model, timeline: Timeline, row: Row, size: int) -> int:
    """On a tie the block goes to the latest position, which keeps the dispatching order."""
    steps = evaluate_insertions(model, timeline, row, size)
    best = size - 1
    for position in range(size - 2, -1, -1):
        if better(row.objective[position], row.objective[best]):
            best = position
    move(timeline.order, size - 1, best)
    return steps


@compiled
def _scan_exchanges(model: Model, timeline: Timeline, row: Row, state: Any) -> int:
    """Evaluate one row of exchanges. After the last row, make the best one if it helps."""
    left, size = state.left, state.placed
    if left == 0:
        state.best = prepare(model, timeline, row, size)
        state.best_left = state.best_right = 0
    steps = evaluate_exchanges(model, timeline, row, left, left + 1, size, size)
    for right in range(left + 1, size):
        if better(row.objective[right], state.best):
            state.best, state.best_left, state.best_right = row.objective[right], left, right
    state.left += 1
    if state.left == size:
        exchange(timeline.order, state.best_left, state.best_right)
    return steps
