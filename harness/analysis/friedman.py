"""The p-value of Friedman's test. SciPy has only the chi-square, which needs many instances."""

from itertools import permutations

import numpy as np
from scipy import stats

_ENOUGH_FOR_CHI_SQUARE = 30
_MOST_ALGORITHMS_TO_COUNT = 7  # beyond it, a row of rank sums no longer fits one integer
_MOST_SUMS = 500_000
_SHUFFLES = 99_999


def friedman_p(ranks: np.ndarray) -> tuple[float, str]:
    """The p-value and its method, from a row of ranks for each instance, not all of them tied."""
    telling = ranks[(ranks != ranks[:, :1]).any(axis=1)]  # a row of ties changes no p-value
    if len(telling) >= _ENOUGH_FOR_CHI_SQUARE:
        return float(stats.friedmanchisquare(*ranks.T).pvalue), "chi-square"
    # Shuffling within rows keeps the ties, so the statistic rises with the squared rank sums.
    whole = np.rint(2 * telling).astype(np.int64)
    observed = int((whole.sum(axis=0) ** 2).sum())
    if (p := _counted(whole, observed)) is not None:
        return p, "exact"
    return _shuffled(whole, observed), "permutation"


def _counted(ranks: np.ndarray, observed: int) -> float | None:
    """Adds one instance at a time to the chances of the sorted rank sums, while they are few."""
    width = ranks.shape[1]
    if width > _MOST_ALGORITHMS_TO_COUNT:
        return None
    digits = (ranks.max(axis=1).sum() + 1) ** np.arange(width)
    sums = ranks[:1]
    chances: np.ndarray = np.ones(1)
    for row in ranks[1:]:
        orders = np.array(sorted(set(permutations(row.tolist()))))
        if len(sums) * len(orders) > _MOST_SUMS:
            return None
        reached = np.sort((sums[:, None] + orders).reshape(-1, width))
        _, first, kind = np.unique(reached @ digits, return_index=True, return_inverse=True)
        sums = reached[first]
        chances = np.bincount(kind, np.repeat(chances / len(orders), len(orders)))
    return min(float(chances[(sums**2).sum(axis=1) >= observed].sum()), 1.0)


def _shuffled(ranks: np.ndarray, observed: int) -> float:
    generator = np.random.default_rng(0)
    sums = np.zeros((_SHUFFLES, ranks.shape[1]), np.int64)
    for row in sorted(np.sort(ranks).tolist()):  # so that the order of the rows does not matter
        sums += generator.permuted(np.broadcast_to(row, sums.shape), axis=1)
    return (int(((sums**2).sum(axis=1) >= observed).sum()) + 1) / (_SHUFFLES + 1)
