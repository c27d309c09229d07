"""The objectives of whole rows of neighbours: by replay, or in constant time by composing maps."""

from typing import NamedTuple

import numpy as np

from solvers.model.interface import Floats, Model
from solvers.model.jit import compiled, inlined
from solvers.search.timeline import Timeline, advance, after_exchange, rejoin, retime, run_through

_Map = tuple[float, float, float]  # t -> max(scale·t + shift, floor)


class Row(NamedTuple):
    objective: Floats  # of the neighbour at each position
    tail: Floats  # for models that compose: the map of all blocks from each position on


def new_row(size: int) -> Row:
    return Row(np.empty(size), np.empty((size + 1, 3)))


@compiled
def prepare(model: Model, line: Timeline, row: Row, size: int) -> float:
    """Bring `line` and `row` up to date with the order, and return its objective."""
    if model.composes():
        _compose_tails(model, line, row, size)
    return retime(model, line, 0, size)


@compiled
def price_exchanges(model: Model, line: Timeline, row: Row, left: int, size: int) -> int:
    """Price exchanging `left` with each later position; return the steps this took."""
    if not model.composes():
        for right in range(left + 1, size):
            clock, cost = after_exchange(model, line, left, right)
            row.objective[right] = rejoin(model, line, right + 1, size, clock, cost)
        return (size - left) ** 2
    between = (1.0, 0.0, -np.inf)
    for right in range(left + 1, size):
        arriving = model.clock_map(line.order[right])
        clock = _apply(between, _apply(arriving, line.clock[left]))
        clock = _apply(model.clock_map(line.order[left]), clock)
        row.objective[right] = _apply(_tail(row, right + 1), clock)
        between = _then(between, arriving)
    return size - left


@compiled
def price_insertions(model: Model, line: Timeline, row: Row, size: int) -> int:
    """Price moving the last of `size` blocks to each position; return the steps this took."""
    last = size - 1
    retime(model, line, 0, size)
    if model.composes():
        _compose_tails(model, line, row, last)
    for position in range(size):
        clock, cost = advance(model, line.order[last], line.clock[position], line.cost[position])
        if model.composes():
            row.objective[position] = _apply(_tail(row, position), clock)
        else:
            clock, cost = run_through(model, line.order[position:last], clock, cost)
            row.objective[position] = cost + model.finish(clock)
    return size if model.composes() else size * size


@inlined
def _compose_tails(model: Model, line: Timeline, row: Row, size: int) -> None:
    tail = (1.0, 0.0, -np.inf)
    for position in range(size, -1, -1):
        if position < size:
            tail = _then(model.clock_map(line.order[position]), tail)
        row.tail[position, 0], row.tail[position, 1], row.tail[position, 2] = tail


@inlined
def _tail(row: Row, position: int) -> _Map:
    return row.tail[position, 0], row.tail[position, 1], row.tail[position, 2]


@inlined
def _apply(clock_map: _Map, clock: float) -> float:
    scale, shift, floor = clock_map
    return max(scale * clock + shift, floor)


@inlined
def _then(first: _Map, second: _Map) -> _Map:
    return second[0] * first[0], second[0] * first[1] + second[1], _apply(second, first[2])
