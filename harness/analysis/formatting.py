"""Numbers as text, with the marks that keep a table honest."""

import math
from typing import Any, NamedTuple

import pandas as pd

NOTHING = "–"
_NOTES = {
    "at_limit": "≥ includes runs that were stopped at a limit, with what they had used by then.",
    "unproven": "* is against the best known value, not a proven optimum, on some instances.",
    "no_schedule": "† leaves out runs that found no schedule.",
}


class Displayed(NamedTuple):
    table: pd.DataFrame
    notes: list[str]


def number(value: Any, digits: int = 3) -> str:
    """`digits` significant digits, and never fewer than the whole part has."""
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return NOTHING
    if isinstance(value, bool | str):
        return str(value)
    if math.isinf(value):
        return "∞"
    if value == round(value) or 10**digits <= abs(value) < 1e12:
        return f"{round(value):,}" if abs(value) < 1e12 else f"{value:.{digits}g}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{value:.{decimals}f}" if 0 <= decimals <= digits + 4 else f"{value:.{digits - 1}e}"


def label(value: Any) -> str:
    """The value of an axis."""
    if isinstance(value, float) and not math.isnan(value):
        return f"{value:.12g}"
    return NOTHING if pd.isna(value) else str(value)


def displayed(table: pd.DataFrame, detailed: bool = False) -> Displayed:
    """A `summary_table` or `cell_table` as text."""
    keys = list(table.columns[: table.columns.get_loc("runs")])
    shown = table[keys].map(label).rename(columns={"setting": "algorithm"})
    shown["solved"] = [f"{a:,}/{b:,}" for a, b in zip(table["solved"], table["runs"], strict=True)]
    for name in ("at_limit", "failed", "skipped"):
        if table[name].any():
            shown[name.replace("_", " ")] = table[name].map(number)

    def marked(column: str, before: pd.Series, after: pd.Series) -> pd.Series:
        text = table[column].map(number)
        return (before + text + after).mask(text == NOTHING, NOTHING)

    def mark(column: str) -> pd.Series:
        return (table[column] > 0).map({True: _NOTES[column][0], False: ""})

    plain, error_marks = pd.Series("", table.index), mark("unproven") + mark("no_schedule")
    shown["gap % mean"] = marked("error_mean", plain, error_marks)
    shown["gap % max"] = marked("error_max", plain, error_marks)
    if detailed and table["unproven"].any():
        shown["over bound % max"] = table["certified_gap_max"].map(number)
    for measure in ("seconds", "nodes"):
        if measure == "seconds" or table["nodes_mean"].notna().any():
            for statistic in ("mean", "max") if detailed or measure == "seconds" else ("mean",):
                column = f"{measure}_{statistic}"
                shown[f"{measure} {statistic}"] = marked(column, mark("at_limit"), plain)
    return Displayed(shown, [note for column, note in _NOTES.items() if table[column].any()])
