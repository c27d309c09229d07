"""Taking an order through `step`: its objective, and how a move would change that."""


import numpy as np

from solvers.compiler.jit import compiled, inlined, kernel, unsigned
from solvers.model.interface import Ints, Model
from solvers.search.calls import (
    Point,
    advance,
    bottleneck,
    bound,
    objective,
    origin,
    tight_bound,
)
from solvers.search.orders import keeps_precedence, may_exchange
from solvers.search.timeline import SAME_CLOCK, Timeline, point, rejoins, store_point

#: A change that gains less than this, relatively, is a tie.
TIE = 1e-13


@inlined
def run_between(model: Model, order: Ints, first: int, end: int, at: Point) -> Point:
    """The point after the blocks `order[first:end]`. Slicing would cost `ils` up to 10% more."""
    for position in range(first, end):
        at = advance(model, order[unsigned(position)], at)
    return at


@inlined
def run_through(model: Model, blocks: Ints, at: Point) -> Point:
    return run_between(model, blocks, 0, len(blocks), at)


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
