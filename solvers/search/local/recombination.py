"""Putting together the gains that several threads have made in different parts of one order."""

from solvers.compiler.jit import inlined, kernel
from solvers.model.interface import Ints, Model
from solvers.search.evaluation import better, evaluate_rest, retime, run_between
from solvers.search.orders import copy
from solvers.search.timeline import Timeline, point


@kernel
def recombine(model: Model, timeline: Timeline, others: Ints, places: Ints) -> float:
    """Improve the timeline's order by each row of `others`, and return its objective.

    A part is a shortest segment before and after which two orders have the same sets of blocks.
    Each part is taken from the other order if that gains. This keeps the precedences of both.
    """
    order, size = timeline.order, len(timeline.order)
    value = retime(model, timeline, 0, size)
    for row in range(len(others)):
        other = others[row]
        for position in range(size):
            places[order[position]] = position
        first = reach = 0
        for position in range(size):
            reach = max(reach, places[other[position]])
            if reach == position:
                if first < position:
                    value = _take_part(model, timeline, other, first, position + 1, value)
                first = position + 1
        value = _take_part(model, timeline, other, 0, size, value)  # parts may gain only together
    return value


@inlined
def _take_part(
    model: Model, timeline: Timeline, other: Ints, first: int, end: int, value: float
) -> float:
    at = run_between(model, other, first, end, point(timeline, first))
    if not better(evaluate_rest(model, timeline, at, len(other)), value):
        return value
    copy(other[first:end], timeline.order[first:end])
    return retime(model, timeline, first, len(other))
