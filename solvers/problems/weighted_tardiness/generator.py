"""The scheme of Potts and Van Wassenhove, with ready times and setups on request."""

import math
from typing import Any

from numpy.random import Generator

from solvers.domain.errors import InputError
from solvers.problems.random_draws import integers, records

_MEAN_TIME = 50.5
_MOST_JOBS_WITH_SETUPS = 5000


def generate(
    rng: Generator,
    n: int,
    tardiness_factor: float = 0.6,
    due_range: float = 0.6,
    ready_spread: float = 0.0,
    setups: bool = False,
    setup_severity: float = 0.25,
) -> dict[str, Any]:
    """Due dates and ready times scale with the load: all times, and a mean setup for each job."""
    if not 0 <= tardiness_factor <= 1:
        raise InputError(f"tardiness_factor must be from 0 to 1, not {tardiness_factor:g}")
    sizes = {"due_range": due_range, "ready_spread": ready_spread, "setup_severity": setup_severity}
    for name, value in sizes.items():
        if not 0 <= value <= 1000:
            raise InputError(f"{name} must be from 0 to 1000, not {value:g}")
    if setups and n > _MOST_JOBS_WITH_SETUPS:
        raise InputError(f"setups are drawn for at most {_MOST_JOBS_WITH_SETUPS:,} jobs")
    time, weight = integers(rng, (1, 100), n), integers(rng, (1, 10), n)
    longest_setup = round(2 * setup_severity * _MEAN_TIME) if setups else 0
    load = sum(time) + n * longest_setup / 2
    first, last = (math.floor(load * (1 - tardiness_factor + s * due_range / 2)) for s in (-1, 1))
    due = [max(0.0, date) for date in integers(rng, (first, last), n)]
    ready = integers(rng, (0, ready_spread * load), n)
    data: dict[str, Any] = {"jobs": records(time=time, weight=weight, due=due, ready=ready)}
    if setups:
        initial, *matrix = (integers(rng, (0, longest_setup), n) for _ in range(n + 1))
        data["setups"] = {"initial": initial, "matrix": matrix}
    return data
