"""Job ids in a first column without a header, as pandas and R save a table's index."""

import re
from itertools import takewhile

from harness.files.formulas import Unsaved
from harness.files.headers import PREDECESSORS, SUCCESSORS, Header
from harness.files.job_names import Names
from harness.files.numerals import is_number
from harness.files.options import ReadOptions
from harness.files.sheets import Row, cell_text
from solvers import InputError

#: Nothing, or what pandas calls such a column after `read_csv` and after `reset_index`.
_NO_TITLE = re.compile(r"(Unnamed: \d+(\.\d+)*|index|level_\d+)?")
_ADVICE = "write the header 'job' above the column with the ids"


def id_column(header: Header, rows: list[Row], options: ReadOptions) -> int | None:
    """For a table with no column `job`. None if its jobs have to be numbered."""
    columns = _index_columns(header, rows)
    if not columns:
        return None
    first, ids = next(iter(columns.items()))
    look_numbered = any(re.fullmatch(r"[Jj]\d+", name) for name in ids)
    labels = Names([label for column in columns.values() for label in column])
    cells = _precedence_cells(header, rows)
    is_referred_to = any(name in labels for cell in cells for name in labels.several(cell))
    counts_from_zero = ids == list(map(str, range(len(ids))))
    if (options.numbered and not look_numbered) or (options.counted and counts_from_zero):
        if is_referred_to and ids != list(map(str, range(1, len(ids) + 1))):
            raise InputError(
                f"line {header.row.line}: it is not clear which jobs the predecessors name, as the "
                f"ids without a header differ from the other names of the jobs; {_ADVICE}, and "
                "use these ids everywhere"
            )
        return None
    if len(set(ids)) < len(ids) or any(other != ids for other in columns.values()):
        if is_referred_to:
            raise InputError(
                f"line {header.row.line}: it is not clear which jobs the predecessors name, as the "
                f"ids without a header repeat or take several columns; {_ADVICE}, each id once"
            )
        return None
    # Beside labels such as `cut` and `weld`, a predecessor 2 can only be the second row.
    counts_rows = any(map(labels.several, cells)) and not is_referred_to
    return None if counts_rows and not look_numbered and not any(map(is_number, ids)) else first


def doubts_about_zero(header: Header, rows: list[Row], ids: list[str]) -> list[str]:
    """A note if 0 is read as no job, while an unused index has a 0 and blanks mean no job too."""
    names, cells = Names(ids), _precedence_cells(header, rows)
    has_zero = any(cell_text(cell) in ("0", "0.0") and not names.several(cell) for cell in cells)
    if has_zero and "" in cells and any("0" in c for c in _index_columns(header, rows).values()):
        return [
            "the predecessor 0 is read as 'no predecessor', and not as row 0 of the unnamed column"
        ]
    return []


def _index_columns(header: Header, rows: list[Row]) -> dict[int, list[str]]:
    """The cells of each column that could be an index: it has no gaps."""
    titles = list(map(str, header.row.cells))
    margin = len(list(takewhile(_NO_TITLE.fullmatch, titles)))
    unnamed = [i for i, title in enumerate(titles) if i < margin or title == "Unnamed: 0"]
    columns = {
        i: [row.cell(i) for row in rows] for i in unnamed if i not in header.columns.values()
    }
    return {
        index: list(map(cell_text, cells))
        for index, cells in columns.items()
        if not any(cell == "" or isinstance(cell, Unsaved) for cell in cells)
    }


def _precedence_cells(header: Header, rows: list[Row]) -> list[object]:
    names = (PREDECESSORS, SUCCESSORS) if header.problem.precedence else ()
    places = [header.columns[name] for name in names if name in header.columns]
    return [row.cell(index) for index in places for row in rows]
