"""Both ascents, on a relaxation whose best bound a linear programme gives."""

import numpy as np
import pytest
from scipy.optimize import linprog

from solvers.search.relaxation.subgradient import Ascent, DilatingAscent


def share_reached(kind, seed, highest=np.inf):
    """A path may leave out a block for the penalty `highest`."""
    rng, size = np.random.default_rng(seed), 12
    paths, costs = rng.poisson(1, (400, size)), rng.uniform(100, 200, 400)
    columns = np.c_[paths, np.ones(400)].T
    rejections = np.eye(size + 1, size if highest < np.inf else 0)
    prices = np.append(costs, np.full(rejections.shape[1], highest))
    best = linprog(prices, A_eq=np.c_[columns, rejections], b_eq=np.ones(size + 1)).fun
    ascent = kind(np.full(size, -10.0), np.ones(size), np.full(size, highest), 0.5, 0.95)
    for _ in range(600):
        assert ascent.multiplier.max() <= highest
        bounds = costs + (1 - paths) @ ascent.multiplier
        lacking = 1.0 - paths[bounds.argmin()]
        lacking = np.where(ascent.multiplier < highest, lacking, np.minimum(lacking, 0))
        ascent.step(bounds.min(), lacking, 1.05 * best)
        if ascent.is_at_the_top:
            break
    assert ascent.best <= best + 1e-9
    return ascent.best / best, ascent.is_at_the_top


def test_conjugate_steps_come_near_the_best_bound():
    assert all(share_reached(Ascent, seed)[0] > 0.99 for seed in range(5))


@pytest.mark.parametrize("highest", [np.inf, 0.2])
def test_dilation_reaches_it_and_notices(highest):
    for seed in range(5):
        share, is_at_the_top = share_reached(DilatingAscent, seed, highest)
        assert share > 0.9999 and is_at_the_top
