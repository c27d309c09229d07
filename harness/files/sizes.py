"""Refusing input that is too large, before time and memory go into parsing it."""

import csv
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import dropwhile, islice
from typing import IO, Any

from solvers.hosting import size_limits

#: A first row of too many values.
_WIDE_JSON_MATRIX = re.compile(
    r'"(?:setups|matrix)"\s*:\s*\[\s*\['
    rf'(?:[^\[\]{{}},"]*+(?:"[^"]*+"\s*+)?,){{{size_limits.setup_rows}}}'
)
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?: [^<>]*)?>[^<]")


def refuse_long_table(lines: Iterable[str], delimiter: str, header_line: int) -> None:
    """Counts the rows below the header without looking at their values."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = islice(dropwhile(lambda _: reader.line_num < header_line, reader), 1, None)
    jobs = (row for row in rows if "".join(row).strip() and not _is_comment(row))
    with suppress(csv.Error):  # reading the table names its line
        size_limits.check_jobs(sum(1 for _ in islice(jobs, size_limits.jobs + 1)))


def filled_rows(sheet_xml: IO[bytes]) -> int:
    """How many rows of a sheet hold a value."""
    count, rest = 0, b""
    while block := sheet_xml.read(2**22):
        *rows, rest = _ROW_END.split(rest + block)
        count += sum(1 for row in rows if _VALUE.search(row))
    return count


def refuse_wide_json_matrix(text: str) -> None:
    if size_limits.limits_setups and _WIDE_JSON_MATRIX.search(text):
        raise size_limits.matrix_too_large()


def refuse_long_form(data: dict[str, Any]) -> None:
    """`data` is the JSON form of an instance, and may have any faults."""
    groups = data.get("groups")
    owners = [data, *(groups if isinstance(groups, list) else ())]
    lists = (owner.get("jobs") for owner in owners if isinstance(owner, dict))
    size_limits.check_jobs(sum(len(jobs) for jobs in lists if isinstance(jobs, list)))


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not any(cells[1:])
