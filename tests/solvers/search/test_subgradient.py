"""Both ascents, on a relaxation whose best bound a linear programme gives."""

import numpy as np
import pytest
from scipy.optimize import linprog

from solvers.search.relaxation.subgradient import Ascent, AveragedAscent


@pytest.mark.parametrize(
    ("kind", "stride", "shrink"), [(Ascent, 0.5, 0.95), (AveragedAscent, 0.1, 0.66)]
)
def test_it_comes_near_the_best_bound(kind, stride, shrink):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        paths, costs = rng.poisson(1, (400, 12)), rng.uniform(100, 200, 400)
        best = linprog(costs, A_eq=np.c_[paths, np.ones(400)].T, b_eq=np.ones(13)).fun
        ascent = kind(np.full(12, 10.0), np.ones(12), np.full(12, np.inf), stride, shrink)
        for _ in range(400):
            bounds = costs + (1 - paths) @ ascent.multiplier
            ascent.step(bounds.min(), 1.0 - paths[bounds.argmin()], 1.05 * best)
        assert 0.99 * best < ascent.best <= best + 1e-9
