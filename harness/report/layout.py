"""Analysis tables laid out as the papers print theirs.

A table with settings side by side shows only those in `shown`; its data has all.
"""

from itertools import takewhile

import pandas as pd

from harness.analysis.formatting import (
    REPEATS_NOTE,
    best_known,
    displayed,
    has_repeats,
    label,
    marked,
    notes_on,
    number,
    over_repeats,
)
from harness.analysis.metrics import NAME
from harness.report.elements import Table

_BY_CELL = {
    "times": ("Seconds, and instances proven optimal", "seconds"),
    "cpu": ("CPU seconds", "cpu_seconds"),
    "nodes": ("Nodes", "nodes"),
    "errors": ("Gap: percent above the optimum", "error"),
}
#: Where these columns begin a plain table, they name its rows.
_NAMING = ("problem", "instance_id", "algorithm", "setting", "first", "second")
_UNITS = {
    "seconds": "seconds",
    "cpu_seconds": "seconds",
    "nodes": "nodes",
    "error": "gap %",
    "t": "t",
}


def plain(
    name: str, title: str, data: pd.DataFrame, notes: list[str] | None = None, digits: int = 3
) -> Table:
    shown = _one_level(data.map(lambda v: number(v, digits)))
    names = takewhile(lambda column: column in _NAMING, data.columns)
    return Table(name, title, shown, data, notes or [], key_count=max(1, len(list(names))))


def summary(name: str, title: str, data: pd.DataFrame) -> Table:
    shown, notes = displayed(data.drop(columns="problem"), detailed=True)
    return Table(name, title, _one_level(shown), data, notes)


def by_cell(name: str, cells: pd.DataFrame, axes: list[str], shown: set[str]) -> list[Table]:
    """A row for each cell, and each algorithm's mean and max side by side."""
    tables = []
    for suffix, (title, measure) in _BY_CELL.items():
        measured = cells.groupby("setting")[f"{measure}_mean"].transform("count") > 0
        whole = cells[measured | (measure == "seconds")]
        part = whole[whole["setting"].isin(shown)]
        if part.empty:
            continue
        text = pd.DataFrame({s: marked(part, f"{measure}_{s}", measure) for s in ("mean", "max")})
        extra, added, notes = {}, [], []
        if measure == "error":
            extra, added = {"best known": best_known(part)}, ["at_best", "uncompared"]
            if "beats" in part:
                title, added = (
                    "Gap: percent above the published value",
                    [*added, "beats", "off_zero"],
                )
            if has_repeats(part).any():
                text = over_repeats(part).assign(max=text["max"])
                added, notes = [*added, "instance_count", "error_best", "error_sd"], [REPEATS_NOTE]
        if measure == "seconds":
            extra = {"solved": part["solved"].astype(str) + "/" + part["runs"].astype(str)}
            extra |= {
                key.replace("_", " "): part[key].map(number) for key in ("at_limit", "failed")
            }
        if axes == ["instance_id"] and (cells["runs"] == 1).all():  # no mean, maximum or count
            text, extra = text[["mean"]].set_axis([_UNITS[measure]], axis=1), {}
        wide = _pivot(part[axes].map(label), part["setting"], text.assign(**extra))
        for setting, own in part.groupby("setting"):
            empty = [
                key.replace("_", " ")
                for key in ("solved", "at_limit", "failed")
                if not own[key].any()
            ]
            wide = wide.drop(columns=[(setting, key) for key in empty], errors="ignore")
        counts = ["runs", "solved", "at_limit", "failed", "no_schedule", "unproven", *added]
        data = whole[[*axes, "setting", f"{measure}_mean", f"{measure}_max", *counts]]
        data = data.rename(columns={"setting": "algorithm"})
        tables.append(_wide(f"{name}-{suffix}", title, wide, data, _notes(wide) + notes))
    return tables


def by_instance(name: str, cells: pd.DataFrame, published: pd.Series, shown: set[str]) -> Table:
    """A row for each instance: its published value, and each algorithm's objective and time."""
    whole = cells.assign(published=cells["instance_id"].map(published).astype(float))
    part = whole[whole["setting"].isin(shown)]
    keys = part[["instance_id"]].map(label)
    if part["published"].notna().any():
        keys["published"] = part["published"].map(_objective)
    text = pd.DataFrame({"objective": marked(part, "objective_mean", "objective", _objective)})
    text["seconds"] = marked(part, "seconds_mean", "seconds")
    counts = part["solved"].astype(str) + "/" + part["runs"].astype(str)
    proven = counts.replace({"1/1": "yes", "0/1": "no"}).mask(part["infeasible"], "infeasible")
    text["proven"] = proven.mask(part["failed"] == part["runs"], "failed")
    wide = _pivot(keys, part["setting"], text)
    for setting, own in part.groupby("setting"):
        if not own[["solved", "failed", "infeasible"]].any(axis=None):
            wide = wide.drop(columns=[(setting, "proven")])
    measures = ["objective_mean", "seconds_mean", "runs", "solved", "at_limit", "failed"]
    data = whole[["instance_id", "published", "setting", *measures, "infeasible"]]
    notes = _notes(wide) + ["Values are means over the repeats."] * bool(has_repeats(part).any())
    return Table(name, "Each instance", wide, data.rename(columns={"setting": "algorithm"}), notes)


def _objective(value: float) -> str:
    return number(value if pd.isna(value) or value % 1 == 0 else f"{value:,.9g}")


def objectives(name: str, whole: pd.DataFrame, axes: list[str], shown: set[str]) -> Table:
    """A row for each instance, and each algorithm's objective over its solves."""
    cells = whole[whole["setting"].isin(shown)]
    columns = {statistic: f"objective_{statistic}" for statistic in ("best", "mean", "sd")}
    text = pd.DataFrame(
        {s: cells[c].map(number, digits=3 if s == "sd" else 7) for s, c in columns.items()}
    )
    text["solves"] = (cells["runs"] - cells["failed"] - cells["no_schedule"]).map(number)
    wide = _pivot(cells[axes].map(label), cells["setting"], text)
    data = whole[[*axes, "setting", *columns.values(), "runs", "failed", "no_schedule"]]
    title = "The objective, over the solves that found a schedule"
    return _wide(name, title, wide, data.rename(columns={"setting": "algorithm"}))


def metrics(
    name: str, title: str, whole: pd.DataFrame, axes: list[str], shown: set[str], notes: list[str]
) -> Table:
    """A row for each cell and metric, and the algorithms that record any side by side."""
    table = whole[whole["setting"].isin(shown)]
    text = pd.DataFrame({s: table[f"metric_{s}"].map(number) for s in ("mean", "min", "max")})
    text["solves"] = table["runs"].map(number)
    wide = _pivot(table[[*axes, NAME]].map(label), table["setting"], text)
    data = whole.drop(columns="problem").rename(columns={"setting": "algorithm"})
    return _wide(name, title, wide, data, notes)


def side_by_side(
    name: str, comparison: pd.DataFrame, axes: list[str], credit: list[str]
) -> list[Table]:
    """One table for each measure that the paper prints."""
    tables = []
    for measure, part in comparison.groupby("measure", sort=False):
        text = {}
        for statistic in ("mean",) if measure == "t" else ("mean", "max"):
            suffix = "" if measure == "t" else f" {statistic}"
            text[f"printed{suffix}"] = part[f"printed_{statistic}"].map(number)
            text[f"here{suffix}"] = marked(part, f"measured_{statistic}", str(measure))
        wide = _pivot(part[axes], part["algorithm"], pd.DataFrame(text))
        source = ", ".join(f"Table {each}" for each in sorted(part["table"].unique()))
        title = f"Printed and measured: {_UNITS[str(measure)]} (the paper's {source})"
        notes = _notes(wide) + credit
        if measure == "t" and part["measured_mean"].isna().any():
            notes.insert(
                0,
                "– marks a cell where t is undefined, because it has one instance or no variance.",
            )
        tables.append(_wide(f"{name}-{measure}", title, wide, part, notes))
    return tables


def _wide(
    name: str, title: str, wide: pd.DataFrame, data: pd.DataFrame, notes: list[str] | None = None
) -> Table:
    return Table(name, title, wide, data, notes or [], key_count=len(wide[[""]].columns))


def _pivot(keys: pd.DataFrame, headings: pd.Series, text: pd.DataFrame) -> pd.DataFrame:
    keys = keys if len(keys.columns) else keys.assign(cell="all")
    row = keys.groupby(list(keys.columns), sort=False).ngroup()
    parts = {"": keys.set_index(row).groupby(level=0).first()}
    parts |= {name: own.set_index(row[own.index]) for name, own in text.groupby(headings)}
    return pd.concat(parts, axis=1).fillna(number(None))


def _one_level(shown: pd.DataFrame) -> pd.DataFrame:
    return pd.concat({"": shown}, axis=1)


def _notes(wide: pd.DataFrame) -> list[str]:
    return notes_on(wide.drop(columns="", level=0))
