"""Rows of cells, from delimited text or from a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from itertools import zip_longest
from typing import Any, NamedTuple

from harness.files.formulas import Unsaved, has_placeholders, unsaved_cells
from harness.files.sizes import filled_rows
from solvers import InputError

DELIMITERS = ",;\t|，"
#: What people write in a cell that has nothing to say.
NOTHING = frozenset({"", "-", "--", "–", "—", "/", "x", "none", "n/a", "na"})
#: Under a field, x is as often a tick as a gap.
NO_VALUE = NOTHING - {"x"}
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_COLUMNS = 1000
_MAX_ROWS = 3_000_000
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
_FIXED_FORMAT = re.compile(r"[#,0]*\.(0+)(?![0#]*E)")


class Row(NamedTuple):
    line: int
    #: Stripped text, or a workbook's number or `Unsaved` formula.
    cells: list[Any]
    #: Whether a sheet has values beyond `MAX_COLUMNS` here.
    is_cut: bool = False

    def cell(self, index: int) -> Any:
        return self.cells[index] if index < len(self.cells) else ""


def cell_text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def text_lines(text: str) -> Iterator[str]:
    """With their ends. `StringIO` would copy the whole text first, at four bytes a character."""
    return (line[0] for line in _LINE.finditer(text))


def text_rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are not empty."""
    reader = csv.reader(text_lines(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if any(cells := [_clean(cell) for cell in cells]):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; is a closing quotation mark missing?") from None


class Sheet(Iterator[Row]):
    """The rows that are not empty."""

    def __init__(self, sheet: Any, placeholders: bool) -> None:
        self._sheet, self._rows = sheet, _sheet_rows(sheet, placeholders)

    def __next__(self) -> Row:
        return next(self._rows)

    def count(self) -> int:
        """Of all its rows with a value, without parsing them."""
        with self._sheet._get_source() as source:
            return filled_rows(source)


def workbook_sheets(data: bytes) -> dict[str, Sheet]:
    """The visible sheets by name."""
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"a workbook can have at most {MAX_UNPACKED_BYTES >> 20} MiB when unpacked"
            )
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not need
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        placeholders = has_placeholders(archive)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of every layer below it through
        raise InputError(f"this is not a readable xlsx workbook ({error})") from error
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return {sheet.title: Sheet(sheet, placeholders) for sheet in visible}


def _sheet_rows(sheet: Any, placeholders: bool) -> Iterator[Row]:
    from openpyxl.utils import get_column_letter

    sheet.reset_dimensions()  # some writers state them wrongly
    line = 0
    try:
        with sheet._get_source() as source:  # openpyxl has no public way to a sheet's XML
            unsaved = unsaved_cells(source, placeholders)
        # An array formula may reach below the last row that is stored.
        rows = zip_longest(sheet.iter_rows(), range(max(unsaved, default=0)), fillvalue=())
        for line, (row, _) in enumerate(rows, start=1):
            if line > _MAX_ROWS:
                raise ValueError(f"a sheet can have at most {_MAX_ROWS:,} rows")
            cells = [_value(cell) for cell in row[:MAX_COLUMNS]]
            for column in unsaved.get(line, ()):
                if column <= MAX_COLUMNS:
                    cells += [""] * (column - len(cells))
                    cells[column - 1] = Unsaved(sheet.title, f"{get_column_letter(column)}{line}")
            if any(cell != "" for cell in cells):
                yield Row(line, cells, any(cell.value is not None for cell in row[MAX_COLUMNS:]))
    except Exception as error:
        raise InputError(f"line {line + 1} of the sheet cannot be read ({error})") from error


def _value(cell: Any) -> Any:
    value = cell.value
    if value is None or isinstance(value, str | bool | date | time | timedelta):
        return "" if value is None else _clean(str(value))
    if isinstance(value, int) and set(cell.number_format) == {"0"} and cell.number_format != "0":
        return str(value).zfill(len(cell.number_format))  # an id shown as 007
    if "%" in cell.number_format:
        return Percentage(value)
    if isinstance(value, float) and (shown := _FIXED_FORMAT.match(cell.number_format)):
        value = Fixed(value)
        value.decimals = len(shown[1])
    return value


class Fixed(float):
    """A workbook's number that is shown with so many decimals, as 592.1 is as 592.10."""

    decimals: int


class Percentage(float):
    """A workbook's number that is shown in percent, and is already the fraction."""


def _clean(cell: str) -> str:
    cell = cell.strip().strip("\u200b\ufeff").strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell  # Excel's ="007"
