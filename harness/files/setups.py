"""Where a table's setup matrix is kept: on another sheet, or in a second file."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from harness.files.decoding import WORKBOOK, decode, file_content
from harness.files.headers import Candidates, best_headers
from harness.files.matrix import Matrix
from harness.files.options import ReadOptions
from harness.files.sheets import DELIMITERS, Row, text_rows, workbook_sheets
from solvers import InputError, Problem

SETUPS = "setups"
HOW_TO_GIVE = (
    "put the matrix on a sheet 'setups' or in a file NAME.setups.csv beside NAME.csv, or name its "
    "sheet or file with --set setups=... (in a run, set.setups=...)"
)
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_ENDINGS = (".setups", "_setups", "-setups")
_SHEET_NAME = re.compile(r"set.?up|change.?over", re.IGNORECASE)


def find_setups(
    path: Path,
    sheets: dict[str, Iterator[Row]],
    ids: Sequence[str],
    families: Sequence[str],
    options: ReadOptions,
    notes: list[str],
    has_index: bool,
) -> dict[str, Any] | None:
    """The JSON form of the matrix of the table at `path`, whose other sheets are `sheets`.

    A sheet that may hold it, and is not used, is added to `notes`.
    """

    def on_sheet(name: str) -> Matrix:
        return Matrix(sheets[name], ids, families, f"sheet '{name}'", has_index)

    def in_file(file: Path) -> tuple[Matrix, str | None]:
        try:
            rows, delimiter = _rows(file, options)
            return Matrix(rows, ids, families, str(file), has_index), delimiter
        except InputError as error:
            raise InputError(f"{file}: {error}") from None

    found: list[tuple[Matrix, str | None]]
    if (given := options.values.get(SETUPS)) is not None:
        name = str(given)
        found = [(on_sheet(name), None) if name in sheets else in_file(Path(name).expanduser())]
    else:
        found = [(on_sheet(name), None) for name in sheets if _SHEET_NAME.search(name)]
        found += map(in_file, second_files(path, options))
        unnamed = [] if found else list(map(on_sheet, sheets))
        found += [(matrix, None) for matrix in unnamed if matrix.is_likely()]
        for matrix in (matrix for matrix in unnamed if not found and matrix.has_numbers()):
            notes.append(f"{matrix.place} is ignored; if it holds the setups, call it 'setups'")
    if len(found) > 1:
        places = " and ".join(matrix.place for matrix, _ in found)
        raise InputError(f"{places} could each hold the setups; choose one with --set setups=...")
    return found[0][0].json_form(options.decimal, found[0][1]) if found else None


def unused_setups(
    problem: Problem,
    path: Path,
    sheets: dict[str, Iterator[Row]],
    ids: Callable[[], Sequence[str]],
    groups: Sequence[str],
    options: ReadOptions,
) -> list[str]:
    """Notes for a problem that takes none. Only what is both named and shaped as setups counts."""
    places = {f"sheet '{name}'": rows for name, rows in sheets.items() if _SHEET_NAME.search(name)}
    for file in second_files(path, options):
        with suppress(InputError):
            places[str(file)] = _rows(file, options)[0]
    return [
        f"{place} holds a setup matrix, but {problem.name} has no setups; it is ignored"
        for place, rows in places.items()
        if Matrix(rows, ids(), groups, place).is_likely()
    ]


def is_given_matrix(path: Path, options: ReadOptions) -> bool:
    given = options.values.get(SETUPS)
    return given is not None and Path(str(given)).expanduser().resolve() == path.resolve()


def owners(path: Path, options: ReadOptions) -> list[Path]:
    """The tables whose second file this would be, by its name."""
    stems = [path.stem.removesuffix(end) for end in _ENDINGS if path.stem.endswith(end)]
    tables = (path.with_name(stem + suffix) for stem in stems for suffix in _SUFFIXES)
    found = (table for table in tables if table.is_file() and path in second_files(table, options))
    return [table for table in found if _holds_jobs(table, options)]


def second_files(path: Path, options: ReadOptions) -> list[Path]:
    files = (path.with_name(path.stem + end + suffix) for end in _ENDINGS for suffix in _SUFFIXES)
    return [file for file in files if file.is_file() and not _holds_jobs(file, options)]


def _holds_jobs(path: Path, options: ReadOptions) -> bool:
    """`a_setups.csv` may as well be an instance of its own."""
    with suppress(InputError):
        data = file_content(path)
        tables: list[Iterator[Row]]
        text = "" if data.startswith(WORKBOOK) else decode(data, options.encoding, str(path))
        every = Candidates.of(None)
        for candidates in (every, every.only_last()):
            if data.startswith(WORKBOOK):
                tables = list(workbook_sheets(data).values())
            else:
                tables = [text_rows(text, delimiter) for delimiter in DELIMITERS]
            with suppress(InputError):
                if any(not h.missing for rows in tables for h in best_headers(rows, candidates)):
                    return True
    return False


def _rows(path: Path, options: ReadOptions) -> tuple[Iterator[Row], str | None]:
    data = file_content(path)
    if data.startswith(WORKBOOK):
        sheets = workbook_sheets(data)
        names = [name for name in sheets if _SHEET_NAME.search(name)] or list(sheets)
        if len(names) != 1:
            raise InputError(
                f"of the sheets {names}, only the one with the matrix may be called 'setups'"
            )
        return sheets[names[0]], None
    text = decode(data, options.encoding, str(path))
    # Commas come late, as they may be decimal marks; a title may hold any of these.
    for delimiter in sorted(DELIMITERS, key=lambda each: each == ","):
        with suppress(InputError):
            split = [len(row.cells) > 1 for row in islice(text_rows(text, delimiter), 50)]
            if 2 * sum(split) > len(split):
                return text_rows(text, delimiter), delimiter
    return text_rows(re.sub(r"[ \t]+", " ", text), " "), " "
