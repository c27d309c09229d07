"""`neh` and `neh_swap`: building a schedule by best insertion."""

from solvers.compiler.jit import compiled, inlined, kernel
from solvers.compiler.records import Record
from solvers.model.interface import Ints, Model
from solvers.search.context import Search
from solvers.search.evaluation import better, objective_of
from solvers.search.features import is_timed, rejects
from solvers.search.local.dispatch import dispatch
from solvers.search.local.neighbours import (
    Row,
    evaluate_exchanges,
    evaluate_insertions,
    new_row,
    prepare,
)
from solvers.search.orders import accepted_count, exchange, move
from solvers.search.timeline import Timeline, new_timeline


class _Progress(Record):
    placed: int = 1
    left: int = 1  # the next row of exchanges; none is due if it equals `placed`
    evaluated: int = 0  # of the current row of insertions or exchanges
    #: The best exchange of the rows so far, and its objective.
    best_left: int = 0
    best_right: int = 0
    best: float = 0.0


def neh(search: Search) -> Ints:
    """`dispatch`, then each block in that order goes to its best position."""
    return _construct(search, exchanges=False)


def neh_swap(search: Search) -> Ints:
    """`neh` with the best exchange after each insertion."""
    return _construct(search, exchanges=True)


def _construct(search: Search, exchanges: bool) -> Ints:
    model = search.blocks.model
    timeline = new_timeline(model, dispatch(search))
    if rejects(model):  # the stop comes first, so that each block may go to either side of it
        move(timeline.order, accepted_count(model, timeline.order), 0)
    row = new_row(len(timeline.order))
    progress = _Progress()
    for steps in search.slices():
        if _insert_blocks(model, timeline, row, progress, exchanges, steps):
            break
    search.offer(timeline.order, objective_of(model, timeline.order))
    return timeline.order


@kernel
def _insert_blocks(
    model: Model, timeline: Timeline, row: Row, progress: _Progress, exchanges: bool, steps: int
) -> bool:
    while steps > 0:
        if progress.left < progress.placed:
            steps -= _scan_exchanges(model, timeline, row, progress)
        elif progress.placed == len(timeline.order):
            return True
        else:
            steps -= _insert_next(model, timeline, row, progress)
            if not progress.evaluated:
                progress.placed += 1
                progress.left = 0 if exchanges and progress.placed > 2 else progress.placed
    return False


@inlined
def _part_of_row(model: Model, progress: _Progress, first: int, end: int) -> tuple[int, int]:
    """All of it, unless one evaluation of a timed model is work enough for a slice."""
    if not is_timed(model):
        return first, end
    begin = first + progress.evaluated
    last = min(begin + 1, end)
    progress.evaluated = last - first if last < end else 0
    return begin, last


@compiled
def _insert_next(model: Model, timeline: Timeline, row: Row, progress: _Progress) -> int:
    """On a tie the block goes to the latest position, which keeps the dispatching order."""
    size = progress.placed + 1
    first, end = _part_of_row(model, progress, 0, size)
    steps = evaluate_insertions(model, timeline, row, first, end, size)
    if end == size:
        best = size - 1
        for position in range(size - 2, -1, -1):
            if better(row.objective[position], row.objective[best]):
                best = position
        move(timeline.order, size - 1, best)
    return steps


@compiled
def _scan_exchanges(model: Model, timeline: Timeline, row: Row, progress: _Progress) -> int:
    """Evaluate one row of exchanges. After the last row, make the best one if it helps."""
    left, size = progress.left, progress.placed
    first, end = _part_of_row(model, progress, left + 1, size)
    if first == 1:
        progress.best = prepare(model, timeline, row, size)
        progress.best_left = progress.best_right = 0
    steps = evaluate_exchanges(model, timeline, row, left, first, end, size)
    for right in range(first, end):
        objective = row.objective[right]
        if better(objective, progress.best):
            progress.best, progress.best_left, progress.best_right = objective, left, right
    progress.left += end == size
    if progress.left == size:
        exchange(timeline.order, progress.best_left, progress.best_right)
    return steps
