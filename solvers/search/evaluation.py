"""Taking an order through `step`: its objective, and how a move would change that."""

import numpy as np

from solvers.compiler.jit import compiled, inlined, kernel, unsigned
from solvers.model.interface import Ints, Model
from solvers.search.calls import advance, bound, objective, origin, settled, tight_bound
from solvers.search.features import bottleneck, is_timed
from solvers.search.orders import Move, accepted_count, keeps_precedence, may_exchange, may_move
from solvers.search.points import SAME_CLOCK, Point, replaced
from solvers.search.timeline import Timeline, last_point, point, rejoins, store_point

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


@inlined
def run_and_store(model: Model, timeline: Timeline, at: Point, end: int) -> Point:
    """Store `at`, and the points that follow from it up to position `end`. Returns the last."""
    store_point(timeline, at)
    for position in range(at.position, end):
        at = advance(model, timeline.order[unsigned(position)], at)
        store_point(timeline, at)
    return at


@inlined
def run_until_rejoined(
    model: Model, timeline: Timeline, at: Point, end: int, nearness: float
) -> Point:
    """Follow the timeline's order from `at` until it `rejoins`, or to position `end`."""
    while at.position < end and not rejoins(model, timeline, at, nearness):
        at = advance(model, timeline.order[unsigned(at.position)], at)
    return at


@inlined
def resumed(model: Model, timeline: Timeline, position: int) -> Point:
    """The stored point, to go on from. A timed model must first hear how it was reached."""
    if is_timed(model):
        return run_between(model, timeline.order, 0, position, origin(model, timeline.order))
    return point(timeline, position)


def objective_of(model: Model, order: Ints) -> float:
    return replay(model, order)[0]


@kernel
def replay(model: Model, order: Ints) -> tuple[float, float, float]:
    """An order's objective, infinite if it is forbidden, and its clocks halfway and at the end."""
    middle = run_between(model, order, 0, accepted_count(model, order) // 2, origin(model, order))
    at = run_between(model, order, middle.position, len(order), middle)
    value = objective(model, at) if keeps_precedence(model, order) else np.inf
    return value, middle.clock, at.clock


@compiled
def retime(model: Model, timeline: Timeline, first: int, size: int) -> float:
    """Recompute from position `first` on, and return the objective of the first `size` blocks."""
    at = resumed(model, timeline, first) if first else origin(model, timeline.order[:size])
    return objective(model, run_and_store(model, timeline, at, size))


@inlined
def better(value: float, than: float) -> bool:
    return value + TIE * abs(value) < than


@inlined
def after_exchange(model: Model, timeline: Timeline, left: int, right: int) -> Point:
    """The point just past `right` if the blocks at the two positions change places."""
    at = advance(model, timeline.order[unsigned(right)], resumed(model, timeline, left))
    for position in range(left + 1, right):  # with `run_between`, `swap` takes 3% more work
        at = advance(model, timeline.order[unsigned(position)], at)
    return advance(model, timeline.order[unsigned(left)], at)


@inlined
def evaluate_exchange(model: Model, timeline: Timeline, left: int, right: int, size: int) -> float:
    """The objective of the first `size` blocks after that exchange.

    It is infinite if the exchange is forbidden, or of two rejected blocks, which changes nothing.
    """
    if point(timeline, left).has_stopped or not may_exchange(model, timeline.order, left, right):
        return np.inf
    return evaluate_rest(model, timeline, after_exchange(model, timeline, left, right), size)


@inlined
def evaluate_rest(model: Model, timeline: Timeline, at: Point, size: int) -> float:
    """The objective of the first `size` blocks, if the timeline's order goes on from `at`."""
    ends = point(timeline, size)
    # Only a finite sum of fixed steps shows what the rest costs.
    if bottleneck(model) or is_timed(model) or not ends.cost < np.inf:
        return objective(model, run_between(model, timeline.order, at.position, size, at))
    at = run_until_rejoined(model, timeline, at, size, SAME_CLOCK)
    if at.position < size:
        at = replaced(ends, ends.clock, at.cost + (ends.cost - point(timeline, at.position).cost))
    return objective(model, at)


@inlined
def evaluate_move(
    model: Model, timeline: Timeline, move: Move, nearness: float
) -> tuple[float, int]:
    """How a sum changes, infinitely if the move is forbidden, and about how many steps this took.

    It is an estimate unless `nearness` is 0; see `rejoins`.
    """
    (first, gap, second, end), order, size = move, timeline.order, len(timeline.order)
    if not may_move(model, order, move):
        return np.inf, 0
    at = run_between(model, order, second, end, point(timeline, first))
    at = run_between(model, order, first, gap, run_between(model, order, gap, second, at))
    at = run_until_rejoined(model, timeline, at, size, nearness)
    steps = 8 + at.position - first
    if at.position < size:
        return at.cost - point(timeline, at.position).cost, steps
    return objective(model, at) - objective(model, last_point(timeline)), steps


@kernel
def highest_bound(model: Model, order: Ints, places: Ints, remaining: Ints, stride: int) -> float:
    """The highest bound at every `stride`-th point of an order. `places` is its inverse."""
    at, highest = origin(model, order), -np.inf
    for first in range(0, len(order), stride):
        rest = remaining[: _list_from(places, first, remaining)]
        highest = max(highest, bound(model, at, rest), tight_bound(model, at, rest))
        at = run_through(model, order[first : first + stride], at)
    return highest


@kernel
def unsettled_length(model: Model, order: Ints, places: Ints, remaining: Ints) -> int:
    """After so many blocks, or up to half fewer, the rest is `settled`. `places` is as above."""
    at = origin(model, order)
    while 2 * at.position + 1 < len(order):
        at = run_between(model, order, at.position, 2 * at.position + 1, at)
        if settled(model, at, remaining[: _list_from(places, at.position, remaining)]):
            return at.position
    return len(order)


@inlined
def _list_from(places: Ints, position: int, scratch: Ints) -> int:
    """List the blocks from that position on, in rising order; return how many."""
    count = 0
    for block in range(len(places)):
        scratch[count] = block
        count += places[block] >= position
    return count
