"""The reach of `exact` with setups, on instances drawn as in Cicirello (2003)."""

from itertools import product
from pathlib import Path

import numpy as np

import solvers
from benchmarks.generic import prove


def with_setups(
    n: int, tightness: float, spread: float, severity: float, seed: int
) -> solvers.Instance:
    rng = np.random.default_rng([n, seed])
    makespan = n * (100 + 30 * severity)
    mean_due = (1 - tightness) * makespan
    early = rng.uniform(mean_due * (1 - spread), mean_due, n)
    late = rng.uniform(mean_due, mean_due + (makespan - mean_due) * spread, n)
    due = np.where(rng.random(n) < tightness, early, late).round()
    rows = np.array([rng.integers(50, 151, n), rng.integers(0, 10, n), due]).T.tolist()
    initial, *matrix = rng.integers(0, 200 * severity + 1, (n + 1, n)).tolist()
    jobs = [dict(zip(("time", "weight", "due"), row, strict=True)) for row in rows]
    setups = {"initial": initial, "matrix": matrix}
    return solvers.parse_instance({"problem": "weighted_tardiness", "jobs": jobs, "setups": setups})


def setups(_: Path) -> None:
    cells = list(product((0.3, 0.6, 0.9), (0.25, 0.75), (0.25, 0.75)))
    for n, replicates in ((25, 3), (40, 1)):
        drawn = [with_setups(n, *cell, 1000 + seed) for seed, cell in enumerate(cells * replicates)]
        prove(f"weighted tardiness with setups, n = {n}, 10 s", drawn, 10)
