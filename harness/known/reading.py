"""Published values, from a file or from what a notebook holds."""

import math
import os
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from harness.files.decoding import WORKBOOK, decode, file_content
from harness.files.formulas import Unsaved
from harness.files.numerals import decimal_mark, is_number, narrow, plain_numeral
from harness.files.sheets import (
    DELIMITERS,
    NOTHING,
    Fixed,
    Row,
    cell_text,
    text_rows,
    workbook_sheets,
)
from harness.known.columns import Columns, columns_of, is_numeric
from harness.store.known import Rounded
from solvers import InputError

_YES = {"true", "yes", "y", "1", "1.0", "x", "*", "optimal", "optimum", "opt", "proven", "proved"}
_NO = {"false", "no", "n", "0", "0.0", "open", "feasible", "unproven", "best known", "unknown"}
_NO |= {"time limit", "memory limit"}


class Entry(NamedTuple):
    #: None in a bare list.
    name: str | None
    #: None where the cell is blank, and `Rounded` where it is written with decimals.
    value: float | None
    proven: bool


class Published(NamedTuple):
    #: What an error calls them.
    source: str
    entries: list[Entry]


def read_known(known: Any, proven: bool = False, decimal: str | None = None) -> Published:
    """`known` is a path, mapping, Series, DataFrame or list. `proven` speaks for silent rows."""
    is_path = isinstance(known, str | os.PathLike)
    source = str(known) if is_path else "known"
    try:
        rows, delimiter = _file_rows(Path(known).expanduser()) if is_path else (_rows(known), ",")
        columns, rows = columns_of(rows)
        texts = (cell for row in rows if isinstance(cell := _cell(row, columns.value), str))
        mark = decimal or decimal_mark(texts, delimiter)
        entries = [_entry(row, columns, mark, proven, is_path) for row in rows]
        if all(entry.value is None for entry in entries):
            raise InputError("it holds no values")
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return Published(source, entries)


def _entry(row: Row, columns: Columns, mark: str | None, proven: bool, in_file: bool) -> Entry:
    name, value, flag = (_cell(row, index) for index in (columns.name, columns.value, columns.flag))
    for cell in (name, value, flag):
        if isinstance(cell, Unsaved):
            raise cell.refusal()
    if any(cell != "" for cell in row.cells[columns.width :]):
        raise InputError(f"line {row.line} has more than {columns.width} columns")
    try:
        number = _number(value, mark, in_file)
    except ValueError as error:
        raise InputError(f"line {row.line}: the value {error}") from None
    word = re.sub("[-_]", " ", narrow(cell_text(flag)).casefold())
    is_silent = word not in _YES and cell_text(flag).casefold() in NOTHING
    if not is_silent and word not in _YES | _NO:
        raise InputError(f"line {row.line}: '{flag}' does not say if it is proven; write yes or no")
    if columns.name is not None and name == "" and number is not None:
        raise InputError(f"line {row.line}: the instance's name is missing")
    is_proven = proven if is_silent else word in _YES
    return Entry(None if columns.name is None else cell_text(name), number, is_proven)


def _number(cell: Any, mark: str | None, in_file: bool) -> float | None:
    if isinstance(cell, str) and cell.casefold() in NOTHING:
        return None
    written = plain_numeral(cell, mark) if isinstance(cell, str) else None
    number = float(written or cell)
    if not math.isfinite(number):
        raise ValueError(f"must be finite, not {cell}")
    if written is None and in_file and not number.is_integer():
        written = _in_workbook(cell)
    return Rounded(str(Decimal(written))) if written and re.search(r"\.\d", written) else number


def _in_workbook(cell: float) -> str:
    """All the decimals that it holds, and any zeros that the cell shows after them."""
    held = -int(Decimal(repr(float(cell))).as_tuple().exponent)
    return f"{cell:.{max(held, cell.decimals if isinstance(cell, Fixed) else 0)}f}"


def _cell(row: Row, index: int | None) -> Any:
    return row.cells[index] if index is not None and index < len(row.cells) else ""


def _file_rows(path: Path) -> tuple[list[Row], str | None]:
    """With the delimiter that implies their decimal mark."""
    data = file_content(path)
    if data.startswith(WORKBOOK):
        sheets = (_without_comments(rows) for rows in workbook_sheets(data).values())
        return next(filter(None, sheets), []), None
    text = decode(data, None, str(path))
    words = _without_comments(
        Row(line, cells)
        for line, each in enumerate(text.splitlines(), 1)
        if (cells := each.split())
    )
    readings = [(_without_comments(text_rows(text, each)), each) for each in ";\t|,，"]
    tables = [(rows, d) for rows, d in [*readings, (words, ",")] if _is_table(rows, d)]
    if tables:
        return tables[0]
    if len(words) == 1:  # a list on one line
        words = max([words, *(rows for rows, _ in readings)], key=lambda r: _filled(r[0]))
    elif words and not is_number(words[0].cells[0].strip(DELIMITERS + '"')):
        words[0] = Row(words[0].line, [" ".join(words[0].cells)])  # a title
    pieces = ((row.line, cell.strip(DELIMITERS + '"')) for row in words for cell in row.cells)
    return [Row(line, [cell]) for line, cell in pieces if cell], ","


def _is_table(rows: list[Row], delimiter: str) -> bool:
    """Numbers alone are a list, unless they are two columns of which the first counts upwards."""
    wide = [[cell for cell in row.cells if cell] for row in rows if _filled(row) > 1]
    if not wide or (len(wide) == 1 < len(rows) and _filled(rows[0]) > 1):  # a title of some words
        return False
    if not all(is_numeric(cell) for cells in wide for cell in cells):
        return True
    firsts = [cells[0] for cells in wide if len(cells) == 2 and cells[0].isdecimal()]
    if len(firsts) < max(len(rows), 2):
        return False
    return delimiter != "," or list(map(int, firsts)) == list(range(1, len(rows) + 1))


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row.cells)


def _without_comments(rows: Iterator[Row]) -> list[Row]:
    return [row for row in rows if not re.match("#|sep=", str(row.cells[0]))]


def _rows(known: Any) -> list[Row]:
    import numpy as np
    import pandas as pd

    lines: list[Any]
    if isinstance(known, pd.DataFrame):
        is_named = known.index.name is not None or not pd.api.types.is_numeric_dtype(known.index)
        table = known.reset_index(names="instance", allow_duplicates=True) if is_named else known
        lines = [list(map(str, table.columns)), *table.to_numpy(object).tolist()]
    elif isinstance(known, pd.Series) and known.index.equals(pd.RangeIndex(len(known))):
        return _rows(known.tolist())
    elif isinstance(known, Mapping | pd.Series):
        lines = [("instance", "value"), *known.items()]
    elif isinstance(known, list | tuple | np.ndarray):
        lines = [["value"], *([value] for value in known)]
    else:
        raise InputError("give a path, a mapping, a Series, a DataFrame or a list")

    def plain(cell: Any) -> Any:
        if pd.api.types.is_scalar(cell) and pd.isna(cell):
            return ""
        if isinstance(cell, Decimal):
            return float(cell)
        return cell if pd.api.types.is_float(cell) or pd.api.types.is_integer(cell) else str(cell)

    return [Row(line, list(map(plain, cells))) for line, cells in enumerate(lines)]
