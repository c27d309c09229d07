"""One measure of one setting, for each line of a described table."""

import numpy as np
import pandas as pd

from harness.analysis import metrics
from harness.analysis.known_values import published_values, roundings
from harness.analysis.scoring import FAILURES, is_axis, percent_from
from harness.analysis.significance import pooled_t_test
from harness.analysis.tables import cell_table, cpu_times
from harness.config.tables import METRIC, Measure
from harness.store.reading import json_objects
from solvers import InputError
from solvers.hosting import unknown

#: The column that numbers each row's line. It has a space, which no grid axis has.
LINE = "line number"
NO_ROOT_GAP = "there is no root gap: the grid axis 'root_bound' uses that column"


def line_counts(rows: pd.DataFrame) -> pd.DataFrame:
    """The counts of `cell_table`, by line."""
    return cell_table(rows, [LINE]).set_index(LINE).select_dtypes("integer")


def measured(rows: pd.DataFrame, counts: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """The `counts` with `value`, and with `absent`: the solves that lack this quantity."""
    if measure.quantity == "solved":
        return counts.assign(value=counts["solved"], of=counts["runs"])
    if measure.quantity == "best_known":
        return counts.assign(value=counts["at_best"], of=counts["runs"] - counts["uncompared"])
    rows = rows[~rows["status"].isin(FAILURES)]
    values, line = _quantity(rows, measure.quantity), rows[LINE]
    if measure.statistic == "mean":  # each instance weighs the same, however many repeats it has
        value = values.groupby([line, rows["instance"]]).mean().groupby(level=0).mean()
    else:
        value = values.groupby(line).agg("std" if measure.statistic == "sd" else measure.statistic)
    counts = counts.assign(value=value, absent=values.isna().groupby(line).sum())
    if measure.quantity == "root_gap":  # it has a value even if this solve has no schedule
        counts["unproven"] = (values.notna() & ~rows["proven"]).groupby(line).sum()
    return counts


def t_values(rows: pd.DataFrame, first: str, second: str) -> pd.DataFrame:
    """Like `measured`, for the pooled t-test. `rows` has both settings."""
    both = rows[rows["setting"].isin([first, second])]
    counts = line_counts(both).groupby(level=0).sum()
    if both["setting"][~both["status"].isin(FAILURES)].nunique() < 2:
        return counts.assign(value=np.nan)
    tests = pooled_t_test(both, first, second, [LINE])
    return counts.assign(value=tests.set_index(LINE)["t"].astype(float))


def require_measurable(rows: pd.DataFrame, measure: Measure) -> None:
    if measure.quantity == "root_gap" and "root_bound" in rows and is_axis(rows, "root_bound"):
        raise InputError(NO_ROOT_GAP)
    if measure.quantity.startswith(METRIC):
        known = sorted(metrics.recorded(rows)[metrics.NAME].unique())
        if (name := measure.quantity.removeprefix(METRIC)) not in known:
            raise unknown("metric", name, known)


def _quantity(rows: pd.DataFrame, name: str) -> pd.Series:
    if name in ("cpu", "cpu_ms"):
        return cpu_times(rows) * (1000 if name == "cpu_ms" else 1)
    if name == "gap":  # as in `cell_table`, there is no gap to a published value of 0
        return rows["error"].mask(published_values(rows).notna() & np.isinf(rows["error"]))
    if name == "ratio":
        return 1 + _quantity(rows, "gap") / 100
    if name == "root_gap":
        return 0.0 - percent_from(_stored(rows, "root_bound"), rows["reference"], roundings(rows))
    if not name.startswith(METRIC):
        return _stored(rows, name)
    codes, objects = json_objects(rows["metrics"])
    values = np.array([each.get(name.removeprefix(METRIC)) for each in objects], float)
    return pd.Series(values[codes], rows.index)


def _stored(rows: pd.DataFrame, column: str) -> pd.Series:
    if column not in rows or is_axis(rows, column):
        return pd.Series(np.nan, rows.index)
    return rows[column].astype(float)
