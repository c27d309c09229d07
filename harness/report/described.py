"""The table that a description asks for."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from harness.analysis.formatting import METRICS_NOTE, NOTHING, label, marked, notes_on, number
from harness.analysis.measures import LINE, line_counts, measured, require_measurable, t_values
from harness.analysis.ordering import in_order
from harness.analysis.scoring import mixed_draws
from harness.analysis.selection import Selection, wanted_texts
from harness.config.tables import COUNTS, METRIC, QUANTITIES, Description, Measure, about
from harness.messages.wording import count
from harness.report.elements import Float, Table
from solvers import InputError

_TIMED = ("nodes", "cpu", "cpu_ms", "seconds")
#: The counts behind the marks, for the CSV file.
_BEHIND = ("runs", "at_limit", "failed", "no_schedule", "unproven", "uncompared")
_UNPAIRED_NOTE = "In some lines, the settings have not all solved the same instances."


class _Column(NamedTuple):
    """One measure of one setting, for one value of the axis `across`."""

    part: str
    label: str
    measure: Measure
    #: By line: the value, and the counts behind its marks.
    numbers: pd.DataFrame


def described_table(name: str, description: Description, selection: Selection) -> Table:
    lines, line = _lines(selection.rows, description.rows, description)
    rows = selection.rows.assign(**{LINE: line})
    for column, setting, _ in selection.columns:
        with about(f"column {description.columns.index(column) + 1}"):
            for measure in column.measures:
                require_measurable(rows[rows["setting"] == setting], measure)
    columns = list(_columns(selection._replace(rows=rows), description, len(lines)))
    if not description.rows:
        lines = pd.DataFrame({"instances": ["all"]})
    keys = lines.map(label)
    if description.average:
        last = pd.DataFrame({lines.columns[0]: ["Average"]})
        lines = pd.concat([lines.astype(object), last], ignore_index=True)
        keys = pd.concat([keys, last], ignore_index=True).fillna("")
    texts = [_texts(column, description) for column in columns]
    shown = pd.concat([keys, *texts], axis=1)
    headings = [("", "", "", description.headings.get(axis, axis)) for axis in keys]
    headings += [_heading(column, description) for column in columns]
    levels = [level for level in zip(*headings, strict=True) if any(level)]
    shown.columns = pd.MultiIndex.from_arrays(levels)
    best = _best(columns, description)
    return Table(
        name,
        description.caption or name,
        shown,
        _data(lines, columns),
        notes_on(pd.concat(texts, axis=1)) + _notes(rows, columns, description),
        key_count=len(keys.columns),
        bold={(row, len(keys.columns) + place) for row, place in best},
        has_footer=description.average,
        floating=Float(description.label, description.landscape, description.width),
    )


def _lines(
    rows: pd.DataFrame, axes: list[str], description: Description
) -> tuple[pd.DataFrame, pd.Series]:
    """The different values of these axes in order, and each row's place among them."""
    if not axes:
        return pd.DataFrame(index=[0]), pd.Series(0, rows.index)
    group = rows.groupby(axes, dropna=False, sort=False, observed=True).ngroup()
    lines = rows[axes].set_axis(group)[~group.duplicated().to_numpy()]
    places = {}
    for index, axis in enumerate(axes):
        places[str(index)] = lines[axis]
        if axis in description.where:  # a filter's values keep the order that they are given in
            texts = lines[axis].map(label)
            wanted = wanted_texts(description.where[axis], set(texts))
            places[str(index)] = texts.map(wanted.index)
    order = in_order(pd.DataFrame(places).assign(problem="", group=lines.index), list(places))
    place = pd.Series(order.index, order["group"])
    return lines.loc[order["group"]].reset_index(drop=True), group.map(place)


def _columns(selection: Selection, description: Description, lines: int) -> Iterator[_Column]:
    across = [description.across] if description.across else []
    values, place = _lines(selection.rows, across, description)
    for index, rows in selection.rows.groupby(place):
        part = "".join(
            f"{description.headings.get(axis, axis)} = {label(values[axis][index])}"
            for axis in across
        )
        for column, setting, against in selection.columns:
            own = rows[rows["setting"] == setting]
            counts = line_counts(own)
            for measure in column.measures:
                if against and measure.quantity == "t":
                    numbers = t_values(rows, setting, against)
                else:
                    numbers = measured(own, counts, measure)
                numbers = numbers.reindex(range(lines)).astype(float)
                if description.average:
                    numbers.loc[lines] = _average(numbers, measure)
                name = setting if column.label is None else column.label
                yield _Column(part, name, measure, numbers)


def _average(numbers: pd.DataFrame, measure: Measure) -> pd.Series:
    """A mean over only some lines could not be compared with its neighbours, so there is none."""
    total = numbers.sum()
    if measure.quantity not in COUNTS:
        total["value"] = numbers["value"].mean(skipna=False)
    return total


def _heading(column: _Column, description: Description) -> tuple[str, str, str, str]:
    quantity, statistic = column.measure
    usual = QUANTITIES.get(quantity, quantity.removeprefix(METRIC).replace("_", " "))
    words = description.headings.get(quantity, usual)
    return (column.part, column.label, *((words, statistic) if statistic else ("", words)))


def _rounded(column: _Column, description: Description) -> pd.Series:
    measure, decimals = column.measure, description.decimals
    places = decimals.get(str(measure), decimals.get(measure.quantity, decimals.get("")))
    is_count = measure in (("nodes", "max"), ("nodes", "min")) and str(measure) not in decimals
    digits = {"ratio": 6, "objective": 7}.get(measure.quantity, 3)
    return column.numbers["value"].map(
        lambda value: number(value, digits, 0 if is_count else places)
    )


def _texts(column: _Column, description: Description) -> pd.Series:
    numbers, (quantity, statistic) = column.numbers, column.measure
    if quantity in COUNTS:
        pairs = zip(numbers["value"], numbers["of"], strict=True)
        return pd.Series([f"{a:,.0f}/{b:,.0f}" if b > 0 else NOTHING for a, b in pairs])
    kind = "error" if quantity in ("gap", "ratio", "t") else quantity
    if quantity in _TIMED:  # a stopped solve does not make the deviation a lower bound
        kind = "metric" if statistic == "sd" else "seconds"
    elif quantity.startswith(METRIC):
        kind = "metric"
    return marked(numbers.assign(value=_rounded(column, description)), "value", kind)


def _best(columns: list[_Column], description: Description) -> Iterator[tuple[int, int]]:
    """The line and column of each bold value. Values that look equal are equal."""
    rivals = defaultdict(list)
    for place, column in enumerate(columns):
        if column.measure in description.bold:
            rivals[column.part, column.measure].append(place)
    for places in rivals.values():
        scores = pd.DataFrame({place: _score(columns[place], description) for place in places})
        contested = scores.notna().sum(axis=1) > 1
        for place in places:
            wins = contested & (scores[place] == scores.min(axis=1)) & ~_flattered(columns[place])
            yield from ((line, place) for line in scores.index[wins])


def _score(column: _Column, description: Description) -> pd.Series:
    """Lower is better."""
    if column.measure.quantity in COUNTS:
        return -column.numbers["value"] / column.numbers["of"]
    shown = pd.to_numeric(_rounded(column, description).str.replace(",", ""), errors="coerce")
    return shown.fillna(column.numbers["value"])


def _flattered(column: _Column) -> pd.Series:
    """Whether each value may be low only because solves were stopped or are left out."""
    reasons = ["failed", "absent"] + ["at_limit"] * (column.measure.quantity in _TIMED)
    reasons = [] if column.measure.quantity in COUNTS else reasons
    return column.numbers.reindex(columns=reasons).sum(axis=1) > 0


def _data(lines: pd.DataFrame, columns: list[_Column]) -> pd.DataFrame:
    values: dict[str, pd.Series] = {}
    counts: dict[str, pd.Series] = {}
    for part, name, measure, numbers in columns:
        prefix = " ".join(filter(None, (part, name)))
        if (key := f"{prefix} {measure}".strip()) in values:
            raise InputError(f"two columns would be called '{key}'; give each its own label")
        values[key] = numbers["value"]
        if measure.quantity in COUNTS:
            values[key] = values[key].astype("Int64")
        for each in _BEHIND:
            own = numbers[each].fillna(0).astype(int)
            if not counts.setdefault(f"{prefix} {each}".strip(), own).equals(own):
                counts[f"{key} {each}"] = own  # two settings may have one label
    return pd.concat([lines, pd.DataFrame(values | counts)], axis=1)


def _notes(rows: pd.DataFrame, columns: list[_Column], description: Description) -> list[str]:
    notes = mixed_draws(rows)
    recording = (each for each in columns if each.measure.quantity.startswith(METRIC))
    if any(each.numbers["at_limit"].any() for each in recording):
        notes.append(METRICS_NOTE)
    if failed := int(line_counts(rows)["failed"].sum()):
        notes.append(f"{count(failed, 'solve')} failed. Failed solves are only in the counts.")
    cells = rows.groupby([LINE, *description.axes[len(description.rows) :]], dropna=False).ngroup()
    everyone = rows["instance"].groupby(cells).transform("nunique")
    own = rows["instance"].groupby([cells, rows["setting"]], observed=True).transform("nunique")
    return [*notes, _UNPAIRED_NOTE] if (own < everyone).any() else notes
