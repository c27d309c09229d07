"""From a forbidden order towards an allowed one."""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import inlined, kernel
from solvers.compiler.tuples import magnitude
from solvers.model.interface import Floats, Ints, Model
from solvers.search import calls, features
from solvers.search.calls import OtherCosts, advance, latest_clock, origin
from solvers.search.evaluation import objective_of, replay
from solvers.search.fixed_waits import with_ordinary_steps
from solvers.search.points import Point, replaced, restarted, shifted, with_state
from solvers.search.rejection import accepted, completed

_PROBES, _HALVINGS = 32, 40
#: A step that costs this much is as good as forbidden: the sum of a few such costs is infinite.
_PROHIBITIVE = 1e300


class _Deadlines(NamedTuple):
    inner: Any
    latest_start: Floats
    duration: float  # of a typical block
    latest: float  # see `latest_clock`
    magnitude: float  # of a typical state


class PenaltyModel(_Deadlines, OtherCosts):
    """A model in which only the steps that `inner` forbids cost anything.

    They cost more the later they are, and the larger their state, which is often a limited total.
    """

    def advance(self, block: int, at: Point) -> Point:
        # A model without a horizon has no latest clock; one with it skips a forbidden point.
        cost_so_far = 0.0 if at.clock <= self.latest else np.inf
        after = advance(self.inner, block, replaced(at, at.clock, cost_so_far))
        if after.cost < _PROHIBITIVE:
            return replaced(after, after.clock, at.cost)
        is_known = cost_so_far == 0 and abs(after.clock) < np.inf
        end = after.clock if is_known else at.clock + self.duration
        lateness = max(0.0, at.clock - self.latest_start[block])
        state = after.state if magnitude(after.state) < np.inf else at.state
        penalty = 1.0 + lateness / self.duration + magnitude(state) / self.magnitude
        return with_state(replaced(after, end, at.cost + penalty), state)

    def objective(self, at: Point) -> float:
        return at.cost


def in_precedence(model: Any, order: Ints) -> Ints | None:
    """`order` with blocks pulled ahead of those that they precede; None if there is a cycle."""
    if not features.has_precedence(model):
        return order
    repaired, followers = order.copy(), np.zeros_like(order)
    if features.rejects(model):  # the accepted blocks first; they may have a cycle of their own
        head = accepted(model, order)
        if _from_the_back(model, head, True, followers.copy(), repaired[: len(head)]):
            order = repaired.copy()
    return repaired if _from_the_back(model, order, False, followers, repaired) else None


def thinned(model: Any, order: Ints, accepts_any: bool = True) -> Ints:
    """Its blocks in turn. One is rejected if it may be, and is forbidden or costs its penalty.

    Without `accepts_any`, every block that may be is rejected. `order` must keep `precedes`.
    """
    kept = np.empty_like(order)
    kept = kept[: _thin(with_ordinary_steps(model, cheapest=True), order, accepts_any, kept)]
    repaired = in_precedence(model, completed(model, kept, len(order)))
    return order if repaired is None else repaired


def by_deadline(model: Any, order: Ints) -> tuple[Ints, PenaltyModel]:
    """The blocks by the latest clock at which each may end, which is found by trying."""
    model, (starts, ends) = with_ordinary_steps(model), np.empty((2, len(order)))
    latest = latest_clock(model, origin(model, order).clock)
    duration, typical_state = _probe_deadlines(model, order, latest, starts, ends)
    penalties = PenaltyModel(model, starts, duration, latest, typical_state)
    return order[np.argsort(ends[order], kind="stable")], penalties


def clocks_of(model: Any, order: Ints) -> tuple[float, float]:
    """Halfway through an order and at its end; estimates if it is forbidden."""
    return replay(replayable(model, order), order)[1:]


def replayable(model: Any, order: Ints) -> Any:
    """The model, or its `PenaltyModel` if it forbids this order and so may stop the clock."""
    return model if objective_of(model, order) < np.inf else by_deadline(model, order)[1]


@kernel
def _thin(model: Model, order: Ints, accepts_any: bool, kept: Ints) -> int:
    at = origin(model, order)
    for block in order:
        after, penalty = advance(model, block, restarted(at, at.clock)), calls.penalty(model, block)
        is_kept = penalty == np.inf or (accepts_any and after.cost < penalty)
        for index in range(at.position if features.has_precedence(model) else 0):
            is_kept &= penalty == np.inf or not _precedes(model, block, kept[index], True)
        if is_kept and not after.has_stopped:
            kept[at.position] = block
            at = after if after.cost < np.inf else shifted(at, 1, 0.0)
    return int(at.position)


@inlined
def _precedes(model: Model, first: int, second: int, are_accepted: bool) -> bool:
    if are_accepted:
        return bool(calls.precedes_if_accepted(model, first, second))
    return bool(calls.precedes(model, first, second))


@kernel
def _from_the_back(
    model: Model, order: Ints, are_accepted: bool, followers: Ints, repaired: Ints
) -> bool:
    """Lawler's rule: last comes the latest block that precedes none of those still to place."""
    size = len(order)
    for first in order:
        for second in order:
            followers[first] += first != second and _precedes(model, first, second, are_accepted)
    for position in range(size - 1, -1, -1):
        index = size - 1
        while index >= 0 and followers[order[index]]:
            index -= 1
        if index < 0:
            return False
        block = repaired[position] = order[index]
        for first in order:
            followers[first] -= first == block or _precedes(model, first, block, are_accepted)
    return True


@kernel
def _probe_deadlines(
    model: Model, order: Ints, latest: float, starts: Floats, ends: Floats
) -> tuple[float, float]:
    """Returns a typical duration, and the magnitude of a typical state.

    A block that is allowed late, or never, gets infinite clocks.
    """
    first = at = origin(model, order)
    span, largest = 0.0, magnitude(first.state)
    for block in order:
        after = advance(model, block, restarted(at, at.clock))
        at = after if abs(after.clock) < np.inf and after.clock <= latest else at
        largest = max(largest, magnitude(at.state)) if magnitude(at.state) < np.inf else largest
        alone = advance(model, block, first).clock - first.clock
        span += alone if 0 < alone < np.inf else 0.0
    span = max(at.clock - first.clock, span) or 1.0
    stride = min(2 * span, latest - first.clock) / _PROBES
    for block in order:
        starts[block] = ends[block] = np.inf
        probe = _PROBES
        while probe >= 0 and not _is_allowed(
            model, block, first, first.clock + probe * stride, latest
        ):
            probe -= 1
        if 0 <= probe < _PROBES:
            low, width = first.clock + probe * stride, stride
            for _ in range(_HALVINGS):
                width /= 2
                low += width if _is_allowed(model, block, first, low + width, latest) else 0.0
            starts[block], ends[block] = low, _tried(model, block, first, low, latest).clock
    return span / len(order), largest or 1.0


@inlined
def _is_allowed(model: Model, block: int, first: Point, clock: float, latest: float) -> bool:
    return _tried(model, block, first, clock, latest).cost < _PROHIBITIVE


@inlined
def _tried(model: Model, block: int, first: Point, clock: float, latest: float) -> Point:
    return advance(model, block, restarted(first, min(clock, latest)))
