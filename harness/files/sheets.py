"""Rows of cells, from delimited text or from a workbook."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import Any, NamedTuple

from solvers import InputError

DELIMITERS = ",;\t|"
MAX_UNPACKED_BYTES = 512 * 2**20
_MAX_COLUMNS = 1000
_MAX_ROWS = 3_000_000


class Row(NamedTuple):
    line: int
    #: Stripped text, or a workbook's number.
    cells: list[Any]


def text_rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are not empty."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if any(cells := [_clean(cell) for cell in cells]):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; is a quotation mark left open?") from None


def workbook_sheets(data: bytes) -> dict[str, Iterator[Row]]:
    """The visible sheets by name."""
    import openpyxl

    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(f"a workbook unpacks to at most {MAX_UNPACKED_BYTES >> 20} MiB")
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not need
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of every layer below it through
        raise InputError(f"this is not a readable xlsx workbook ({error})") from error
    return {s.title: _sheet_rows(s) for s in book.worksheets if s.sheet_state == "visible"}


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers state them wrongly
    line = 0
    try:
        for line, row in enumerate(sheet.iter_rows(), start=1):
            if line > _MAX_ROWS:
                raise ValueError(f"a sheet has at most {_MAX_ROWS:,} rows")
            cells = [_value(cell) for cell in row[:_MAX_COLUMNS]]
            if any(cell != "" for cell in cells):
                yield Row(line, cells)
    except Exception as error:
        raise InputError(f"line {line + 1} of the sheet cannot be read ({error})") from error


def _value(cell: Any) -> Any:
    value = cell.value
    if value is None or isinstance(value, str | bool | date | time | timedelta):
        return "" if value is None else _clean(str(value))
    if isinstance(value, int) and set(cell.number_format) == {"0"} and cell.number_format != "0":
        return str(value).zfill(len(cell.number_format))  # an id shown as 007
    return Percentage(value) if "%" in cell.number_format else value


class Percentage(float):
    """A workbook's number that is shown in percent, and is already the fraction."""


def _clean(cell: str) -> str:
    cell = cell.strip().strip("\u200b\ufeff").strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell  # Excel's ="007"
