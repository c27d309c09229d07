"""The numbers that algorithms record."""

from collections.abc import Sequence

import pandas as pd

from harness.analysis.ordering import in_order
from harness.analysis.scoring import FAILURES, attempted, is_axis
from harness.store.reading import json_objects

NAME = "metric name"  # with a space, which no grid axis has


def recorded(results: pd.DataFrame, axes: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each number that a run recorded. Failed runs are in no mean."""
    rows = attempted(results)
    keys = list(dict.fromkeys(["problem", *axes, "setting", "instance"]))
    if "metrics" not in rows or is_axis(rows, "metrics"):
        return pd.DataFrame(columns=[*keys, NAME, "metric value"])
    kept = rows["metrics"].ne("{}") & ~rows["status"].isin(FAILURES)
    codes, objects = json_objects(rows["metrics"][kept])
    numbers = pd.DataFrame(
        [(code, *pair) for code, each in enumerate(objects) for pair in each.items()],
        columns=["metric text", NAME, "metric value"],
    ).astype({"metric text": int, "metric value": float})
    runs = rows.loc[kept, keys].assign(**{"metric text": codes})
    return runs.merge(numbers.dropna(), on="metric text").drop(columns="metric text")


def metric_table(numbers: pd.DataFrame, axes: Sequence[str] = ()) -> pd.DataFrame:
    """From `recorded`: a row for each cell, metric and setting. Each instance weighs the same."""
    keys = ["problem", *axes, NAME, "setting"]
    values = numbers.groupby([*keys, "instance"], dropna=False, observed=True)["metric value"]
    instances = values.agg(["size", "mean", "min", "max"])
    table = instances.groupby(level=keys, dropna=False, observed=True).agg(
        runs=("size", "sum"),
        metric_mean=("mean", "mean"),
        metric_min=("min", "min"),
        metric_max=("max", "max"),
    )
    return in_order(table.reset_index().astype({"setting": str}), [*axes, NAME])
