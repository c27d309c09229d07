"""A table of lower bounds by clock, which bounds any node in constant time."""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import inlined, unsigned
from solvers.model.interface import Floats, Ints
from solvers.search.relaxation.labels import LABEL


class BoundTable(NamedTuple):
    """Bucket i of a position stands for the clocks from low + i·width on.

    With setups, the labels are by the last block's exact end, low + i·width, and by that block.
    """

    labels: Any  # [position, bucket]: of the paths from there, less the multipliers on them
    low: Floats
    width: Floats
    rate: Floats  # a little less than 1 / width, so that no clock is rounded up
    multiplier: Floats  # of each block
    rounding: float
    #: With setups, [end, block, word]: as bits, the blocks that may come after that node.
    successors: Ints = np.empty((0, 0, 0), np.int64)


NO_BOUND_TABLE = BoundTable(
    np.empty((0, 0), LABEL), np.empty(0), np.empty(0), np.empty(0), np.empty(0), 0.0
)


@inlined
def place_of(table: BoundTable, position: int, clock: float) -> float:
    """The bucket, with a fraction. It is negative if the clock lies before the first."""
    place = (clock - table.low[unsigned(position)]) * table.rate[unsigned(position)]
    return min(place, table.labels.shape[1] - 1.0) if place >= 0 else -1.0


@inlined
def end_of(table: BoundTable, clock: float) -> int:
    """With setups. It is 0 only before the first block."""
    return int((clock - table.low[0]) * table.rate[0] + 0.5)
