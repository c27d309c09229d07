"""Significance tests and intervals, from SciPy.

The unit is the instance: an algorithm's runs on one instance are averaged first.
Each table has a `statement` in words. Where a test says nothing, as with all ties or a single
instance, its numbers are None and the statement says why.

Holm's correction and the rank-biserial correlation are computed here, as SciPy 1.18.1 has neither.
"""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from harness.analysis.friedman import friedman_p
from harness.analysis.ordering import in_order
from harness.analysis.scoring import (
    FAILURES,
    LIMITS,
    attempted,
    axes_of,
    instance_means,
    uncompared,
)
from solvers.hosting import unknown

_LEVEL = 0.05
_DECIMALS = 7  # of a percentage: the tolerance of `optimal`
_MOST_ALGORITHMS_FOR_ALL_PAIRS = 8
_MOST_INSTANCES_TO_BOOTSTRAP = 20_000
_NO_SCHEDULE = 1e300  # ranks after every real value


def wilcoxon_tests(results: pd.DataFrame, measure: str = "error") -> pd.DataFrame:
    """Paired signed-rank tests between algorithms, with Holm's correction within each problem.

    `measure` is "error" (the gap) or "seconds". The column `effect` is the matched rank-biserial
    correlation, from -1 (the first is always lower) to 1. With many algorithms, only the best one
    is tested against each of the others.
    """
    rows = []
    for problem, wide in _by_instance(results, measure):
        pairs = list(combinations(wide.columns, 2))
        if len(wide.columns) > _MOST_ALGORITHMS_FOR_ALL_PAIRS:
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
    """Mean ranks (1 is best) and Friedman's test, on the instances that every algorithm ran on.

    `measure` is "error" (the gap) or "seconds". The column `method` says how the p-value was
    computed: "exact", "permutation" or "chi-square".
    """
    rows = []
    for problem, wide in _by_instance(results, measure):
        ranks, p, method = stats.rankdata(wide.dropna().to_numpy(), axis=1), None, None
        statement = _too_few(len(ranks))
        if not statement and len(wide.columns) < 3:
            statement = "the test needs three algorithms"
        elif not statement and (ranks == ranks[:, :1]).all():
            statement = "tied on every instance"
        elif not statement:
            p, method = friedman_p(ranks)
            statement = "the ranks differ" if p < _LEVEL else "no significant difference"
        means = ranks.mean(axis=0).tolist() if len(ranks) else [None] * len(wide.columns)
        ranked = sorted(zip(wide.columns, means, strict=True), key=lambda pair: pair[1] or 0)
        rows += [(problem, name, len(ranks), mean, p, statement, method) for name, mean in ranked]
    columns = ["problem", "algorithm", "instances", "mean rank", "p", "statement", "method"]
    return _table(rows, columns)


def bootstrap_intervals(results: pd.DataFrame, measure: str = "error") -> pd.DataFrame:
    """The mean of each algorithm, with a 95% confidence interval (a seeded percentile bootstrap).

    `measure` is "error" (the gap) or "seconds".
    """
    rows = []
    for (problem, setting), runs in _measured_runs(results, measure).groupby(
        ["problem", "setting"], observed=True
    ):
        finite = runs[np.isfinite(runs["value"])]
        values = np.sort(_mean_per_instance(finite)["value"].to_numpy())
        low, high, statement = _interval(values)
        if alone := int(runs["alone"].sum()):
            statement += f"; {alone:,} with nothing to compare with are left out"
        if left_out := len(runs) - len(finite) - alone:
            statement += f"; {left_out:,} without a finite value are left out"
        if stopped := int(runs["status"].isin(LIMITS).sum()):
            statement += f"; {stopped:,} stopped at a limit"
        mean = float(values.mean()) if len(values) else None
        rows.append((problem, setting, len(finite), mean, low, high, statement, len(values)))
    columns = ["problem", "algorithm", "runs", "mean", "low", "high", "statement", "instances"]
    return _table(rows, columns)


def pooled_t_test(
    results: pd.DataFrame, first: str, second: str, by: list[str] | None = None
) -> pd.DataFrame:
    """For each cell, the t-test of He et al. (2023): is the mean gap of `first` the larger one?

    The test is one-sided, for two samples with pooled variance. `by` lists the axes that make a
    cell; the default is all.
    """
    scored = attempted(results)
    runs = _measured_runs(scored, "error")
    for name in {first, second} - set(runs["setting"].unique()):
        raise unknown("algorithm", name, runs["setting"].unique())
    runs = runs[runs["setting"].isin([first, second]) & np.isfinite(runs["value"])]
    scored = scored.iloc[runs["row"]]
    axes, rows = axes_of(scored) if by is None else list(by), []
    keys = ["problem", *axes]
    for cell, part in runs.groupby([scored[key] for key in keys], dropna=False):
        one = _mean_per_instance(part[part["setting"] == first])["value"]
        other = _mean_per_instance(part[part["setting"] == second])["value"]
        count, t, p = min(len(one), len(other)), None, None
        statement = _too_few(count)
        if not statement and one.nunique() == other.nunique() == 1:
            statement = "tied on every instance" if one.mean() == other.mean() else "no variance"
        elif not statement:
            moments = (one.mean(), one.std(), len(one), other.mean(), other.std(), len(other))
            t, p = map(float, stats.ttest_ind_from_stats(*moments, alternative="greater"))
            statement = f"{first} is worse" if p < 0.01 else f"{first} is not significantly worse"
        rows.append((*cell, count, t, p, statement))
    return in_order(_table(rows, [*keys, "instances", "t", "p", "statement"]), axes)


def _measured_runs(results: pd.DataFrame, measure: str) -> pd.DataFrame:
    """A run without a schedule has the worst error. Failed runs say nothing of an algorithm."""
    if measure not in ("error", "seconds"):
        raise unknown("measure", measure, ("error", "seconds"))
    rows = attempted(results)
    runs = rows[["problem", "instance", "setting", "status"]].assign(
        row=np.arange(len(rows)),
        value=rows[measure].fillna(np.inf).round(_DECIMALS),
        alone=uncompared(rows) & (measure == "error"),
    )
    return runs[~runs["status"].isin(FAILURES)]


def _mean_per_instance(runs: pd.DataFrame) -> pd.DataFrame:
    means = instance_means(runs, ["value"])
    return means.assign(value=means["value"].round(_DECIMALS))  # a mean of equals must tie


def _by_instance(results: pd.DataFrame, measure: str) -> list[tuple[str, pd.DataFrame]]:
    """Values to rank. An instance's only schedule beats the runs that found none.

    An algorithm with such runs comes after those without, and the later the more it has.
    """
    runs = _measured_runs(results, measure)
    value = runs["value"].mask(runs["alone"], 0.0)
    runs = runs.assign(value=value.where(value < np.inf, 0.0), missing=(value == np.inf) * 1.0)
    tables = []
    for problem, part in runs.groupby("problem"):
        means = instance_means(part, ["value", "missing"]).astype({"setting": str})
        missing = means["missing"]
        value = means["value"].round(_DECIMALS).mask(missing > 0, missing * _NO_SCHEDULE)
        wide = means.assign(value=value).pivot(index="instance", columns="setting", values="value")
        tables.append((problem, wide))
    return tables


def _signed_rank(pair: pd.DataFrame) -> tuple[int, int, int, float | None, Any]:
    """The instances, those on which the first is lower and higher, the p-value and the effect."""
    one, other = pair.to_numpy().T
    differences = one[one != other] - other[one != other]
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
    if len(values) > _MOST_INSTANCES_TO_BOOTSTRAP:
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
    complete = [name for name in columns if table[name].notna().all()]
    return table.assign(**table[complete].infer_objects())
