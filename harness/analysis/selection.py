"""The rows and settings that the description of a table selects."""

import json
from typing import Any, NamedTuple

import pandas as pd

from harness.analysis.formatting import label
from harness.analysis.scoring import TOLD_APART_BY, all_axes
from harness.config.tables import Choice, Column, Description, about
from solvers import InputError
from solvers.hosting import HostedProblem, unknown

#: Result columns that a description may use like grid axes.
OF_THE_GRID = ("problem", "experiment", "family")
OF_THE_INSTANCE = ("replicate", "seed", "job_count", "instance_id")
_MOST_LISTED = 40


class NoRows(InputError):
    """A selection is empty, as it may be after a run of only a part of an experiment."""


class Selected(NamedTuple):
    column: Column
    setting: str
    against: str | None


class Selection(NamedTuple):
    rows: pd.DataFrame
    columns: list[Selected]
    #: Why each of the other columns is left out.
    missing: list[str]


def select(rows: pd.DataFrame, description: Description, partial: bool = False) -> Selection:
    """With `partial`, a column that has no setting, or several, is left out, unless all are."""
    rows = _filtered(rows, description)
    settings, columns, missing = _settings(rows), [], []
    choices = [c for each in description.columns for c in (each.choice, each.against) if c]
    for number, column in enumerate(description.columns, start=1):
        try:
            with about(f"column {number}"):
                setting = _chosen(column.choice, choices, settings)
                against = column.against and _chosen(column.against, choices, settings)
            columns.append(Selected(column, setting, against))
        except InputError as error:
            if not partial:
                raise
            missing.append(str(error))
    if not columns:
        raise NoRows(missing[0])
    rows = rows[rows["setting"].isin([name for _, *names in columns for name in names if name])]
    if rows["problem"].nunique() > 1 and "problem" not in description.axes:
        problems = ", ".join(rows["problem"].unique())
        raise InputError(f"there are several problems ({problems}); add problem to rows or where")
    return Selection(rows, columns, missing)


def wanted_texts(values: list[Any], present: set[str]) -> list[str]:
    """The values of a filter, as a table shows them. As in a grid, [1, 50] may be one range."""

    def text(value: Any) -> str:
        return HostedProblem.axis_text(tuple(value)) if isinstance(value, list) else label(value)

    is_range = len(values) == 2 and text(values) in present
    return [text(values)] if is_range else list(map(text, values))


def _filtered(rows: pd.DataFrame, description: Description) -> pd.DataFrame:
    if "problem" in description.where:  # first, as another problem has other axes
        rows = _passing(rows, "problem", description.where["problem"])
    axes = all_axes(rows)
    known = [*axes, *(name for name in (*OF_THE_GRID, *OF_THE_INSTANCE) if name in rows)]
    for axis in (*description.axes, *description.where):
        if axis not in known:
            error = unknown("axis", axis, known)
            raise error if axes else NoRows(str(error))  # a run on files has no grid
    for axis, values in description.where.items():
        rows = _passing(rows, axis, values)
    return rows


def _passing(rows: pd.DataFrame, axis: str, values: list[Any]) -> pd.DataFrame:
    codes, distinct = pd.factorize(rows[axis], use_na_sentinel=False)
    texts = [label(value) for value in distinct]
    wanted = wanted_texts(values, set(texts))
    if set(wanted).isdisjoint(texts):
        raise NoRows(f"where: no row has {axis} = {' or '.join(wanted)}. Known: {_listed(texts)}")
    return rows[pd.Index(texts).isin(wanted)[codes]]


def _settings(rows: pd.DataFrame) -> dict[str, Choice]:
    """Each with all that its name shows, which for merged outputs may include a limit."""
    settings = {}
    for row in rows.drop_duplicates("setting").to_dict("records"):
        name = str(row["setting"])
        marks = {key: row[key] for key in TOLD_APART_BY if key in row and f"{key}=" in name}
        settings[name] = Choice(row["algorithm"], marks | json.loads(row["params"] or "{}"))
    return dict(sorted(settings.items()))


def _chosen(choice: Choice, choices: list[Choice], settings: dict[str, Choice]) -> str:
    algorithm = choice.algorithm
    own = {name: each.params for name, each in settings.items() if each.algorithm == algorithm}
    if not own:
        algorithms = dict.fromkeys(each.algorithm for each in settings.values())
        raise unknown("algorithm", algorithm, algorithms)
    # Otherwise a column for the default setting would show that of its neighbour, if only that ran.
    varied = (key for each in choices if each.algorithm == choice.algorithm for key in each.params)
    wanted = dict.fromkeys(varied) | choice.params
    fitting = [
        name
        for name, params in own.items()
        if all(_value(params.get(key)) == _value(value) for key, value in wanted.items())
    ]
    exact = [name for name in fitting if own[name] == choice.params]
    bare = [n for n in fitting if all(_value(own[n][k]) is None for k in own[n].keys() - wanted)]
    if len(found := exact or bare or fitting) == 1:
        return found[0]
    if found:
        raise InputError(f"several settings fit; choose one with params. Known: {_listed(found)}")
    asked = ", ".join(f"{k} not set" if v is None else f"{k}={v}" for k, v in wanted.items())
    raise InputError(f"no setting of {algorithm} has {asked}. Known: {_listed(list(own))}")


def _value(value: Any) -> Any:
    """In a sweep over a parameter, null and the empty list stand for leaving it out."""
    return None if value == [] else value


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")
