"""An order of blocks with the clock and cost at each position, for pricing changes to it."""

from typing import NamedTuple

import numpy as np

from solvers.model.interface import Floats, Ints, Model
from solvers.model.jit import compiled, inlined, kernel

#: Clocks this close, relatively, differ only by the order in which they were rounded.
SAME_CLOCK = 1e-14
#: A change that gains less than this, relatively, is a tie.
TIE = 1e-13


class Timeline(NamedTuple):
    order: Ints
    clock: Floats  # before each position, and after the last
    cost: Floats  # of all that is before each position


def new_timeline(order: Ints) -> Timeline:
    return Timeline(order.astype(np.int64), np.empty(len(order) + 1), np.empty(len(order) + 1))


@compiled
def retime(model: Model, line: Timeline, first: int, size: int) -> float:
    """Recompute from position `first` on, and return the objective of the first `size` blocks."""
    if first == 0:
        line.clock[0], line.cost[0] = model.start(line.order[:size]), 0.0
    clock, cost = line.clock[first], line.cost[first]
    for position in range(first, size):
        clock, added = model.step(line.order[position], clock)
        cost += added
        line.clock[position + 1], line.cost[position + 1] = clock, cost
    return cost + model.finish(clock)


@inlined
def advance(model: Model, block: int, clock: float, cost: float) -> tuple[float, float]:
    clock, added = model.step(block, clock)
    return clock, cost + added


@inlined
def run_through(model: Model, blocks: Ints, clock: float, cost: float) -> tuple[float, float]:
    for index in range(len(blocks)):
        clock, cost = advance(model, blocks[index], clock, cost)
    return clock, cost


@inlined
def same_clock(one: float, other: float) -> bool:
    return abs(one - other) <= SAME_CLOCK * abs(other)


@inlined
def better(value: float, than: float) -> bool:
    return value + TIE * abs(value) < than


@inlined
def after_exchange(model: Model, line: Timeline, left: int, right: int) -> tuple[float, float]:
    """The clock and cost just past `right` if the blocks at the two positions change places."""
    clock, cost = advance(model, line.order[right], line.clock[left], line.cost[left])
    clock, cost = run_through(model, line.order[left + 1 : right], clock, cost)
    return advance(model, line.order[left], clock, cost)


@inlined
def rejoin(
    model: Model, line: Timeline, position: int, size: int, clock: float, cost: float
) -> float:
    """The objective if the order goes on unchanged from `position` with this clock and cost."""
    for index in range(position, size):
        if same_clock(clock, line.clock[index]):
            return cost + (line.cost[size] - line.cost[index]) + model.finish(line.clock[size])
        clock, cost = advance(model, line.order[index], clock, cost)
    return cost + model.finish(clock)


@inlined
def exchange(order: Ints, left: int, right: int) -> None:
    order[left], order[right] = order[right], order[left]


@inlined
def move(order: Ints, source: int, target: int) -> None:
    block = order[source]
    direction = 1 if target > source else -1
    for position in range(source, target, direction):
        order[position] = order[position + direction]
    order[target] = block


@inlined
def copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def copy_without(source: Ints, block: int, target: Ints) -> None:
    size = 0
    for index in range(len(source)):
        if source[index] != block:
            target[size] = source[index]
            size += 1


@kernel
def price(model: Model, order: Ints) -> float:
    clock, cost = run_through(model, order, model.start(order), 0.0)
    return cost + model.finish(clock)
