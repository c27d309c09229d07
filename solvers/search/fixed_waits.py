"""A model with waiting in which each block waits for a clock of its own, its *floor*.

Its steps are ordinary ones, so a local search can estimate moves. No order costs less in it than
with its best waits.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import kernel
from solvers.model.interface import Floats, Ints, Wrapper
from solvers.search import calls
from solvers.search.points import Point, replaced, restarted
from solvers.search.waiting import Timed

#: A floor that is this share of a unit away is reached, but for rounding.
NEAR = 0.01


class _Floors(NamedTuple):
    inner: Any
    floor: Floats
    unit: float
    latest: float  # no block ends after it


class Delayed(_Floors, Wrapper):
    def wait_before(self, block: int, at: Point) -> float:
        if at.has_stopped or not self.floor[block] > at.clock:
            return 0.0
        return float(max(np.ceil((self.floor[block] - at.clock) / self.unit - NEAR), 0) * self.unit)

    def advance(self, block: int, at: Point) -> Any:
        clock = at.clock + self.wait_before(block, at)
        waited = replaced(at, clock, at.cost if clock <= self.latest else np.inf)
        after = calls.advance(self.inner, block, waited)
        return replaced(after, after.clock, np.inf if after.clock > self.latest else after.cost)


def delayed(model: Timed, floor: Floats) -> Delayed:
    return Delayed(model.inner, floor, model.timing.unit, model.timing.latest)


def starts_alone(model: Timed) -> Floats:
    """For each block as the first: its earliest start, earliest cheapest start, and length."""
    if np.isnan(model.alone[0, 0]):
        _try_alone(model, model.blocks, model.alone)
    return model.alone


def with_ordinary_steps(model: Any, cheapest: bool = False) -> Any:
    """A timed model waits just until each block is allowed, or until it is `cheapest`."""
    return delayed(model, starts_alone(model)[int(cheapest)]) if isinstance(model, Timed) else model


@kernel
def _try_alone(model: Timed, blocks: Ints, alone: Floats) -> None:
    first, timing = calls.origin(model, blocks), model.timing
    for block in blocks:
        alone[0, block] = alone[1, block] = -np.inf
        least = length = np.inf
        for wait in range(len(timing.cells)):
            clock = first.clock + wait * timing.unit
            if clock <= timing.latest:
                after = calls.advance(model.inner, block, restarted(first, clock))
                cost = after.cost
                length = min(length, after.clock - clock) if cost < np.inf else length
                if cost < least and wait:
                    alone[0, block] = alone[0, block] if least < np.inf else clock
                    alone[1, block] = clock
                least = min(least, cost)
        alone[2, block] = length if length < np.inf else 0.0
