"""The p-value of Friedman's test: exact, by random permutations, or from the chi-square.

SciPy computes the last two. For an exact p-value, `permutation_test` of SciPy 1.17.1 lists every
permutation, which takes 4 s for three algorithms on only eight instances. This module counts the
distinct rank sums instead, which takes 3 ms for 29 instances.
"""

from itertools import permutations

import numpy as np
from scipy import stats

_ENOUGH_FOR_CHI_SQUARE = 30
_MOST_ALGORITHMS_TO_COUNT = 7  # beyond it, a row of rank sums no longer fits one integer
_MOST_SUMS = 500_000  # in one step of the count
_PERMUTATIONS = 99_999


def friedman_p(ranks: np.ndarray) -> tuple[float, str]:
    """The p-value and its method, from a row of ranks for each instance, not all of them tied."""
    informative = ranks[(ranks != ranks[:, :1]).any(axis=1)]  # a row of ties changes no p-value
    if len(informative) >= _ENOUGH_FOR_CHI_SQUARE:
        return float(stats.friedmanchisquare(*ranks.T).pvalue), "chi-square"
    doubled = np.rint(2 * informative).astype(np.int64)  # tied ranks can end in .5
    if (p := _exact_p(doubled)) is not None:
        return p, "exact"
    return _monte_carlo_p(doubled), "permutation"


def _statistic(rank_sums: np.ndarray, axis: int = -1) -> np.ndarray:
    """Permuting within rows keeps the ties, so Friedman's statistic rises with this one."""
    return (rank_sums**2).sum(axis=axis)


def _exact_p(ranks: np.ndarray) -> float | None:
    """Builds the distribution of the sorted rank sums, row by row. None if it grows too large."""
    algorithms = ranks.shape[1]
    if algorithms > _MOST_ALGORITHMS_TO_COUNT:
        return None
    place_values = (ranks.max(axis=1).sum() + 1) ** np.arange(algorithms)
    sums = ranks[:1]
    probabilities: np.ndarray = np.ones(1)
    for row in ranks[1:]:
        orders = np.array(sorted(set(permutations(row.tolist()))))
        if len(sums) * len(orders) > _MOST_SUMS:
            return None
        reached = np.sort((sums[:, None] + orders).reshape(-1, algorithms))
        keys = reached @ place_values
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        sums = reached[first]
        probabilities = np.bincount(group, np.repeat(probabilities / len(orders), len(orders)))
    is_as_extreme = _statistic(sums) >= _statistic(ranks.sum(axis=0))
    return min(float(probabilities[is_as_extreme].sum()), 1.0)


def _monte_carlo_p(ranks: np.ndarray) -> float:
    generator = np.random.default_rng(0)
    rows = sorted(np.sort(ranks).tolist())  # so that the order of the rows does not matter

    def random_rank_sums(size: tuple[int, int]) -> np.ndarray:
        sums = np.zeros(size, np.int64)
        for row in rows:
            sums += generator.permuted(np.broadcast_to(row, size), axis=1)
        return sums

    test = stats.monte_carlo_test(
        ranks.sum(axis=0),
        random_rank_sums,
        _statistic,
        n_resamples=_PERMUTATIONS,
        alternative="greater",
    )
    return float(test.pvalue)
