"""Formulas that a workbook holds no value for. openpyxl shows them as empty cells."""

import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from solvers import InputError

_MOST_CELLS = 5_000_000


@dataclass(frozen=True)
class Unsaved:
    """Stands in a row for a formula that was never calculated."""

    sheet: str
    cell: str

    def __str__(self) -> str:
        return f"(formula in {self.cell})"

    def refusal(self) -> InputError:
        return InputError(
            f"sheet '{self.sheet}', cell {self.cell}: the formula has no saved value; "
            "recalculate and save the workbook in a spreadsheet program, or type the value in"
        )


def has_placeholders(archive: zipfile.ZipFile) -> bool:
    """XlsxWriter saves 0 for a formula, and asks whoever opens the file to recalculate."""
    book = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    return b'rupBuild="4505"' in book and b'fullCalcOnLoad="1"' in book


def unsaved_cells(source: IO[bytes], placeholders: bool) -> dict[int, set[int]]:
    """The columns by row, both counted from 1, from a sheet's XML."""
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    found: dict[int, set[int]] = defaultdict(set)
    if not _mentions_a_formula(source):
        return found
    source.seek(0)
    line = covered = 0
    for _, row in iterparse(source):
        if not row.tag.endswith("}row"):
            continue
        line, column = int(float(row.get("r", line + 1))), 0
        for cell in row:
            column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
            formula = cell.find("{*}f")
            if formula is None or _has_value(cell, placeholders):
                continue
            left, top, right, bottom = column, line, column, line
            if formula.get("t") in ("array", "dataTable") and formula.get("ref"):
                left, top, right, bottom = range_boundaries(formula.get("ref"))
            if (covered := covered + (right - left + 1) * (bottom - top + 1)) > _MOST_CELLS:
                raise ValueError(f"more than {_MOST_CELLS:,} formulas have no saved value")
            for each in range(top, bottom + 1):
                found[each].update(range(left, right + 1))
        row.clear()
    return found


def _mentions_a_formula(source: IO[bytes]) -> bool:
    """Spares a sheet of plain values a second parse. UTF-16 is always parsed."""
    tail = b""
    while block := source.read(2**20):
        if re.search(rb"[<:]f[\s>/]|\0", tail + block):
            return True
        tail = block[-2:]
    return False


def _has_value(cell: Element, placeholders: bool) -> bool:
    value = cell.findtext("{*}v")
    if value is None:
        return cell.find("{*}is") is not None
    if not value:
        return cell.get("t") == "str"
    return not (placeholders and value == "0")
