"""Random draws that the generators share."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from numpy.random import Generator

from solvers.domain.errors import InputError
from solvers.domain.grid import Range


def uniform(rng: Generator, ends: Range, count: int) -> list[float]:
    return rng.uniform(*ends, count).tolist()


def integers(rng: Generator, ends: Range, count: int) -> list[float]:
    low, high = math.ceil(ends[0]), math.floor(ends[1])
    if not low <= high < 2**53:
        raise InputError(f"cannot draw whole numbers from [{ends[0]:g}, {ends[1]:g}]")
    return rng.integers(low, high, count, endpoint=True).astype(float).tolist()


def group_slices(rng: Generator, n: int, m: int) -> list[slice]:
    """Which of n jobs each group gets: one each, and the others to uniformly drawn groups."""
    if m < 1:
        raise InputError("there must be at least one group")
    if m > n:
        raise InputError(f"more groups than jobs (m={m}, n={n}); each group needs a job")
    sizes = (1 + rng.multinomial(n - m, [1 / m] * m)).tolist()
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def records(**columns: Sequence[Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
