"""An order of blocks with the point before each position, for evaluating changes to it."""

from typing import NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, kernel, unsigned
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import (
    Point,
    advance,
    bottleneck,
    bound,
    counts_work,
    follows_previous,
    has_precedence,
    objective,
    origin,
    precedes,
    tight_bound,
)

#: Clocks this close, relatively, differ only by the order in which they were rounded. A cost can
#: still jump between them, so what rests on their nearness is an estimate until it is replayed.
SAME_CLOCK = 1e-14
#: A change that gains less than this, relatively, is a tie.
TIE = 1e-13


class Timeline(NamedTuple):
    order: Ints
    clock: Floats  # before each position, and after the last
    cost: Floats  # of all that is before each position
    work_done: Floats  # kept up only for a model that counts it


def new_timeline(order: Ints) -> Timeline:
    size = len(order) + 1
    return Timeline(order.astype(np.int64), np.empty(size), np.empty(size), np.empty(size))


@inlined
def point(model: Model, timeline: Timeline, position: int) -> Point:
    position = unsigned(position)
    done = timeline.work_done[position] if counts_work(model) else 0.0
    previous = timeline.order[position - 1] if position else -1
    return Point(timeline.clock[position], timeline.cost[position], position, done, previous)


@inlined
def store_point(model: Model, timeline: Timeline, at: Point) -> None:
    position = unsigned(at.position)
    timeline.clock[position], timeline.cost[position] = at.clock, at.cost
    if counts_work(model):
        timeline.work_done[position] = at.work_done


@compiled
def retime(model: Model, timeline: Timeline, first: int, size: int) -> float:
    """Recompute from position `first` on, and return the objective of the first `size` blocks."""
    if first == 0:
        store_point(model, timeline, origin(model, timeline.order[:size]))
    at = point(model, timeline, first)
    for position in range(first, size):
        at = advance(model, timeline.order[position], at)
        store_point(model, timeline, at)
    return objective(model, at)


@inlined
def run_between(model: Model, order: Ints, first: int, end: int, at: Point) -> Point:
    """The point after the blocks `order[first:end]`. Slicing would cost `ils` up to 10% more."""
    for position in range(first, end):
        at = advance(model, order[unsigned(position)], at)
    return at


@inlined
def run_through(model: Model, blocks: Ints, at: Point) -> Point:
    return run_between(model, blocks, 0, len(blocks), at)


@inlined
def rejoins(model: Model, timeline: Timeline, at: Point, nearness: float) -> bool:
    """Whether, with the same blocks behind it, the rest of `timeline` goes on from `at` as it did.

    That is certain if `nearness`, the share by which clocks may differ, is 0.
    """
    if follows_previous(model) and at.previous != timeline.order[at.position - 1]:
        return False
    was = point(model, timeline, at.position)
    if counts_work(model) and not nearness and at.work_done != was.work_done:
        return False
    return abs(at.clock - was.clock) <= nearness * abs(was.clock)


@inlined
def better(value: float, than: float) -> bool:
    return value + TIE * abs(value) < than


@inlined
def after_exchange(model: Model, timeline: Timeline, left: int, right: int) -> Point:
    """The point just past `right` if the blocks at the two positions change places."""
    at = advance(model, timeline.order[unsigned(right)], point(model, timeline, left))
    for position in range(left + 1, right):  # with `run_between`, `swap` takes 3% more work
        at = advance(model, timeline.order[unsigned(position)], at)
    return advance(model, timeline.order[unsigned(left)], at)


@inlined
def evaluate_exchange(model: Model, timeline: Timeline, left: int, right: int, size: int) -> float:
    """The objective of the first `size` blocks after that exchange; infinite if it is forbidden."""
    if not may_exchange(model, timeline.order, left, right):
        return np.inf
    at = after_exchange(model, timeline, left, right)
    # What the rest costs can be read off only from a finite sum.
    reusable = not bottleneck(model) and timeline.cost[size] < np.inf
    for position in range(right + 1, size):
        if rejoins(model, timeline, at, SAME_CLOCK) and reusable:
            cost = at.cost + (timeline.cost[size] - timeline.cost[position])
            return objective(model, Point(timeline.clock[size], cost, size, 0.0, -1))
        at = advance(model, timeline.order[unsigned(position)], at)
    return objective(model, at)


@inlined
def may_exchange(model: Model, order: Ints, left: int, right: int) -> bool:
    """Only pairs that change sides can break a precedence, so no closure is needed."""
    if has_precedence(model):
        for between in range(left, right):
            if precedes(model, order[between], order[right]):
                return False
            if precedes(model, order[left], order[between + 1]):
                return False
    return True


@inlined
def waits_for(model: Model, block: int, others: Ints) -> bool:
    """Whether one of `others` has to come before `block`."""
    if has_precedence(model):
        for index in range(len(others)):
            if others[index] != block and precedes(model, others[index], block):
                return True
    return False


@inlined
def keeps_precedence(model: Model, order: Ints) -> bool:
    for position in range(len(order) if has_precedence(model) else 0):
        if waits_for(model, order[position], order[position + 1 :]):
            return False
    return True


@inlined
def exchange(order: Ints, left: int, right: int) -> None:
    left, right = unsigned(left), unsigned(right)
    order[left], order[right] = order[right], order[left]


@inlined
def move(order: Ints, source: int, target: int) -> None:
    source, target = unsigned(source), unsigned(target)
    block = order[source]
    for position in range(source, target):
        order[position] = order[position + 1]
    for position in range(source, target, -1):
        order[position] = order[position - 1]
    order[target] = block


@inlined
def copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


def objective_of(model: Model, order: Ints) -> float:
    return replay(model, order)[0]


@kernel
def replay(model: Model, order: Ints) -> tuple[float, float, float]:
    """An order's objective, infinite if it is forbidden, and its clocks halfway and at the end."""
    at = origin(model, order)
    halfway = at.clock
    for position in range(len(order)):
        halfway = at.clock if position == len(order) // 2 else halfway
        at = advance(model, order[position], at)
    return objective(model, at) if keeps_precedence(model, order) else np.inf, halfway, at.clock


@kernel
def highest_bound(model: Model, order: Ints, places: Ints, remaining: Ints, stride: int) -> float:
    """The highest bound at every `stride`-th point of an order. `places` is its inverse."""
    at, highest = origin(model, order), -np.inf
    for first in range(0, len(order), stride):
        count = 0
        for block in range(len(order)):
            remaining[count] = block
            count += places[block] >= first
        rest = remaining[:count]
        highest = max(highest, bound(model, at, rest), tight_bound(model, at, rest))
        at = run_through(model, order[first : first + stride], at)
    return highest
