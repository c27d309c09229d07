"""Numbers as text, with the marks that keep a table honest."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

NOTHING = "–"
_NOTES = {
    "≥": "includes solves that were stopped at a limit, with their time and nodes until then.",
    "‡": "includes solves that were stopped at a limit, with their best schedule until then.",
    "*": "is relative to the best known value on some instances, which have no proven optimum.",
    "†": "leaves out solves that found no schedule.",
    "§": "leaves out solves with nothing to compare with: no other schedule, and no proof.",
    "°": "leaves out solves that differ from a published value of 0, as their gap is not defined.",
    "¶": "leaves out solves that did not record this value.",
}

METRICS_NOTE = "For a solve that was stopped at a limit, the last recorded value is used."
REPEATS_NOTE = (
    "Best, mean and sd are taken over the solves of one instance, and then averaged over the "
    "instances."
)


class Displayed(NamedTuple):
    table: pd.DataFrame
    notes: list[str]


def number(value: Any, digits: int = 3, decimals: int | None = None) -> str:
    """`digits` significant digits, and never fewer than the whole part has; or fixed `decimals`."""
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return NOTHING
    if isinstance(value, bool | str):
        return str(value)
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if decimals is not None and abs(value) < 1e12:
        return f"{value:z,.{decimals}f}"
    if value == round(value) or 10**digits <= abs(value) < 1e12:
        return f"{round(value):,}" if abs(value) < 1e12 else f"{value:.{digits}g}"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    return f"{value:.{decimals}f}" if 0 <= decimals <= digits + 4 else f"{value:.{digits - 1}e}"


def label(value: Any) -> str:
    """The value of an axis."""
    if isinstance(value, float) and not math.isnan(value):
        return f"{value:.12g}"
    return NOTHING if pd.isna(value) else str(value)


def marked(
    table: pd.DataFrame, column: str, measure: str, as_text: Callable[[Any], str] = number
) -> pd.Series:
    """A column as text, with the marks that its measure and the table's counts call for."""

    def mark(count: pd.Series, sign: str) -> pd.Series:
        return (count > 0).map({True: sign, False: ""})

    text = table[column].map(as_text)
    if measure == "error":
        alone = table["uncompared"]
        with_marks = text + mark(table["at_limit"], "‡") + mark(table["unproven"] - alone, "*")
        with_marks += mark(table["no_schedule"], "†")
        with_marks = with_marks.mask(text == NOTHING, NOTHING) + mark(alone, "§")
        return with_marks + mark(table["off_zero"], "°") if "off_zero" in table else with_marks
    stopped = table["at_limit"]
    absent = mark(table["absent"], "¶") if "absent" in table else ""
    if measure == "objective":
        with_marks = text + mark(stopped, "‡") + mark(table["no_schedule"], "†")
    elif measure == "root_gap":
        with_marks = text + mark(table["unproven"], "*") + absent
    elif measure == "metric":
        with_marks = text + mark(stopped, "‡") + absent
    else:
        with_marks = mark(stopped, "≥") + text + absent
    return with_marks.mask(text == NOTHING, NOTHING)


def best_known(table: pd.DataFrame) -> pd.Series:
    """How many runs reach the best known value, of those that can be said to or not."""
    counts = zip(table["at_best"], table["runs"] - table["uncompared"], strict=True)
    return pd.Series([f"{a:,}/{b:,}" if b else NOTHING for a, b in counts], table.index)


def has_repeats(table: pd.DataFrame) -> pd.Series:
    return table["runs"] > table["instance_count"]


def over_repeats(table: pd.DataFrame) -> pd.DataFrame:
    """The error over the runs on one instance, as text."""
    several = has_repeats(table)
    return pd.DataFrame(
        {
            "best": marked(table, "error_best", "error").where(several, NOTHING),
            "mean": marked(table, "error_mean", "error"),
            "sd": table["error_sd"].map(number),
        }
    )


def displayed(table: pd.DataFrame, detailed: bool = False) -> Displayed:
    """A `summary_table` or `cell_table` as text."""
    keys = list(table.columns[: table.columns.get_loc("runs")])
    shown = table[keys].map(label).rename(columns={"setting": "algorithm"})
    shown["solved"] = [f"{a:,}/{b:,}" for a, b in zip(table["solved"], table["runs"], strict=True)]
    shown["best known"] = best_known(table)
    for name in ("beats", "at_limit", "no_schedule", "failed", "skipped"):
        if name in table and table[name].any():
            shown[name.replace("_", " ")] = table[name].map(number)

    repeats = detailed and has_repeats(table).any()
    for statistic, text in over_repeats(table).items():
        if repeats or statistic == "mean":
            shown[f"gap % {statistic}"] = text
    shown["gap % max"] = marked(table, "error_max", "error")
    if detailed and table["unproven"].any():
        shown["over bound % max"] = table["certified_gap_max"].map(number)
    for measure in ("seconds", "nodes"):
        if measure == "seconds" or table["nodes_mean"].notna().any():
            for statistic in ("mean", "max") if detailed or measure == "seconds" else ("mean",):
                column = f"{measure}_{statistic}"
                shown[f"{measure} {statistic}"] = marked(table, column, measure)
    if detailed and table["cpu_seconds_mean"].notna().any():
        for statistic in ("mean", "max"):
            shown[f"CPU seconds {statistic}"] = marked(table, f"cpu_seconds_{statistic}", "seconds")
    notes = notes_on(shown.iloc[:, len(keys) :])
    return Displayed(shown, [*notes, REPEATS_NOTE] if repeats else notes)


def notes_on(numbers: pd.DataFrame) -> list[str]:
    """The meaning of each mark that occurs among these formatted numbers."""
    text = "".join(numbers.to_numpy().ravel())
    return [f"{sign} {note}" for sign, note in _NOTES.items() if sign in text]
