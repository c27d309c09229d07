"""Refusing input that is too large, before time and memory go into parsing it."""

import csv
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import dropwhile, islice
from typing import IO, Any

from solvers import InputError
from solvers.hosting import MAX_JOBS, MAX_SETUP_ROWS, matrix_too_large, setups_are_limited

#: A first row of more than `MAX_SETUP_ROWS` values.
_WIDE_JSON_MATRIX = re.compile(
    rf'"(?:setups|matrix)"\s*:\s*\[\s*\[(?:[^\[\]{{}},"]*+(?:"[^"]*+"\s*+)?,){{{MAX_SETUP_ROWS}}}'
)
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?: [^<>]*)?>[^<]")


def too_many_jobs() -> InputError:
    return InputError(f"an instance has at most {MAX_JOBS:,} jobs")


def refuse_long_table(lines: Iterable[str], delimiter: str, header_line: int) -> None:
    """Counts the rows below the header without looking at their values."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = islice(dropwhile(lambda _: reader.line_num < header_line, reader), 1, None)
    jobs = (row for row in rows if "".join(row).strip() and not _is_comment(row))
    with suppress(csv.Error):  # reading the table names its line
        if next(islice(jobs, MAX_JOBS, None), None):
            raise too_many_jobs()


def filled_rows(sheet_xml: IO[bytes]) -> int:
    """How many rows of a sheet hold a value."""
    count, rest = 0, b""
    while block := sheet_xml.read(2**22):
        *rows, rest = _ROW_END.split(rest + block)
        count += sum(1 for row in rows if _VALUE.search(row))
    return count


def refuse_wide_json_matrix(text: str) -> None:
    if setups_are_limited() and _WIDE_JSON_MATRIX.search(text):
        raise matrix_too_large()


def refuse_long_form(data: dict[str, Any]) -> None:
    """`data` is the JSON form of an instance, and may have any faults."""
    groups = data.get("groups")
    owners = [data, *(groups if isinstance(groups, list) else ())]
    lists = (owner.get("jobs") for owner in owners if isinstance(owner, dict))
    if sum(len(jobs) for jobs in lists if isinstance(jobs, list)) > MAX_JOBS:
        raise too_many_jobs()


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not any(cells[1:])
