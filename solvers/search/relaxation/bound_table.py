"""A table of lower bounds by position and clock, which bounds any node in constant time."""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import inlined, unsigned
from solvers.model.interface import Floats
from solvers.search.relaxation.labels import LABEL


class BoundTable(NamedTuple):
    """Bucket i of a position stands for the clocks from low + i·width on."""

    labels: Any  # [position, bucket]: of the paths from there, less the multipliers on them
    low: Floats
    width: Floats
    rate: Floats  # a little less than 1 / width, so that no clock is rounded up
    multiplier: Floats  # of each block
    rounding: float


NO_BOUND_TABLE = BoundTable(
    np.empty((0, 0), LABEL), np.empty(0), np.empty(0), np.empty(0), np.empty(0), 0.0
)


@inlined
def place_of(table: BoundTable, position: int, clock: float) -> float:
    """The bucket, with a fraction. It is negative if the clock lies before the first."""
    place = (clock - table.low[unsigned(position)]) * table.rate[unsigned(position)]
    return min(place, table.labels.shape[1] - 1.0) if place >= 0 else -1.0
