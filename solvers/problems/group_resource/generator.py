"""Section 5 of the paper."""

from typing import Any

from numpy.random import Generator

from solvers.domain.grid import Range
from solvers.problems.random_draws import group_slices, integers, records


def generate(
    rng: Generator,
    n: int,
    m: int,
    sigma: float = 1.0,
    workload: Range = (1, 100),
    method: str = "CON",
    xi: float = 10.0,
    setup: Range = (1, 10),
    weight: Range = (1, 50),
) -> dict[str, Any]:
    """Only workload·resource_cost enters the objective, so every resource cost is 1."""
    members = group_slices(rng, n, m)
    jobs = records(workload=integers(rng, workload, n), resource_cost=[1.0] * n)
    early, late = integers(rng, weight, n), integers(rng, weight, n)
    groups = records(
        setup=integers(rng, setup, m),
        earliness_weights=[early[part] for part in members],
        tardiness_weights=[late[part] for part in members],
        jobs=[jobs[part] for part in members],
    )
    return {"method": method, "sigma": sigma, "xi": xi, "groups": groups}
