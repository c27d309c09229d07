"""Whether the user has chosen a problem that no file is read as by itself."""

from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from itertools import islice

from harness.files.headers import PROBLEM, Candidates, best_headers, on_request
from harness.files.numerals import narrow
from harness.files.sheets import Row
from solvers import InputError
from solvers.hosting import HostedProblem

_ROWS_SEARCHED = 50


def chosen_by_values(names: Container[str | None]) -> str | None:
    """`names` are the fields of the whole instance that the user has set."""
    for problem in (each for each in on_request() if each.chosen_by in names):
        others = (each.definition for each in HostedProblem.all() if each.name != problem.name)
        if all(f.name != problem.chosen_by for other in others for f in other.instance_fields):
            return problem.name
    return None


def named_in_column(tables: Iterable[Iterator[Row]]) -> str | None:
    """`tables` are a workbook's sheets, or the rows of a text under each delimiter."""
    candidates = Candidates(on_request(), [])
    for rows in tables if candidates.first else ():
        with suppress(InputError):  # under a wrong delimiter, anything may look malformed
            for header in best_headers(rows, candidates):
                below = islice(rows, _ROWS_SEARCHED if PROBLEM in header.columns else 0)
                cells = (narrow(str(row.cell(header.columns[PROBLEM]))) for row in below)
                if header.problem.name in cells:
                    return header.problem.name
    return None
