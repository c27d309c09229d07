"""A model in which the machine may wait, as one that only orders blocks."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import kernel
from solvers.domain.code_locations import place_of
from solvers.domain.errors import InputError
from solvers.domain.schedule import Slot
from solvers.model.blocks import Blocks
from solvers.model.interface import (
    Floats,
    Ints,
    Wrapper,
    horizon_of,
    own_method,
    required_method,
    unwrapped,
)
from solvers.search import calls
from solvers.search.evaluation import run_through
from solvers.search.features import bottleneck, has_state
from solvers.search.points import Point, replaced, shifted
from solvers.search.timing import (
    MOST_LABELS,
    MOST_STEPS,
    Timing,
    after_wait,
    extend,
    is_cheaper,
    is_reached_by_waiting,
    new_timing,
)


class _Waits(NamedTuple):
    inner: Any
    timing: Timing
    blocks: Ints
    #: Scratch for the beam: the end, cost and objective of each block's last child.
    last_child: Floats
    alone: Floats  # see `starts_alone`; NaN until it is asked for


class Timed(_Waits, Wrapper):
    """A point is that of the best waits, if the schedule ends there.

    It does not say enough to go on from, and `timing` holds the rest. So a step from a point is
    right only if no other beginning was tried since the point was made; see `resumed`.
    """

    def around(self, inner: Any) -> "Timed":
        """For `Copier`. Most pages of `timing` are never written, so a copy would be larger."""
        return _timed(inner, self.blocks, self.timing.unit, self.timing.latest)

    def regular(self) -> bool:
        return False

    def origin(self, blocks: Ints) -> Any:
        return calls.origin(self.inner, self.blocks)

    def advance(self, block: int, at: Point) -> Any:
        timing = self.timing
        if timing.path[at.position] != block:
            extend(self.inner, timing, block, at)
        begin, end = timing.first[at.position + 1], timing.first[at.position + 2]
        if begin == end:
            return shifted(replaced(at, at.clock, np.inf), 1, 0.0)
        last = timing.labels[end - 1]
        waited = after_wait(timing, at, timing.labels[last["parent"]], last["wait"])
        return calls.advance(self.inner, block, waited)

    def bound(self, at: Point, remaining: Ints) -> float:
        timing, lowest = self.timing, np.inf
        for index in range(timing.first[at.position], timing.first[at.position + 1]):
            labelled = after_wait(timing, at, timing.labels[index], 0)
            lowest = min(lowest, calls.bound(self.inner, labelled, remaining))
        return lowest

    def tight_bound(self, at: Point, remaining: Ints) -> float:
        return self.bound(at, remaining)

    def dominated(self, before: Point, previous: int, block: int) -> bool:
        """Only if the rule holds at whatever clock the blocks before end."""
        timing = self.timing
        for index in range(timing.first[before.position], timing.first[before.position + 1]):
            labelled = after_wait(timing, before, timing.labels[index], 0)
            if not calls.dominated(self.inner, labelled, previous, block):
                return False
        return True

    def surcharges(self, clock: float, remaining: Ints, extra: Floats) -> None:
        pass

    def candidates(self, at: Point, remaining: Ints, chosen: Ints) -> int:
        return int(calls.allowed(self.inner, remaining, chosen))

    def settled(self, at: Point, remaining: Ints) -> bool:
        return at.has_stopped

    def waited(self, at: Point, units: int) -> Point:
        clock = at.clock + units * self.timing.unit
        if not units:
            self.last_child[:] = np.nan
        may_wait = not units or (clock <= self.timing.latest and not at.has_stopped)
        return replaced(at, clock, at.cost if may_wait else np.inf)

    def is_worth_the_wait(self, after: Point, units: int) -> bool:
        if after.has_stopped or not after.clock <= self.timing.latest:
            return after.has_stopped and not units
        last, value = self.last_child[after.previous], calls.objective(self.inner, after)
        is_needed = not is_reached_by_waiting(self.timing, after.clock, last[0])
        if is_needed or is_cheaper(after.cost, last[1]) or is_cheaper(value, last[2]):
            last[0], last[1], last[2] = after.clock, after.cost, value
            return True
        return False


def with_waiting(blocks: Blocks) -> Blocks:
    """An instance whose `wait_unit` is 0 keeps its model."""
    inner, everything = blocks.model, np.arange(blocks.size)
    unit, latest = wait_unit_of(inner), latest_end_of(inner, blocks.size)
    if not unit:
        return blocks
    label = type(unwrapped(inner)).__name__
    if has_state(inner):
        raise InputError(
            f"{label}.step has a state, which cannot be combined with waiting: the best waits of "
            "a sequence are found by its clock alone"
        )
    first = calls.origin(inner, everything)
    clocks = max(latest - first.clock, 0.0) / unit + 2
    if is_too_many(clocks, blocks.size):
        raise InputError(
            f"the horizon of {label} is {clocks:,.0f} times its wait_unit, which is too many waits "
            "to try; use a larger wait_unit, a nearer horizon, or a later clock in the method start"
        )
    model = _timed(inner, everything, unit, max(latest, first.clock))
    return replace(blocks, model=model, is_numbered_by_rule=False, step_work=int(clocks))


def _timed(inner: Any, blocks: Ints, unit: float, latest: float) -> Timed:
    timing = new_timing(calls.origin(inner, blocks), len(blocks), unit, latest)
    scratch = np.empty((len(blocks), 3)), np.full((3, len(blocks)), np.nan)
    return Timed(inner, timing, blocks, *scratch)


def is_too_many(waits: float, size: int) -> bool:
    """Whether timing one order of so many blocks would take too long, or too much memory."""
    return not (waits < MOST_LABELS / 4 and waits * size < MOST_STEPS)


def wait_unit_of(model: Any) -> float:
    own = unwrapped(model)
    if not own_method(type(own), "wait_unit"):
        unit = getattr(own, "wait_unit", 1)  # it may be a field
    else:
        unit = required_method(own, "wait_unit(self)", "waiting")(own)
    if not isinstance(unit, Real) or not 0 <= float(unit) < math.inf:
        raise InputError(
            f"{type(own).__name__}.wait_unit must give a number, 0 or more, not {unit!r:.60}"
            f"{place_of(own_method(type(own), 'wait_unit'))}"
        )
    return float(unit)


def remark_on_unit(model: Any, slots: Iterable[Slot]) -> str | None:
    """The default unit is easily overlooked where the times are not integers."""
    if hasattr(unwrapped(model), "wait_unit") or not isinstance(slots, Sequence):
        return None
    times = (getattr(slot, name, None) for slot in slots for name in ("end", "due"))
    if any(isinstance(time, float) and time % 1 > 0 for time in times):
        return "waits are integers, although the times are not; wait_unit sets a finer unit"
    return None


def latest_end_of(model: Any, size: int) -> float:
    """The end of the horizon, and what the rounding of so many sums may add to it."""
    own = unwrapped(model)
    horizon, latest = required_method(own, "horizon(self)", "waiting"), horizon_of(own)[1]
    if not math.isfinite(latest):
        raise InputError(
            f"with waiting, {type(own).__name__}.horizon must return two numbers, of which the "
            f"second is finite{place_of(horizon)}"
        )
    return latest + 2 * (size + 1) * math.ulp(latest)


def best_waits(model: Any, order: Ints) -> list[float]:
    """Of the blocks that run, with the earliest ends on a tie. Zeros if every wait is forbidden."""
    waits, starts = np.zeros((2, len(order)))
    if isinstance(model, Timed):
        value = trace_waits(model, order, waits, starts)
        if bottleneck(model) and value < math.inf:  # any cost up to the largest is as good
            _trace_from_cost(model, order, waits, starts, value)
    return list(waits.tolist())


def _trace_from_cost(model: Timed, order: Ints, waits: Floats, starts: Floats, cost: float) -> None:
    costs, path = model.timing.labels["cost"][:2], model.timing.path
    usual, costs[:], path[0] = costs[0], cost, -1
    try:
        trace_waits(model, order, waits, starts)
    finally:
        costs[:], path[0] = usual, -1


@kernel
def trace_waits(model: Any, order: Ints, waits: Floats, starts: Floats) -> float:
    """Write the best waits and the clocks after them, unless the returned objective is infinite."""
    timing = model.timing
    value = calls.objective(model, run_through(model, order, calls.origin(model, order)))
    index = timing.first[len(order) + 1] - 1
    for position in range(len(order) - 1 if value < np.inf else -1, -1, -1):
        waits[position] = timing.labels[index]["wait"] * timing.unit
        index = timing.labels[index]["parent"]
        starts[position] = timing.labels[index]["clock"] + waits[position]
    return float(value)
