"""The best waits of an order: a shortest path over (position, clock).

A *label* is a clock at which the first blocks can end, with their least cost. docs/proofs.md says
why the labels that are dropped are not needed.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, unsigned
from solvers.domain.errors import InputError
from solvers.model.interface import Ints
from solvers.search.calls import advance, objective
from solvers.search.features import is_stop
from solvers.search.points import Point, replaced

#: `wait` is the number of units that passed after `parent`. From the label itself, waits of fewer
#: than `tries` units are worth trying. `next` chains the candidates of one cell, counted from 1.
LABEL = np.dtype(
    [
        ("clock", "f8"),
        ("cost", "f8"),
        *((name, "i4") for name in ("parent", "wait", "tries", "next")),
    ]
)
#: For the waits of one order. Timing cannot be interrupted, and so many steps take some seconds.
MOST_STEPS, MOST_LABELS = 10**9, 2**25
#: Costs this close, relatively, differ only by rounding, and the earlier end is preferred.
_TIE = 1e-15
_TOO_MANY_CLOCKS = (
    "the waits of one sequence lead to too many different clocks; use a larger wait_unit, and give "
    "it and the times as integers"
)
_NOT_A_NUMBER = "a step of the model gives NaN, so the best waits are unknown"


class Timing(NamedTuple):
    """The labels of the order that was timed last. The next order reuses the common beginning."""

    unit: float
    #: Whether each multiple of the unit is exact in floating point.
    is_exact: bool
    start: float
    latest: float  # no block ends after it
    path: Ints  # that order; -1 after its last block
    #: Where the labels after so many blocks begin. The last of these is the best to end with.
    first: Ints
    labels: Any
    steps: Ints  # that it took to come to each position
    #: Scratch: the labels in the making, chained by cells of one unit; and the latest label of each
    #: class of clocks that are whole units apart.
    candidates: Any
    cells: Any
    classes: Any


def new_timing(first: Point, size: int, unit: float, latest: float) -> Timing:
    """Pages that are never written cost no memory."""
    cells = int((latest - first.clock) / unit) + 2
    room = min(64 * cells + 2**16, MOST_LABELS)
    labels = np.empty(min(size * room + 2, MOST_LABELS), LABEL)
    labels[:2] = [(first.clock, first.cost, -1, 0, tries, 0) for tries in (cells, 0)]
    begins, steps = np.zeros((2, size + 2), np.int64)
    begins[1] = 2
    is_exact = unit.as_integer_ratio()[0] * cells < 2**53
    scratch = np.empty(room, LABEL), np.zeros(cells, np.int32), np.empty(room, np.int32)
    path = np.full(size + 1, -1)
    return Timing(unit, is_exact, first.clock, latest, path, begins, labels, steps, *scratch)


@inlined
def after_wait(timing: Timing, at: Point, label: Any, wait: int) -> Point:
    """Apart from their clocks and costs, all labels of a position are like `at`."""
    return replaced(at, label["clock"] + wait * timing.unit, label["cost"])


@inlined
def is_reached_by_waiting(timing: Timing, clock: float, earlier: float) -> bool:
    """Whether each wait from `clock` ends, in every bit, where a wait from `earlier` does."""
    gap = clock - earlier
    is_whole = np.rint(gap / timing.unit) * timing.unit == gap and timing.is_exact
    return gap == 0 or (gap > 0 and is_whole and earlier + gap == clock and clock - gap == earlier)


@inlined
def is_cheaper(cost: float, than: float) -> bool:
    return cost + _TIE * abs(cost) < than


@compiled
def extend(model: Any, timing: Timing, block: int, at: Point) -> None:
    """Make the labels after `block`, from those of the position of `at`."""
    position, labels = unsigned(at.position), timing.labels
    begin, end = timing.first[position], timing.first[position + 1]
    timing.path[position] = timing.path[position + 1] = -1
    timing.steps[position + 1], timing.first[position + 2] = timing.steps[position], end
    if end + 1 > len(labels):
        raise InputError(_TOO_MANY_CLOCKS)
    closing = labels[end]
    closing["parent"], closing["wait"], closing["tries"] = end - 1, 0, 0
    if begin < end and (at.has_stopped or is_stop(model, block)):  # which nothing waits for
        after = advance(model, block, after_wait(timing, at, labels[end - 1], 0))
        closing["clock"], closing["cost"] = after.clock, after.cost
        timing.first[position + 2] += after.cost < np.inf
    else:
        count = _try_waits(model, timing, block, at, closing)
        timing.candidates[count] = closing
        last = _keep_labels(timing, position + 1, count)
        labels[last], timing.first[position + 2] = timing.candidates[count], last + (count > 0)
    timing.path[position] = block


@inlined
def _try_waits(model: Any, timing: Timing, block: int, at: Point, closing: Any) -> int:
    """List the candidates, and write the best to end with to `closing`. Returns how many."""
    count, least, closing["clock"] = 0, np.inf, np.inf
    last_end, last_cost = np.nan, np.inf
    for parent in range(timing.first[at.position], timing.first[at.position + 1]):
        label = timing.labels[unsigned(parent)]
        _spend(timing, at.position + 1, label["tries"])
        for wait in range(label["tries"]):
            waited = after_wait(timing, at, label, wait)
            if waited.clock > timing.latest:
                break
            after = advance(model, block, waited)
            if not (after.cost < np.inf and after.clock <= timing.latest):
                if after.cost != np.inf and not (after.cost < np.inf and after.clock > -np.inf):
                    timing.cells[:] = 0
                    raise InputError(_NOT_A_NUMBER)
                continue
            value = objective(model, after)
            is_earlier = after.clock < closing["clock"] and not is_cheaper(least, value)
            if is_earlier or is_cheaper(value, least):
                least, closing["clock"], closing["cost"] = value, after.clock, after.cost
                closing["parent"], closing["wait"] = parent, wait
            if is_cheaper(after.cost, last_cost) or not is_reached_by_waiting(
                timing, after.clock, last_end
            ):
                last_end, last_cost = after.clock, after.cost
                candidate = timing.candidates[unsigned(count)]
                candidate["clock"], candidate["cost"] = after.clock, after.cost
                candidate["parent"], candidate["wait"] = parent, wait
                count += _is_new(timing, at.position + 1, count)
    return count


@inlined
def _is_new(timing: Timing, position: int, index: int) -> bool:
    """Chain this candidate, unless one has its clock. That one then becomes the cheaper of them."""
    candidate = timing.candidates[unsigned(index)]
    cell = _cell_of(timing, candidate["clock"])
    link = timing.cells[cell]
    while link:
        other = timing.candidates[unsigned(link - 1)]
        if other["clock"] == candidate["clock"]:
            if is_cheaper(candidate["cost"], other["cost"]):
                other["cost"], other["wait"] = candidate["cost"], candidate["wait"]
                other["parent"] = candidate["parent"]
            return False
        link = other["next"]
        _spend(timing, position, 1)
    if index + 2 > len(timing.candidates):
        _give_up(timing)
    candidate["next"], timing.cells[cell] = timing.cells[cell], index + 1
    return True


@inlined
def _keep_labels(timing: Timing, position: int, count: int) -> int:
    """The candidates that no waiting reaches as cheaply, by their cells. Returns where they end."""
    labels, end, classes = timing.labels, timing.first[position], 0
    if end + count + 1 > len(labels):
        _give_up(timing)
    cell = _cell_of(timing, timing.latest)
    for index in range(count):
        cell = min(cell, _cell_of(timing, timing.candidates[index]["clock"]))
    while count:
        link, timing.cells[cell] = timing.cells[cell], 0
        while link:
            candidate = timing.candidates[unsigned(link - 1)]
            link, count, place = candidate["next"], count - 1, 0 if timing.is_exact else classes
            while place < classes and not is_reached_by_waiting(
                timing, candidate["clock"], labels[timing.classes[place]]["clock"]
            ):
                place += 1
            _spend(timing, position, place * timing.is_exact)
            if place < classes:
                earlier = labels[timing.classes[place]]
                if not is_cheaper(candidate["cost"], earlier["cost"]):
                    continue
                earlier["tries"] = np.rint((candidate["clock"] - earlier["clock"]) / timing.unit)
            candidate["tries"] = min((timing.latest - candidate["clock"]) / timing.unit + 2, 2e9)
            labels[end], timing.classes[place] = candidate, end
            end, classes = end + 1, max(classes, place + 1)
        cell += 1
    return int(end)


@inlined
def _cell_of(timing: Timing, clock: float) -> int:
    return unsigned(int(max(clock - timing.start, 0.0) / timing.unit))


@inlined
def _spend(timing: Timing, position: int, steps: int) -> None:
    timing.steps[unsigned(position)] += steps
    if timing.steps[unsigned(position)] > MOST_STEPS:
        _give_up(timing)


@compiled
def _give_up(timing: Timing) -> None:
    timing.cells[:] = 0
    raise InputError(_TOO_MANY_CLOCKS)
