"""Section 3.4 of the paper."""

from typing import Any

from numpy.random import Generator

from solvers.domain.grid import Range
from solvers.problems.random_draws import group_slices, records, uniform


def generate(
    rng: Generator,
    n: int,
    m: int,
    rate: Range = (0, 0.05),
    setup_rate: Range = (0, 0.05),
    lam: float = 1.0,
    mu: float = 1.0,
    ready: Range = (1, 100),
    agreeable: bool = True,
) -> dict[str, Any]:
    """In an `agreeable` group, the sorted rates are paired with the sorted ready times."""
    members = group_slices(rng, n, m)
    rates, readies = uniform(rng, rate, n), uniform(rng, ready, n)
    arrange: Any = sorted if agreeable else list
    jobs = [records(rate=arrange(rates[part]), ready=arrange(readies[part])) for part in members]
    groups = records(setup_rate=uniform(rng, setup_rate, m), jobs=jobs)
    return {"t0": 1.0, "lam": lam, "mu": mu, "groups": groups}
