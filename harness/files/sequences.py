"""An order of jobs that a user gives: a list of ids, or a schedule that `solve --csv` wrote."""

import csv
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from harness.files.decoding import decode, file_content
from harness.files.sheets import text_lines
from harness.files.writing import as_text
from solvers import InputError, Instance


def read_sequence(path: Path, instance: Instance, encoding: str | None) -> list[str]:
    try:
        data = file_content(path)
        # What we wrote is UTF-8, whatever the instance's encoding is.
        with suppress(UnicodeError):
            sequence = parse_sequence(data.decode("utf-8-sig"), instance)
            if set(sequence) <= {job.id for job in instance.jobs}:
                return sequence
        return parse_sequence(decode(data, encoding, str(path)), instance)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_sequence(text: str, instance: Instance) -> list[str]:
    """Ids between commas or on lines of their own, or the column `job` of a table."""
    ids, tried = {job.id for job in instance.jobs}, []
    try:
        for sequence in _readings(text, ids):
            if sequence and set(sequence) <= ids:
                return sequence
            tried.append(sequence)
    except csv.Error as error:
        raise InputError(f"the sequence cannot be read: {error}") from None
    # The checker names what is wrong with it.
    return min(tried, key=lambda sequence: sum(name not in ids for name in sequence))


def _readings(text: str, ids: set[str]) -> Iterator[list[str]]:
    """First with spaces as part of the ids. A spreadsheet may have changed the delimiter."""
    literal = {name: name for name in ids}
    escaped = {str(as_text(name)): name for name in ids}
    for delimiter, skips_spaces in [(",", False), (",", True), (";", False), ("\t", False)]:
        reader = csv.reader(text_lines(text), delimiter=delimiter, skipinitialspace=skips_spaces)
        rows = [row for row in reader if row]
        titles = [cell.strip() for cell in rows[0]] if rows else []
        places = [titles.index("job")] if "job" in titles else []
        column = [row[place] for place in places for row in rows[1:] if place < len(row)]
        if "machine" in titles:  # a job has a row for each machine
            column = list(dict.fromkeys(column))
        if places and ("job" not in ids or "job" in column):  # a list has each id only once
            cells, names = column, literal | escaped
        elif delimiter == ",":
            cells, names = [cell for row in rows for cell in row], escaped | literal
        else:
            continue
        cells = [cell if cell in names else cell.strip() for cell in cells]
        yield [names.get(cell, cell) for cell in cells if cell]
