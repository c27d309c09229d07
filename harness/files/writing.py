"""Writing files that users open in other programs."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from solvers import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    for row in (header, *rows):
        writer.writerow(map(as_text, row))
    return text.getvalue().encode(errors="replace")


def as_text(cell: object) -> object:
    """A spreadsheet runs a cell that begins like a formula; after an apostrophe it does not."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def write_new(path: Path, content: bytes) -> None:
    """Write a file, but never over one with other content."""
    if path.exists() and path.read_bytes() != content:
        raise InputError(f"{path} exists already; choose another name, or remove it")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
