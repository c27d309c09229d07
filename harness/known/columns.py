"""Which columns of a table of published values hold the name, the value and the proof."""

import re
from typing import Any, NamedTuple

from harness.files.numerals import is_number, narrow
from harness.files.sheets import NOTHING, Row
from solvers import InputError

#: Titles, without case, spaces and punctuation. Of the names, the first that is there counts.
_NAMES = ("instance", "instanceid", "instancename", "name", "file", "filename", "path", "id", "no")
_VALUES = {"value", "known", "knownvalue", "best", "bestknown", "bestknownvalue", "bestvalue"}
_VALUES |= {"bks", "optimum", "opt", "optimalvalue", "objective", "cost", "ub", "upperbound"}
_FLAGS = ("proven", "proved", "isproven", "provenoptimal", "isoptimal", "optimal", "status")
_ADVICE = "call the columns instance, value and, optionally, proven"


class Columns(NamedTuple):
    name: int | None
    value: int
    flag: int | None
    width: int


def columns_of(rows: list[Row]) -> tuple[Columns, list[Row]]:
    """Also the rows below the header, if there is one."""
    if not rows:
        raise InputError("it holds no values")
    # A caption may stand above a table.
    start = next((k for k, row in enumerate(rows) if sum(c != "" for c in row.cells) > 1), 0)
    is_caption = all(
        not is_numeric(cell) and _title(cell) not in _VALUES
        for row in rows[:start]
        for cell in row.cells
    )
    rows = rows[start:] if is_caption else rows
    used = [index for index, cell in enumerate(rows[0].cells) if cell != ""]
    if used and not any(is_numeric(rows[0].cells[index]) for index in used):
        return _by_titles(rows[0], rows[1:]), rows[1:]
    if len(used) > 3 or not used:
        raise InputError(f"line {rows[0].line}: the table has no header; {_ADVICE}")
    if len(used) == 1:
        return Columns(None, used[0], None, used[0] + 1), rows
    return Columns(used[0], used[1], used[1] + 1, used[1] + 2), rows


def is_numeric(cell: Any) -> bool:
    return not isinstance(cell, str) or is_number(cell)


def _by_titles(header: Row, rows: list[Row]) -> Columns:
    titles = list(map(_title, header.cells))

    def below(index: int) -> list[Any]:
        cells = (cell for row in rows for cell in row.cells[index : index + 1])
        return [cell for cell in cells if str(cell).casefold() not in NOTHING]

    used = [index for index, cell in enumerate(header.cells) if cell != "" or below(index)]
    name = next((titles.index(title) for title in _NAMES if title in titles), None)
    values = [index for index in used if titles[index] in _VALUES]
    flags = [titles.index(title) for title in _FLAGS if title in titles]
    others = [index for index in used if index not in {name, *values, *flags}]
    if name is None and others and (values or flags or len(others) > 1):
        name = others.pop(0)
    if not values and "optimal" in titles:
        optimal = titles.index("optimal")
        if any(is_numeric(cell) and str(cell) not in ("0", "1") for cell in below(optimal)):
            values, flags = [optimal], [index for index in flags if index != optimal]
    values = values or others
    if len(values) != 1:
        listed = [str(header.cells[index]) for index in used]
        raise InputError(f"cannot tell which of the columns {listed} has the values; {_ADVICE}")
    return Columns(name, values[0], flags[0] if flags else None, len(titles))


def _title(cell: Any) -> str:
    return re.sub(r"[\W_]", "", narrow(str(cell)).casefold())
