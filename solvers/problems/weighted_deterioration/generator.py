"""Section 5 of the paper."""

from typing import Any

from numpy.random import Generator

from solvers.domain.grid import Range
from solvers.problems.random_draws import integers, records, uniform


def generate(
    rng: Generator,
    n: int,
    rate: Range = (0.05, 0.15),
    ready: Range = (1, 100),
    weight: Range = (1, 10),
    dense: bool = False,
) -> dict[str, Any]:
    """`dense` divides the rates by n, which keeps ready times relevant for the whole schedule."""
    shrink = max(n, 1) if dense else 1
    jobs = records(
        rate=uniform(rng, (rate[0] / shrink, rate[1] / shrink), n),
        ready=integers(rng, ready, n),
        weight=integers(rng, weight, n),
    )
    return {"t0": 1.0, "jobs": jobs}
