"""What a segment of an order costs if it begins a little differently, to first order.

That evaluates any move in constant time. Where clocks and costs are convex in the clock, as with
tardiness, earliness and ready times, the estimate is never too high.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, unsigned
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import advance, objective, origin
from solvers.search.features import (
    counts_position,
    counts_work,
    follows_previous,
    has_state,
    rejects,
)
from solvers.search.points import SAME_CLOCK, Point, replaced, restarted, shifted
from solvers.search.timeline import Timeline, last_point, new_timeline, point, rejoins, store_point

#: A probe moves the clock, or the work done, by this share of a typical step.
_NUDGE = 1e-3
#: A cost is taken to jump if a typical step's delay adds so many times the cost of a whole order.
_JUMP = 1e3


class Slope(NamedTuple):
    """How a segment's end and cost change with the clock, position and work at its beginning."""

    end: float
    cost: float
    end_by_position: float
    cost_by_position: float
    end_by_work: float
    cost_by_work: float


class SlopedTimeline(NamedTuple):
    timeline: Timeline
    slopes: Floats  # [position]: the `Slope` of the block there
    delay_cost: Floats  # [position]: how all cost from there on changes with the clock
    #: [position], with setups: the product of the `end` slopes from there on that are not 0, and
    #: the position of the next that is.
    stretch: Floats
    next_wait: Ints
    #: One number: what all clocks are multiples of, or 0; NaN until the first order is read.
    unit: Floats
    latest: float  # see `latest_clock`


def new_sloped(model: Model, size: int, latest: float) -> SlopedTimeline:
    timeline, slopes = new_timeline(model, np.arange(size)), np.zeros((size, len(Slope._fields)))
    from_there = np.zeros(size + 1), np.ones(size + 1), np.full(size + 1, size)
    return SlopedTimeline(timeline, slopes, *from_there, np.full(1, np.nan), latest)


@inlined
def empty_segment() -> Slope:
    return Slope(1.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@inlined
def slope_at(sloped: SlopedTimeline, position: int) -> Slope:
    table, k = sloped.slopes, unsigned(position)
    return Slope(table[k, 0], table[k, 1], table[k, 2], table[k, 3], table[k, 4], table[k, 5])


@inlined
def slope_between(sloped: SlopedTimeline, first: int, end: int) -> Slope:
    """By the clock alone, in constant time. Only for a model with setups."""
    first, end = unsigned(first), unsigned(end)
    stretch = sloped.stretch[first] / sloped.stretch[end] if sloped.next_wait[first] >= end else 0.0
    cost = sloped.delay_cost[first] - stretch * sloped.delay_cost[end]
    return Slope(stretch, cost, 0.0, 0.0, 0.0, 0.0)


@inlined
def joined(first: Slope, then: Slope) -> Slope:
    return Slope(
        then.end * first.end,
        then.cost * first.end + first.cost,
        then.end * first.end_by_position + then.end_by_position,
        then.cost * first.end_by_position + then.cost_by_position + first.cost_by_position,
        then.end * first.end_by_work + then.end_by_work,
        then.cost * first.end_by_work + then.cost_by_work + first.cost_by_work,
    )


@inlined
def across(
    model: Model, sloped: SlopedTimeline, at: Point, first: int, end: int, slope: Slope
) -> Point:
    """About where the blocks from `first` to before `end` lead from `at`.

    If the block before matters, the first is placed exactly, and `slope` is that of the others.
    """
    timeline = sloped.timeline
    if follows_previous(model):
        at = advance(model, timeline.order[unsigned(first)], at)
        first += 1
    was, led = point(timeline, first), point(timeline, end)
    clock = led.clock + slope.end * (at.clock - was.clock)
    cost = at.cost + (led.cost - was.cost) + slope.cost * (at.clock - was.clock)
    if counts_position(model):
        clock += slope.end_by_position * (at.position - first)
        cost += slope.cost_by_position * (at.position - first)
    more_work = at.work_done - was.work_done
    if counts_work(model):
        clock += slope.end_by_work * more_work
        cost += slope.cost_by_work * more_work
    # A model need not know earlier or later clocks than these.
    clock = min(max(clock, min(at.clock, led.clock)), sloped.latest)
    return shifted(replaced(led, clock, cost), at.position - first, more_work)


@inlined
def estimated_delta(model: Model, sloped: SlopedTimeline, at: Point) -> float:
    """About how the objective changes if the order goes on from `at`, past the same blocks."""
    timeline = sloped.timeline
    if follows_previous(model) and at.position < len(timeline.order):
        at = replaced(at, min(at.clock, sloped.latest), at.cost)
        at = advance(model, timeline.order[unsigned(at.position)], at)
    was = point(timeline, at.position)
    return at.cost - was.cost + (at.clock - was.clock) * sloped.delay_cost[was.position]


@compiled
def update(model: Model, sloped: SlopedTimeline, first: int, end: int) -> int:
    """Follow a change to the positions from `first` to before `end`; return where it dies out."""
    timeline, size = sloped.timeline, len(sloped.timeline.order)
    if first == 0:
        store_point(timeline, origin(model, timeline.order))
    at, last = point(timeline, first), size
    for position in range(first, size):
        at = advance(model, timeline.order[unsigned(position)], at)
        if position >= end and rejoins(model, timeline, at, SAME_CLOCK):
            last = position + 1
            _follow_to_the_end(model, timeline, at)
            break
        store_point(timeline, at)
    if has_state(model):  # its moves are not estimated
        return last
    if sloped.unit[0] != sloped.unit[0]:
        sloped.unit[0] = _unit_of(timeline)
    # Probes keep to the units and the range of the clocks, since a model may have tables by clock.
    ends = last_point(timeline)
    span = ends.clock - point(timeline, 0).clock
    nudge = np.sign(span) * sloped.unit[0] or _NUDGE * span / size
    for position in range(first, last):
        _probe(model, sloped, position, nudge)
    sooner = ends.clock - nudge
    delta = objective(model, restarted(ends, ends.clock)) - objective(
        model, restarted(ends, sooner)
    )
    sloped.delay_cost[size] = _finite(delta / (ends.clock - sooner))
    delay_cost = sloped.delay_cost[last]
    for position in range(last - 1, -1, -1):
        slope = slope_at(sloped, position)
        delay_cost = sloped.delay_cost[unsigned(position)] = slope.cost + slope.end * delay_cost
        if follows_previous(model):
            here, then = unsigned(position), unsigned(position + 1)
            sloped.stretch[here] = (slope.end or 1.0) * sloped.stretch[then]
            sloped.next_wait[here] = sloped.next_wait[then] if slope.end else position
    return last


@inlined
def _follow_to_the_end(model: Model, timeline: Timeline, at: Point) -> None:
    """Once the clocks are the old ones, later costs only shift, unless that would lose digits."""
    size = len(timeline.order)
    while at.position < size:
        saved = point(timeline, at.position).cost - at.cost
        keeps_digits = abs(saved) <= 16 * abs(point(timeline, size).cost - saved)
        if rejoins(model, timeline, at, 0.0) and keeps_digits:
            for later in range(at.position, size + 1):
                timeline.points[unsigned(later)]["cost"] -= saved
            return
        store_point(timeline, at)
        at = advance(model, timeline.order[unsigned(at.position)], at)
    store_point(timeline, at)


def rates_without_jumps(sloped: SlopedTimeline) -> Floats:
    """`sloped.delay_cost`, less the slopes of probes that met a very large penalty."""
    timeline, rates = sloped.timeline, sloped.delay_cost.copy()
    clocks, costs = timeline.points["clock"], timeline.points["cost"]
    typical_step = abs(clocks[-1] - clocks[0]) / len(timeline.order)
    own = np.append(sloped.slopes[:, 1], rates[-1])
    is_jump = np.abs(own) * typical_step > _JUMP * (np.abs(np.diff(costs)).sum() or np.inf)
    if is_jump.any():
        rates = np.where(is_jump, 0.0, own)
        for position in range(len(timeline.order) - 1, -1, -1):
            rates[position] += sloped.slopes[position, 0] * rates[position + 1]
    return rates


@inlined
def _probe(model: Model, sloped: SlopedTimeline, position: int, nudge: float) -> None:
    timeline, size, position = sloped.timeline, len(sloped.timeline.order), unsigned(position)
    block, slope = timeline.order[position], sloped.slopes[position]
    clock, ends = point(timeline, position).clock, last_point(timeline)
    at = restarted(point(timeline, position), clock)
    if abs(ends.clock - point(timeline, position + 1).clock) < abs(nudge):
        nudge = -nudge if abs(clock - point(timeline, 0).clock) >= abs(nudge) else 0.0
    plain = advance(model, block, at)
    moved = advance(model, block, restarted(at, clock + nudge))
    slope[0], slope[1] = _rates(plain, moved, clock + nudge - clock)
    if counts_position(model) and size > 1 + rejects(model):
        shift = 1 if position + 1 + rejects(model) < size else -1
        moved = advance(model, block, shifted(at, shift, 0.0))
        slope[2], slope[3] = _rates(plain, moved, 1.0 * shift)
    if counts_work(model):
        more = _NUDGE * ends.work_done / size
        moved = advance(model, block, shifted(at, 0, more))
        slope[4], slope[5] = _rates(plain, moved, more)


@inlined
def _rates(plain: Point, moved: Point, change: float) -> tuple[float, float]:
    end, cost = np.float64(moved.clock - plain.clock), np.float64(moved.cost - plain.cost)
    return _finite(end / change), _finite(cost / change)


@inlined
def _unit_of(timeline: Timeline) -> float:
    unit = 0
    for position in range(len(timeline.points)):
        passed = abs(point(timeline, position).clock - point(timeline, 0).clock)
        if not passed == np.floor(passed) < 2.0**53:
            return 0.0
        unit, rest = int(passed), unit
        while rest:  # Euclid; Numba's `math.gcd` takes half a second to compile
            unit, rest = rest, unit % rest
    return float(unit)


@inlined
def _finite(value: float) -> float:
    return value if abs(value) < np.inf else 0.0
