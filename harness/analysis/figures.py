"""The figures. Each takes results, usually of one problem, and returns a `Chart`.

An algorithm's runs on one instance are averaged first.
"""

from typing import Any

import numpy as np
import pandas as pd

from harness.analysis.chart import Chart, finish, logarithmic, new_axes, shortened, styles
from harness.analysis.known_values import roundings
from harness.analysis.scoring import (
    FAILURES,
    LIMITS,
    attempted,
    instance_means,
    percent_above,
    percent_from,
)
from harness.store.known_columns import VALUE
from solvers.hosting import unknown

_POINTS = 300
_TRACED_INSTANCES = 300
_SMALLEST_ERROR = 1e-3  # percent; below it the scale is linear
_SHORTEST = 1e-6  # seconds
_NO_PROOFS = "No algorithm proved an optimum."
_NO_ERRORS = "No solve found a schedule that can be compared."


def performance_profile(results: pd.DataFrame) -> Chart:
    """Dolan and Moré's profile: the share of instances proven within a factor of the best time.

    It shows the algorithms that proved an optimum, on the instances that all of them ran on.
    """
    rows = attempted(results)
    provers = _provers(rows)
    everyone = (
        provers.groupby("instance")["setting"].transform("size") >= provers["setting"].nunique()
    )
    provers = provers[everyone]
    fastest = provers.groupby("instance")["time"].transform("min")
    data = _cumulative(provers.assign(factor=provers["time"] / fastest), "factor")
    data["share"] = data.pop("solved") / data.pop("runs")
    axes = new_axes("time to prove optimality, as a multiple of the fastest", "share of instances")
    lines = _staircases(axes, data, "factor", "share", rows)
    axes.set_ylim(-0.02, 1.02)
    return finish(axes, data, lines, _NO_PROOFS)


def solved_over_time(results: pd.DataFrame) -> Chart:
    """For each time t, the number of instances that an algorithm proves optimal within t each."""
    rows = attempted(results)
    data = _cumulative(_provers(rows), "time").rename(columns={"time": "seconds"})
    axes = new_axes("seconds for one instance", "instances proven optimal")
    lines = _staircases(axes, data, "seconds", "solved", rows)
    axes.set_ylim(0, 1.03 * data["runs"].max() if len(data) else 1)
    return finish(axes, data, lines, _NO_PROOFS)


def time_against_size(results: pd.DataFrame, size: str = "job_count") -> Chart:
    """Mean time against the column `size`. A hollow marker includes solves stopped at a limit."""
    rows = attempted(results)
    if size not in rows:
        raise unknown("column", size, rows.columns)
    timed = rows[~rows["status"].isin(FAILURES)].dropna(subset=[size, "seconds"])
    keys = ["setting", size]
    means = instance_means(timed, ["seconds"], [size]).groupby(keys, observed=True)["seconds"]
    stops = timed["status"].isin(LIMITS).groupby([timed[key] for key in keys], observed=True)
    data = pd.DataFrame({"seconds": means.mean(), "at_limit": stops.sum()}).reset_index()
    axes, lines = new_axes("jobs" if size == "job_count" else size, "mean seconds"), {}
    looks = styles(rows["setting"])
    for name, part in data.groupby("setting", observed=True):
        (lines[name],) = axes.plot(part[size], part["seconds"].clip(_SHORTEST), **looks[name])
        stopped = part[part["at_limit"] > 0]
        hollow = {"linestyle": "", "markerfacecolor": "white", "markersize": 7}
        axes.plot(stopped[size], stopped["seconds"], **looks[name] | hollow)
    if len(data):
        logarithmic(axes.yaxis)
        if data[size].max() > 30 * data[size].min() > 0:
            logarithmic(axes.xaxis)
        elif data[size].nunique() <= 10:
            axes.set_xticks(data[size].unique().astype(float))
    if data["at_limit"].any():
        axes.set_title(
            "hollow marker: includes solves stopped at a limit", fontsize=8.5, loc="left"
        )
    return finish(
        axes, data.rename(columns={"setting": "algorithm"}), lines, "No solve has a time."
    )


def gap_distribution(results: pd.DataFrame) -> Chart:
    """A box plot of each algorithm's gaps: quartiles, minimum, maximum and mean (a diamond)."""
    rows = attempted(results)
    finite = rows[np.isfinite(rows["error"])]
    means = instance_means(finite, ["error"])
    data = means.groupby("setting", observed=True)["error"].describe().rename_axis("algorithm")
    data = data.drop(columns="std").sort_values("mean", ascending=False).reset_index()
    best = "optimum" if finite["proven"].all() else "best known value"
    axes = new_axes(f"percent above the {best}", "", height=min(1.2 + 0.33 * len(data), 12))
    looks = styles(rows["setting"])
    for place, row in enumerate(data.to_dict("records")):
        box = {"color": looks[row["algorithm"]]["color"], "alpha": 0.45, "linewidth": 11}
        axes.plot([row["25%"], row["75%"]], [place] * 2, solid_capstyle="butt", **box)
        axes.plot([row["min"], row["max"]], [place] * 2, "k|-", linewidth=0.8)
        axes.plot(row["50%"], place, "k|", markersize=11, markeredgewidth=2)
        axes.plot(row["mean"], place, "kD", markerfacecolor="white", markersize=4.5)
    if len(data):
        logarithmic(axes.xaxis, zero_below=_SMALLEST_ERROR)
        axes.set_xlim(*_error_limits(data["min"].min(), data["max"].max()))
        axes.set_yticks(
            range(len(data)), [shortened(n) for n in data["algorithm"]], parse_math=False
        )
        axes.set_ylim(-0.6, len(data) - 0.4)
    return finish(axes, data, {}, _NO_ERRORS)


def incumbent_over_time(results: pd.DataFrame) -> Chart:
    """The mean gap of the incumbent against time, over the solves that found a schedule.

    A curve begins when all these solves have a schedule, so every point averages the same solves.
    It uses at most 300 instances, chosen evenly. To see one instance, pass only its rows.
    """
    rows = attempted(results)
    instances = np.unique(rows["instance"])
    traced = rows[rows["instance"].isin(instances[:: len(instances) // _TRACED_INSTANCES + 1])]
    traced = traced[np.isfinite(traced["error"]) & traced["seconds"].notna()]
    curves = [
        _mean_trace(part).assign(algorithm=name)
        for name, part in traced.groupby("setting", observed=True)
    ]
    data = pd.concat(curves) if curves else pd.DataFrame(columns=["seconds", "error", "algorithm"])
    best = "optimum" if traced["proven"].all() else "best known value"
    axes = new_axes("seconds", f"mean percent above the {best}")
    lines = _staircases(axes, data, "seconds", "error", rows)
    if len(data):
        logarithmic(axes.yaxis, zero_below=_SMALLEST_ERROR)
        axes.set_ylim(*_error_limits(data["error"].min(), data["error"].max()))
    return finish(axes, data[["algorithm", "seconds", "error"]], lines, _NO_ERRORS)


def _provers(rows: pd.DataFrame) -> pd.DataFrame:
    """`time` is infinite unless every run on the instance proved the optimum."""
    solved = rows["status"] == "optimal"
    times = rows[["instance", "setting"]].assign(
        time=rows["seconds"].clip(_SHORTEST), solved=solved * 1.0
    )
    provers = times[times["setting"].isin(times["setting"][solved].unique())]
    means = instance_means(provers, ["time", "solved"])
    return means.assign(time=means["time"].where(means["solved"] == 1, np.inf)).drop(
        columns="solved"
    )


def _cumulative(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    points = []
    for name, part in rows.groupby("setting", observed=True):
        values = np.sort(part[column][np.isfinite(part[column])].to_numpy())
        if len(values):
            places = np.linspace(0, len(values) - 1, _POINTS).astype(int)
            shown = np.unique(values[places])
            counts = np.searchsorted(values, shown, side="right")
            points += [(name, *point, len(part)) for point in zip(shown, counts, strict=True)]
    return pd.DataFrame(points, columns=["algorithm", column, "solved", "runs"])


def _staircases(
    axes: Any, data: pd.DataFrame, x: str, y: str, rows: pd.DataFrame
) -> dict[str, Any]:
    lines, looks = {}, styles(rows["setting"])
    end = 1.5 * data[x].max()
    for index, (name, part) in enumerate(data.groupby("algorithm")):
        xs, ys = [*part[x], end], [*part[y], part[y].iloc[-1]]
        spacing = (0.03 * index % 0.15, 0.15)  # staggered, so that equal curves both show
        (lines[name],) = axes.step(xs, ys, where="post", markevery=spacing, **looks[name])
    if lines:
        logarithmic(axes.xaxis)
    return lines


def _error_limits(least: float, most: float) -> tuple[float, float]:
    """A run that beats a published value lies below 0."""
    return min(2 * least, -_SMALLEST_ERROR / 4), max(2 * most, _SMALLEST_ERROR)


def _mean_trace(runs: pd.DataFrame) -> pd.DataFrame:
    first = max(_SHORTEST, *(times[0] for times in runs["incumbent_seconds"]))
    last = max(first, runs["seconds"].max())
    moments = np.unique(np.geomspace(first, last, 60).clip(first, last))
    errors = []
    for run in runs[["incumbent_seconds", "incumbent_objectives", "reference"]].itertuples():
        places = np.searchsorted(run.incumbent_seconds, moments, side="right") - 1
        errors.append(np.asarray(run.incumbent_objectives)[places])
    reference = pd.Series(np.repeat(runs["reference"].to_numpy(), len(moments)))
    objectives = pd.Series(np.concatenate(errors))
    if VALUE in runs:
        rounding = pd.Series(np.repeat(roundings(runs).to_numpy(), len(moments)))
        percent = percent_from(objectives, reference, rounding).to_numpy()
    else:
        percent = percent_above(objectives, reference).to_numpy()
    weights = 1 / runs.groupby("instance")["instance"].transform("size").to_numpy()
    means = np.average(percent.reshape(len(runs), -1), axis=0, weights=weights)
    return pd.DataFrame({"seconds": moments, "error": means})[np.isfinite(means)]
