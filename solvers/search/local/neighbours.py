"""The objectives of whole rows of neighbours: by replay, or in constant time by composing maps."""

from typing import NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, unsigned
from solvers.model.interface import Floats, Model
from solvers.search.calls import advance, clock_map, may_accept_after, objective, precedes
from solvers.search.evaluation import evaluate_exchange, resumed, retime, run_between
from solvers.search.features import composes, has_precedence
from solvers.search.orders import Move, may_exchange
from solvers.search.timeline import Timeline, point

_Map = tuple[float, float, float]  # t -> max(scale·t + shift, floor)


class Row(NamedTuple):
    objective: Floats  # of the neighbour at each position
    tail: Floats  # for models that compose: the map of all blocks from each position on


def new_row(size: int) -> Row:
    return Row(np.empty(size), np.empty((size + 1, 3)))


@compiled
def prepare(model: Model, timeline: Timeline, row: Row, size: int) -> float:
    """Bring `timeline` and `row` up to date with the order, and return its objective."""
    if composes(model):
        _compose_tails(model, timeline, row, size)
    return retime(model, timeline, 0, size)


@compiled
def evaluate_exchanges(
    model: Model, timeline: Timeline, row: Row, left: int, first: int, end: int, size: int
) -> int:
    """Evaluate exchanging `left` with each position in range(first, end); return the steps."""
    if not composes(model) or first > left + 1:
        for right in range(first, end):
            row.objective[right] = evaluate_exchange(model, timeline, left, right, size)
        return (end - first) * (size - left)
    start, leaving = point(timeline, left).clock, clock_map(model, timeline.order[left])
    between = (1.0, 0.0, -np.inf)
    for right in range(unsigned(first), end):
        arriving = clock_map(model, unsigned(timeline.order[right]))
        clock = _apply(leaving, _apply(between, _apply(arriving, start)))
        row.objective[right] = _apply(_tail(row, right + 1), clock)
        if not may_exchange(model, timeline.order, left, right):
            row.objective[right] = np.inf
        between = _then(between, arriving)
    return end - left


@inlined
def evaluate_insertions(
    model: Model, timeline: Timeline, row: Row, first: int, end: int, size: int
) -> int:
    """Evaluate moving the last of `size` blocks to range(first, end); return the steps.

    The row is complete once all positions are evaluated, in rising order.
    """
    first, last = unsigned(first), size - 1
    if first == 0:
        retime(model, timeline, 0, size)
    if composes(model):
        _compose_tails(model, timeline, row, last)
    for position in range(first, end):
        at = advance(model, timeline.order[last], resumed(model, timeline, position))
        if composes(model):
            row.objective[position] = _apply(_tail(row, position), at.clock)
        else:
            at = run_between(model, timeline.order, position, last, at)
            row.objective[position] = objective(model, at)
    for position in range(first, min(end, last) if has_precedence(model) else 0):
        if precedes(model, timeline.order[position], timeline.order[last]):
            row.objective[: position + 1] = np.inf
        if not may_accept_after(model, timeline.order, Move(position, last, last, size)):
            row.objective[position] = np.inf
    return size if composes(model) else (end - first) * size


@inlined
def _compose_tails(model: Model, timeline: Timeline, row: Row, size: int) -> None:
    tail = (1.0, 0.0, -np.inf)
    for position in range(size, -1, -1):
        if position < size:
            tail = _then(clock_map(model, timeline.order[position]), tail)
        row.tail[position, 0], row.tail[position, 1], row.tail[position, 2] = tail


@inlined
def _tail(row: Row, position: int) -> _Map:
    return row.tail[position, 0], row.tail[position, 1], row.tail[position, 2]


@inlined
def _apply(step: _Map, clock: float) -> float:
    scale, shift, floor = step
    return max(scale * clock + shift, floor)


@inlined
def _then(first: _Map, second: _Map) -> _Map:
    return second[0] * first[0], second[0] * first[1] + second[1], _apply(second, first[2])
