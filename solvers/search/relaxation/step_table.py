"""Every step of a model, tabulated, if its clock moves forward in integer multiples of a unit."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import inlined, kernel
from solvers.compiler.records import Record
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import advance, latest_clock, objective, precedes_if_accepted
from solvers.search.context import Search
from solvers.search.features import follows_previous
from solvers.search.points import Point, after_block, restarted

#: Halves, quarters and so on down to this count as units too.
FINEST = 2.0**-10
_STEPS_AT_A_TIME = 500_000


class ClockRange(NamedTuple):
    """The clocks start + unit·t, for t from 0 to `last`."""

    start: float
    unit: float
    last: int
    #: No schedule ends before this t.
    earliest_end: int
    #: A guessed `last` holds if no block ends after max(t, `waits_until`) + its `longest`.
    waits_until: int
    longest: Floats
    wait: int  # the `wait_unit`, in these units; 0 without waiting


class StepTable(NamedTuple):
    """By [t, block], for the blocks that are left, numbered from 0."""

    end: Any  # -1 where the step is forbidden, or where no path comes
    cost: Floats
    closing: Floats  # the cost of ending at each t; infinite where no schedule does
    before: Any  # [a, b]: whether a must come before b, if both run
    #: Whether no step ends sooner, costs less or becomes allowed at a later clock.
    regular: bool
    #: All costs are multiples of this. It is 0 if they are all 0, and negative if there is none.
    unit: float
    wait: int


class _Progress(Record):
    unit: int = 0  # see `common_divisor`
    regular: bool = True
    last: int = -1  # the latest t so far that a path reaches


def clock_ranges(
    model: Any, at: Point, blocks: list[int], horizon: tuple[float, float], wait_unit: float
) -> list[ClockRange]:
    """What `horizon` says and what a few steps suggest, the shortest first. `tabulate` confirms."""
    if any(duration % FINEST > 0 for duration in _durations(model, at, blocks[:3])):
        return []
    first = _all_durations(model, at, blocks)
    ends = at.clock + first
    farthest = ends.max(where=ends <= latest_clock(model, at.clock), initial=at.clock)
    later = _all_durations(model, at._replace(clock=farthest), blocks)
    known = np.concatenate([first, later])
    known = np.append(known[np.isfinite(known)], [wait_unit] if wait_unit else [])
    if not len(known) or not (unit := common_unit(known)):
        return []
    waits = not (first == later)[np.isfinite(first + later)].all()
    waits_until = np.nanmax(first) / unit if waits else 0.0
    longest = np.fmax.reduce(np.where(np.isnan(later), first, later))
    longest = np.nan_to_num(longest, nan=known.max()) / unit
    low, high = ((clock - at.clock) / unit for clock in horizon)
    earliest = math.ceil(low - 1e-6) if 0 < low < 2**31 else 0
    wait = int(min(wait_unit / unit, 2**31))
    choices = [(waits_until + longest.sum(), longest), (high + 1e-6, longest + np.inf)]
    return [
        ClockRange(at.clock, unit, int(last), earliest, int(waits_until), limits, wait)
        for last, limits in choices[bool(wait) :]  # no sum of durations limits the waits
        if 1 <= last <= high + 1e-6 and last < 2**31
    ]


def _all_durations(model: Any, at: Point, blocks: list[int]) -> Floats:
    """[the block before, block]. Without setups, one row stands for all."""
    if not follows_previous(model):
        return _durations(model, at, blocks)[None]
    durations = np.full((len(blocks), len(blocks)), np.nan)
    _durations_with_setups(model, at, np.array(blocks), durations)
    return durations


@kernel
def _durations_with_setups(model: Model, at: Point, blocks: Ints, durations: Floats) -> None:
    """No block follows itself, so the diagonal is for the block before all of these."""
    for row in range(len(blocks)):
        for column in range(len(blocks)):
            previous = at.previous if row == column else blocks[row]
            after = advance(model, blocks[column], after_block(at, previous))
            durations[row, column] = after.clock - at.clock if after.cost < np.inf else np.nan


def _durations(model: Any, at: Point, blocks: list[int]) -> Floats:
    """NaN where a step is forbidden. As plain Python, which spares most models a kernel."""
    durations = np.full(len(blocks), np.nan)
    with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
        for index, block in enumerate(blocks):
            after = advance(model, block, at)
            durations[index] = after.clock - at.clock if after.cost < np.inf else np.nan
    return durations


def common_unit(values: Floats) -> float:
    """The greatest common divisor of the values, or 0 if they have none that a float holds."""
    scaled = np.abs(values) / FINEST
    if not ((scaled == np.floor(scaled)) & (scaled < 2**52)).all():
        return 0.0
    return float(np.gcd.reduce(scaled.astype(np.int64))) * FINEST


def tabulate(
    search: Search, model: Any, at: Point, blocks: Ints, must_run: Any, clock_range: ClockRange
) -> StepTable | None:
    """None if some step that a schedule might take does not keep to the range of clocks."""
    shape = (clock_range.last + 1, len(blocks))
    closing, before = np.full(shape[0], np.nan), np.zeros((len(blocks),) * 2, bool)
    closing[0] = 0.0  # NaN until a path reaches it
    tables = np.empty(shape, np.int32), np.empty(shape), closing, before
    steps = StepTable(*tables, False, 0.0, clock_range.wait)
    shortest, progress = np.full(len(blocks), np.inf), _Progress()
    stride = 1 + _STEPS_AT_A_TIME // len(blocks)
    for first in range(0, shape[0], stride):
        last = min(first + stride, shape[0])
        if not _tabulate(model, at, blocks, clock_range, steps, shortest, progress, first, last):
            return None
        search.tick()
    earliest = max(clock_range.earliest_end, shortest[must_run].sum())
    closing[: int(min(earliest, shape[0]))] = np.inf
    return steps._replace(regular=bool(progress.regular), unit=int(progress.unit) * FINEST)


@kernel
def _tabulate(
    model: Model,
    at: Point,
    blocks: Ints,
    clock_range: ClockRange,
    steps: StepTable,
    shortest: Floats,
    progress: _Progress,
    first: int,
    last: int,
) -> bool:
    start, clock_unit = clock_range.start, clock_range.unit
    ends, costs, unit, regular = steps.end, steps.cost, progress.unit, progress.regular
    for one in range(len(blocks) if first == 0 else 0):
        for other in range(len(blocks)):
            steps.before[one, other] = one != other and precedes_if_accepted(
                model, blocks[one], blocks[other]
            )
    for t in range(first, last):
        reached, steps.closing[t] = steps.closing[t] == 0, np.inf
        for block in range(len(blocks)):
            ends[t, block], costs[t, block] = -1, np.inf
        if not reached:
            continue
        here = restarted(at, start + clock_unit * t)
        steps.closing[t], earlier, progress.last = objective(model, here), progress.last, t
        if not steps.closing[t] > -np.inf:
            return False
        unit = common_divisor(unit, steps.closing[t])
        if 0 < clock_range.wait <= clock_range.last - t:
            steps.closing[t + clock_range.wait] = 0.0
        for block in range(len(blocks)):
            after = advance(model, blocks[block], here)
            if after.cost == np.inf:
                continue
            end = end_within(clock_range, t, after, clock_range.longest[block])
            if end < 0:
                return False
            if end <= clock_range.last:
                ends[t, block], costs[t, block] = int(end), after.cost
                steps.closing[int(end)], shortest[block] = 0.0, min(shortest[block], end - t)
                unit = common_divisor(unit, after.cost)
                if earlier >= 0:
                    regular &= ends[earlier, block] <= end and costs[earlier, block] <= after.cost
        regular &= earlier < 0 or steps.closing[earlier] <= steps.closing[t]
    progress.unit, progress.regular = unit, regular
    return True


@inlined
def end_within(clock_range: ClockRange, t: int, after: Point, longest: float) -> float:
    """The t at which an allowed step from `t` ends; -1 if it does not keep to the range's rules."""
    start, unit = clock_range.start, clock_range.unit
    end = np.rint((after.clock - start) * (1 / unit))
    if start + unit * end != after.clock or not after.cost > -np.inf:
        return -1.0
    return end if t < end <= max(t, clock_range.waits_until) + longest else -1.0


@inlined
def common_divisor(unit: int, cost: float) -> int:
    """Euclid's algorithm, in multiples of the finest unit; -1 once a cost is no such multiple."""
    scaled = abs(cost) / FINEST
    if unit < 0 or cost == np.inf or (unit and np.rint(scaled / unit) * unit == scaled < 2.0**52):
        return unit
    if scaled != np.floor(scaled) or scaled >= 2.0**52:
        return -1
    other = int(scaled)
    while other:
        unit, other = other, unit % other
    return unit
