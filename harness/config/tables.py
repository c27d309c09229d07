"""Descriptions of tables, checked as far as that needs no rows. docs/tables.md explains them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, NamedTuple

from solvers import InputError
from solvers.hosting import Solver, unknown

#: Each with its heading.
QUANTITIES = {
    "nodes": "nodes",
    "cpu": "CPU (s)",
    "cpu_ms": "CPU (ms)",
    "seconds": "time (s)",
    "gap": "gap (%)",
    "ratio": "ratio",
    "root_gap": "root gap (%)",
    "objective": "objective",
}
STATISTICS = ("mean", "max", "min", "sd")
COUNTS = ("solved", "best_known")
METRIC = "metrics."
#: The report has files with these names, and an experiment's file has the key `tables`.
_TAKEN = "all all-described beaten contradictions failures limits machines runs tables"
_MOST_DECIMALS = 15
_WIDTHS_MM = (60, 1000)


class Measure(NamedTuple):
    quantity: str
    statistic: str = ""  # counts and t have none

    def __str__(self) -> str:
        return "_".join(filter(None, self))


class Choice(NamedTuple):
    """What selects one setting."""

    algorithm: str
    params: dict[str, Any]


@dataclass(frozen=True)
class Column:
    choice: Choice
    label: str | None
    measures: list[Measure]
    against: Choice | None


@dataclass(frozen=True)
class Description:
    caption: str
    label: str | None
    rows: list[str]
    across: str | None
    where: dict[str, list[Any]]
    columns: list[Column]
    headings: dict[str, str]
    #: By measure or quantity; the key "" is for all others.
    decimals: dict[str, int]
    average: bool
    bold: list[Measure]
    landscape: bool
    width: float | None

    @property
    def axes(self) -> list[str]:
        return [*self.rows, self.across] if self.across else self.rows


@contextmanager
def about(place: str) -> Iterator[None]:
    """Says where in a description an error is."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def parse_tables(tables: Any) -> dict[str, Description]:
    """A name whose description is null has no table."""
    parsed: dict[str, Description] = {}
    for name, given in _mapping("tables", tables, "{NAME: DESCRIPTION}").items():
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}", name):
            raise InputError(f"'{name}' cannot name a table: use letters, digits, '_' and '-'")
        if name.lower() in [*_TAKEN.split(), *map(str.lower, parsed)]:
            raise InputError(f"'{name}' cannot name a table: the report uses that name already")
        if given is not None:
            with about(f"tables.{name}"):
                parsed[name] = parse_description(given)
    return parsed


def require_own_name(name: str, problems: Iterable[str]) -> None:
    """The report's other tables are called PROBLEM-..., or problem1-... and so on."""
    prefixes = "|".join([r"problem\d+", *map(re.escape, problems)])
    if taken := re.match(f"({prefixes})-", name, re.IGNORECASE):
        raise InputError(f"names that begin with '{taken[0]}' are the report's; choose another")


def parse_description(value: Any) -> Description:
    given = _mapping("a description", value, "{rows: [n], columns: [...]}")
    _require_keys(given, [*(each.name for each in fields(Description)), "measures"])
    shared = [_measure(name) for name in _many(given.get("measures"))]
    columns = []
    for number, each in enumerate(_many(given.get("columns")), start=1):
        with about(f"column {number}"):
            columns.append(_column(each, shared))
    if not columns:
        raise InputError("columns is missing, as in columns: [{algorithm: bnb, measures: solved}]")
    measures = list(dict.fromkeys(each for column in columns for each in column.measures))
    where = _mapping("where", given.get("where"), "{n: [10, 20]}")
    description = Description(
        caption=_text("caption", given.get("caption")) or "",
        label=_latex_label(given.get("label")),
        rows=[_text("an axis in rows", axis) or "" for axis in _many(given.get("rows"))],
        across=_text("across", given.get("across")),
        where={axis: _many(values) or [None] for axis, values in where.items()},
        columns=columns,
        headings=_headings(given.get("headings")),
        decimals=_decimals(given.get("decimals"), measures),
        average=_switch("average", given.get("average")),
        bold=_bold(given.get("bold"), measures),
        landscape=_switch("landscape", given.get("landscape")),
        width=_width(given.get("width")),
    )
    if len(set(description.axes)) < len(description.axes):
        raise InputError("rows and across name an axis twice")
    known = [*description.axes, *dict.fromkeys(each.quantity for each in measures)]
    for name in description.headings.keys() - known:
        raise unknown("name in headings", name, known)
    return description


def _column(value: Any, shared: list[Measure]) -> Column:
    given = _with_algorithm(value, ["label", "measures", "against"])
    measures = [_measure(name) for name in _many(given.get("measures"))] or shared
    if not measures:
        raise InputError("measures is missing, as in measures: [gap_mean, cpu_mean]")
    against = given.get("against")
    if (against is not None) != (Measure("t") in measures):
        raise InputError("the measure t and the key against, as in against: tabu, need each other")
    other = None if against is None else _choice(_with_algorithm(against, []))
    label = _text("label", given.get("label"))
    return Column(_choice(given), label, list(dict.fromkeys(measures)), other)


def _with_algorithm(value: Any, keys: list[str]) -> dict[str, Any]:
    named = {"algorithm": value} if _is_algorithm(value) else value
    given = _mapping("it", named, "{algorithm: bnb}")
    _require_keys(given, ["algorithm", "params", *keys])
    if not _is_algorithm(given.get("algorithm")):
        raise InputError("it needs the name of an algorithm, as in algorithm: bnb")
    return given


def _is_algorithm(value: Any) -> bool:
    return isinstance(value, str) or callable(value)


def _choice(given: dict[str, Any]) -> Choice:
    """Algorithms may be given as in a run, and get the names that they have in its rows."""
    algorithm = Solver.name_of(given["algorithm"])
    params = _mapping("params", given.get("params"), "{tenure: 7}")
    if algorithm == "bnb" and _is_algorithm(params.get("incumbent")):
        params["incumbent"] = Solver.name_of(params["incumbent"])
    return Choice(algorithm, {name: _plain(value) for name, value in params.items()})


def _measure(name: Any) -> Measure:
    if name in (*COUNTS, "t"):
        return Measure(name)
    quantity, _, statistic = _as_gap(str(name)).rpartition("_")
    if statistic in STATISTICS and (quantity in QUANTITIES or quantity.startswith(METRIC)):
        return Measure(quantity, statistic)
    if _as_gap(str(name)) in QUANTITIES:
        raise InputError(
            f"the measure '{name}' needs a statistic, as in {name}_mean. "
            f"Known statistics: {', '.join(STATISTICS)}"
        )
    known = [f"{each}_{end}" for each in (*QUANTITIES, f"{METRIC}NAME") for end in STATISTICS]
    raise unknown("measure", name, [*known, *COUNTS, "t"])


def _as_gap(name: str) -> str:
    """The gap's column is called `error`, so that name works too."""
    return re.sub(r"^error(?=_|$)", "gap", name)


def _decimals(value: Any, measures: list[Measure]) -> dict[str, int]:
    if value is None:
        return {}
    given = dict(_dotted(value)) if isinstance(value, Mapping) else {"": value}
    known = list(dict.fromkeys(name for each in measures for name in (each.quantity, str(each))))
    for name, count in given.items():
        if name and _as_gap(name) not in known:
            raise unknown("measure in decimals", name, known)
        if isinstance(count, bool) or not isinstance(count, Integral):
            raise InputError(f"decimals must be an integer, not {count!r:.60}")
        if not 0 <= int(count) <= _MOST_DECIMALS:
            raise InputError(f"decimals must be from 0 to {_MOST_DECIMALS}, not {count}")
    return {_as_gap(name): int(count) for name, count in given.items()}


def _bold(value: Any, measures: list[Measure]) -> list[Measure]:
    if value is True:  # whether a metric should be low or high, only its author knows
        return [m for m in measures if m.quantity != "t" and not m.quantity.startswith(METRIC)]
    bold = []
    for name in _many(value or None):
        named = [m for m in measures if _as_gap(str(name)) in (m.quantity, str(m))]
        if not named:
            raise unknown("measure in bold", name, map(str, measures))
        bold += named
    return bold


def _headings(value: Any) -> dict[str, str]:
    given = _dotted(_mapping("headings", value, "{n: jobs}"))
    return {"gap" if k == "error" else k: _text(f"headings.{k}", text) or "" for k, text in given}


def _latex_label(value: Any) -> str | None:
    """LaTeX reads a label as code, so it cannot be escaped."""
    label = _text("label", value)
    if label is not None and not re.fullmatch(r"[A-Za-z0-9:._/+-]+", label):
        raise InputError(f"label may have only letters, digits and : . _ / + -, not {label!r:.60}")
    return label


def _width(value: Any) -> float | None:
    least, most = _WIDTHS_MM
    if value is not None and not (isinstance(value, Real) and least <= float(value) <= most):
        raise InputError(f"width must be from {least} to {most} millimetres, not {value!r:.60}")
    return None if value is None else float(value)


def _switch(key: str, value: Any) -> bool:
    if value is not None and not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {value!r:.60}")
    return bool(value)


def _text(key: str, value: Any) -> str | None:
    if isinstance(value, bool) or not isinstance(value, str | Real | None):
        raise InputError(f"{key} must be text, not {value!r:.60}; in YAML, put it in quotes")
    return None if value is None else str(value)


def _mapping(key: str, value: Any, example: str) -> dict[str, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{key} must be a mapping, as in {example}, not {value!r:.60}")
    return {str(name): each for name, each in (value or {}).items()}


def _require_keys(given: dict[str, Any], known: list[str]) -> None:
    for key in given:
        if key not in known:
            raise unknown("key", key, known)


def _dotted(values: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """An override turns the key `metrics.moves` into two mappings."""
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _plain(value: Any) -> Any:
    """As JSON would hold it, so that a tuple or an array equals a stored list."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return [_plain(each) for each in value] if isinstance(value, list | tuple | range) else value


def _many(value: Any) -> list[Any]:
    value = _plain(value)
    return [] if value is None else value if isinstance(value, list) else [value]
