"""Which of two neighbours goes first if they cost the same either way.

Any ranking is valid; see docs/proofs.md. A good one is seldom overruled by a ready time or a due
date, because a path can repeat a block only where it goes against the ranking.
"""

from typing import NamedTuple

import numpy as np

from solvers.model.interface import Floats, Ints


class Ranking(NamedTuple):
    """The lower rank goes first: that of `early` for a pair that begins before `switch`."""

    early: Ints
    late: Ints
    switch: int


def ranking_of(ready: Floats, due: Floats, order: Ints) -> Ranking:
    """By ready times, and by due dates from the clock at which that leaves the fewest overruled.

    Ties go by the places in `order`.
    """
    late = np.argsort(np.lexsort((np.argsort(order), due)))
    clocks = np.unique(np.append(ready, 0.0))
    overruled = (due < clocks[:, None]).sum(axis=1) + (ready > clocks[:, None]).sum(axis=1)
    return Ranking(np.argsort(np.lexsort((late, ready))), late, int(clocks[overruled.argmin()]))
