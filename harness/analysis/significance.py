"""Significance tests and intervals, from SciPy.

Each table has a `statement` in words. Where a test says nothing, as with all ties or a single
instance, its numbers are None and the statement says why.
"""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from harness.analysis.scoring import FAILURES, LIMITS, attempted, axes_of
from solvers.errors import unknown

_LEVEL = 0.05
_DECIMALS = 7  # of a percentage: the tolerance of `optimal`
_MOST_FOR_ALL_PAIRS = 8
_MOST_FOR_BOOTSTRAP = 20_000


def wilcoxon_tests(results: pd.DataFrame, measure: str = "error") -> pd.DataFrame:
    """Paired signed-rank tests between algorithms, with Holm's correction within each problem.

    `measure` is "error" or "seconds". `effect` is the matched rank-biserial correlation, from -1
    (the first is always lower) to 1. With many algorithms, the best is tested against the rest.
    """
    rows = []
    for problem, wide in _by_instance(results, measure):
        pairs = list(combinations(wide.columns, 2))
        if len(wide.columns) > _MOST_FOR_ALL_PAIRS:
            best = wide.rank(axis=1).mean().idxmin()
            pairs = [(best, other) for other in wide.columns if other != best]
        tests = [_signed_rank(wide[[first, second]].dropna()) for first, second in pairs]
        corrected = iter(holm([p for *_, p, _ in tests if p is not None]))
        for (first, second), (count, lower, higher, p, effect) in zip(pairs, tests, strict=True):
            p_holm = None if p is None else next(corrected)
            if p_holm is None:
                statement = _too_few(count) or "tied on every instance"
            elif p_holm < _LEVEL:
                statement = f"{first if effect < 0 else second} is lower"
            else:
                statement = "no significant difference"
            rows.append(
                (problem, first, second, count, lower, higher, effect, p, p_holm, statement)
            )
    columns = ["problem", "first", "second", "instances", "first lower", "second lower", "effect"]
    return _table(rows, [*columns, "p", "p Holm", "statement"])


def holm(p_values: list[float]) -> list[float]:
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    scaled = np.array(p_values)[order] * np.arange(len(p_values), 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1.0)
    return adjusted.tolist()


def friedman_ranks(results: pd.DataFrame, measure: str = "error") -> pd.DataFrame:
    """Mean ranks (1 is best) on the instances that every algorithm ran, and Friedman's test."""
    rows = []
    for problem, wide in _by_instance(results, measure):
        ranks, p = stats.rankdata(wide.dropna().to_numpy(), axis=1), None
        statement = _too_few(len(ranks))
        if not statement and len(wide.columns) < 3:
            statement = "the test needs three algorithms"
        elif not statement and (ranks == ranks[:, :1]).all():
            statement = "tied on every instance"
        elif not statement:
            p = float(stats.friedmanchisquare(*ranks.T).pvalue)
            statement = "the ranks differ" if p < _LEVEL else "no significant difference"
        means = ranks.mean(axis=0).tolist() if len(ranks) else [None] * len(wide.columns)
        ranked = sorted(zip(wide.columns, means, strict=True), key=lambda pair: pair[1] or 0)
        rows += [(problem, name, len(ranks), mean, p, statement) for name, mean in ranked]
    return _table(rows, ["problem", "algorithm", "instances", "mean rank", "p", "statement"])


def bootstrap_intervals(results: pd.DataFrame, measure: str = "error") -> pd.DataFrame:
    """The mean of each algorithm with a seeded 95% percentile bootstrap interval."""
    rows = []
    for (problem, setting), runs in _measured(results, measure).groupby(
        ["problem", "setting"], observed=True
    ):
        values = np.sort(runs["value"][np.isfinite(runs["value"])].to_numpy())
        low, high, statement = _interval(values)
        if left_out := len(runs) - len(values):
            statement += f"; {left_out:,} without a finite value are left out"
        if stopped := int(runs["status"].isin(LIMITS).sum()):
            statement += f"; {stopped:,} stopped at a limit"
        mean = float(values.mean()) if len(values) else None
        rows.append((problem, setting, len(values), mean, low, high, statement))
    return _table(rows, ["problem", "algorithm", "runs", "mean", "low", "high", "statement"])


def pooled_t_test(
    results: pd.DataFrame, first: str, second: str, by: list[str] | None = None
) -> pd.DataFrame:
    """In each grid cell, the t-test of He et al. (2023): is the first's mean error the larger?

    Two samples with pooled variance, one-sided. `by` picks the axes; the default is all.
    """
    runs = _measured(results, "error")
    for name in {first, second} - set(runs["setting"].unique()):
        raise unknown("algorithm", name, runs["setting"].unique())
    runs = runs[runs["setting"].isin([first, second]) & np.isfinite(runs["value"])]
    keys, rows = ["problem", *(axes_of(runs.drop(columns="value")) if by is None else by)], []
    for cell, part in runs.groupby(keys, dropna=False):
        one, other = (part["value"][part["setting"] == name] for name in (first, second))
        count, t, p = min(len(one), len(other)), None, None
        statement = _too_few(count)
        if not statement and one.nunique() == other.nunique() == 1:
            statement = "tied on every instance" if one.mean() == other.mean() else "no variance"
        elif not statement:
            moments = (one.mean(), one.std(), len(one), other.mean(), other.std(), len(other))
            t, p = map(float, stats.ttest_ind_from_stats(*moments, alternative="greater"))
            statement = f"{first} is worse" if p < 0.01 else f"{first} is not significantly worse"
        rows.append((*cell, count, t, p, statement))
    return _table(rows, [*keys, "instances", "t", "p", "statement"])


def _measured(results: pd.DataFrame, measure: str) -> pd.DataFrame:
    """A run without a schedule has the worst error. Failed runs say nothing of an algorithm."""
    if measure not in ("error", "seconds"):
        raise unknown("measure", measure, ("error", "seconds"))
    rows = attempted(results)
    rows = rows[~rows["status"].isin(FAILURES)]
    return rows.assign(value=rows[measure].fillna(np.inf).round(_DECIMALS))


def _by_instance(results: pd.DataFrame, measure: str) -> list[tuple[str, pd.DataFrame]]:
    runs = _measured(results, measure)[["problem", "instance", "setting", "value"]]
    runs = runs.drop_duplicates(["instance", "setting"]).astype({"setting": str})
    return [
        (problem, part.pivot(index="instance", columns="setting", values="value"))
        for problem, part in runs.groupby("problem")
    ]


def _signed_rank(pair: pd.DataFrame) -> tuple[int, int, int, float | None, Any]:
    one, other = pair.to_numpy().T
    differences = (one[one != other] - other[one != other]).clip(-1e300, 1e300)
    counts = len(pair), int((differences < 0).sum()), int((differences > 0).sum())
    if len(pair) < 2 or not len(differences):
        return *counts, None, None
    ranks = stats.rankdata(np.abs(differences))
    effect = float(ranks @ np.sign(differences) / ranks.sum())
    return *counts, float(stats.wilcoxon(differences).pvalue), effect


def _interval(values: np.ndarray) -> tuple[float | None, float | None, str]:
    if reason := _too_few(len(values)):
        return None, None, reason
    if values[0] == values[-1]:
        return float(values[0]), float(values[0]), "the same on every instance"
    if len(values) > _MOST_FOR_BOOTSTRAP:
        low, high = stats.norm.interval(0.95, values.mean(), stats.sem(values))
        return float(low), float(high), "95%, by the normal limit of the bootstrap"
    options = {"n_resamples": 2000, "batch": 200, "method": "percentile", "random_state": 0}
    low, high = stats.bootstrap((values,), np.mean, **options).confidence_interval
    return float(low), float(high), "95% bootstrap"


def _too_few(count: int) -> str | None:
    return {0: "no instance to compare on", 1: "one instance is too few to say"}.get(count)


def _table(rows: list[Any], columns: list[str]) -> pd.DataFrame:
    """A column with a None stays `object`, so that pandas does not turn it into NaN."""
    table = pd.DataFrame(rows, columns=columns, dtype=object)
    whole = [name for name in columns if table[name].notna().all()]
    return table.assign(**table[whole].infer_objects())
