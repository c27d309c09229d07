"""The paper has no experiment; these ranges follow the size of its example."""

from typing import Any

from numpy.random import Generator

from solvers.domain.grid import Range
from solvers.problems.random_draws import group_slices, integers, records


def generate(
    rng: Generator,
    n: int,
    m: int = 0,
    method: str = "CON",
    time: Range = (1, 10),
    setup: Range = (1, 10),
    weight: Range = (1, 10),
) -> dict[str, Any]:
    """m = 0 stands for one group for every ten jobs."""
    m = m or max(1, n // 10)
    members = group_slices(rng, n, m)
    jobs, weights = records(time=integers(rng, time, n)), integers(rng, weight, n)
    groups = records(
        setup=integers(rng, setup, m),
        due_date_cost=integers(rng, weight, m),
        position_weights=[weights[part] for part in members],
        jobs=[jobs[part] for part in members],
    )
    return {"method": method, "groups": groups}
