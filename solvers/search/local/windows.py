"""Forward and backward tables of an order's waits, which price moving one block to any position.

Each block may start only in a window around its present start, on a grid. So a price is an
estimate. It is exact on an integer clock, if the windows are wide enough.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, unsigned
from solvers.model.interface import Floats, Ints
from solvers.search.calls import advance, objective, origin
from solvers.search.fixed_waits import NEAR
from solvers.search.orders import accepted_count
from solvers.search.points import Point, replaced, restarted
from solvers.search.timeline import Timeline, new_timeline, point, store_point

#: A window reaches as far as the longest block to each side, with at most so many cells.
_MOST_CELLS = 128
#: Rows for the tables of other orders follow those of the positions.
_SPARE_ROWS = 5


class Windows(NamedTuple):
    timeline: Timeline  # with the present waits
    start: Floats  # of each block, which is the middle of its window
    end: Floats
    unit: float
    cell: float  # a multiple of the unit
    reach: float
    earliest: float
    latest: float
    #: [position, cell]: the least cost of the blocks before it, if they end by that clock.
    behind: Floats
    behind_from: Floats  # the clock of each row's first cell
    #: The least cost of the blocks from it on, from that clock, and the cell to wait for.
    ahead: Floats
    choice: Ints
    ahead_from: Floats  # NaN where no block follows


def new_windows(model: Any, longest: float) -> Windows:
    timing, size = model.timing, len(model.blocks)
    units = np.ceil(max(longest / timing.unit, 1))
    cell = timing.unit * np.ceil(units / _MOST_CELLS)
    half = int(np.ceil(units * timing.unit / cell))
    shape = size + 1 + _SPARE_ROWS, 2 * half + 1
    return Windows(
        timeline=new_timeline(model, model.blocks),
        start=np.zeros(size),
        end=np.zeros(size),
        unit=timing.unit,
        cell=float(cell),
        reach=float(half * cell),
        earliest=timing.start,
        latest=timing.latest,
        behind=np.zeros(shape),
        behind_from=np.full(shape[0], timing.start),
        ahead=np.empty(shape),
        choice=np.empty(shape, np.int64),
        ahead_from=np.empty(shape[0]),
    )


@compiled
def time_in_windows(model: Any, windows: Windows) -> float:
    """Choose the waits of the order, move the windows there, and return its objective."""
    timeline, order = windows.timeline, windows.timeline.order
    count, at = accepted_count(model, order), origin(model, order)
    for block in order[:count]:  # for all but the clocks and costs
        store_point(timeline, at)
        at = advance(model, block, restarted(at, _within(windows, windows.start[block])))
    windows.ahead_from[count] = np.nan
    for position in range(count - 1, -1, -1):
        step_back(
            model, windows, position, order[position], point(timeline, position), position + 1
        )
    at = origin(model, order)
    for position in range(len(order)):
        store_point(timeline, at)
        if position < count and at.cost < np.inf:
            at = _after_best_wait(model, windows, order[position], at)
        else:
            at = advance(model, order[position], at)
    store_point(timeline, at)
    return float(objective(model, at))


@compiled
def fill_behind(model: Any, windows: Windows) -> None:
    timeline = windows.timeline
    for position in range(accepted_count(model, timeline.order)):
        block = timeline.order[position]
        step_on(model, windows, position + 1, block, point(timeline, position), position)


@inlined
def _after_best_wait(model: Any, windows: Windows, block: int, at: Point) -> Point:
    row, clock = at.position, at.clock
    index = _cell_from(windows, windows.ahead_from[row], clock)
    if index < windows.ahead.shape[1]:
        wanted = windows.ahead_from[row] + windows.choice[row, index] * windows.cell
        clock += max(np.ceil((wanted - clock) / windows.unit - NEAR), 0) * windows.unit
    after: Point = advance(model, block, replaced(at, _within(windows, clock), at.cost))
    if not (after.cost < np.inf and after.clock <= windows.latest):
        return replaced(after, at.clock, np.inf)
    again = advance(model, block, restarted(at, after.clock))  # shows if the step itself waited
    length = again.clock - after.clock if again.cost < np.inf else np.inf
    windows.start[block], windows.end[block] = max(clock, after.clock - length), after.clock
    return after


@compiled
def step_back(model: Any, windows: Windows, row: int, block: int, at: Point, then: int) -> None:
    """Fill a row of `ahead` for `block`, which the blocks of the row `then` follow."""
    first = windows.ahead_from[row] = windows.start[block] - windows.reach
    costs, choices, least, choice = windows.ahead[row], windows.choice[row], np.inf, 0
    for index in range(len(costs) - 1, -1, -1):
        clock = first + index * windows.cell
        if windows.earliest <= clock <= windows.latest:
            value = _total(model, windows, advance(model, block, restarted(at, clock)), then)
            if value <= least:
                least, choice = value, index
        costs[unsigned(index)], choices[unsigned(index)] = least, choice


@compiled
def step_on(model: Any, windows: Windows, row: int, block: int, at: Point, before: int) -> Point:
    """Fill a row of `behind` for `block`, after the row `before`. Returns some point after it."""
    costs, first = windows.behind[row], windows.start[block] - windows.reach
    first_end = windows.behind_from[row] = windows.end[block] - windows.reach
    costs[:] = np.inf
    for index in range(len(costs)):
        after = _after(model, windows, block, at, first + index * windows.cell, before)
        if after.cost < np.inf:
            cell = _cell_from(windows, first_end, after.clock)
            if cell < len(costs):
                costs[cell] = min(costs[cell], after.cost)
    for index in range(1, len(costs)):
        costs[unsigned(index)] = min(costs[unsigned(index)], costs[unsigned(index - 1)])
    return advance(model, block, restarted(at, _within(windows, windows.start[block])))


@compiled
def price(
    model: Any, windows: Windows, before: int, block: int, at: Point, then: int, ideal: float
) -> tuple[float, float]:
    """The least cost with `block` between these two rows, and its start there."""
    first, last = windows.behind_from[before], windows.ahead_from[then]
    last = max(first + 2 * windows.reach, ideal) if last != last else last + 2 * windows.reach
    least, start = np.inf, first
    for index in range(int((last - first) / windows.cell) + 1):
        clock = first + index * windows.cell
        after = _after(model, windows, block, at, clock, before)
        value = _total(model, windows, after, then)
        if value < least:
            least, start = value, clock
    return least, start


@inlined
def _after(model: Any, windows: Windows, block: int, at: Point, clock: float, before: int) -> Any:
    """The model has a horizon, so it is not asked about a forbidden point."""
    place = (clock - windows.behind_from[before]) * (1 / windows.cell) + NEAR
    cost = np.inf
    if place >= 0 and windows.earliest <= clock <= windows.latest:
        cost = windows.behind[before, unsigned(min(int(place), windows.behind.shape[1] - 1))]
    return advance(model, block, replaced(at, clock, cost))


@inlined
def _total(model: Any, windows: Windows, at: Point, then: int) -> float:
    first = windows.ahead_from[then]
    if not (at.cost < np.inf and at.clock <= windows.latest):
        return np.inf
    if first != first:
        return float(objective(model, at))
    index = _cell_from(windows, first, at.clock)
    return float(at.cost + windows.ahead[then, index]) if index < windows.ahead.shape[1] else np.inf


@inlined
def _cell_from(windows: Windows, first: float, clock: float) -> int:
    """The first cell that is not before the clock."""
    return unsigned(int(max((clock - first) * (1 / windows.cell) + (1 - NEAR), 0.0)))


@inlined
def _within(windows: Windows, clock: float) -> float:
    return min(max(clock, windows.earliest), windows.latest)
