"""From rows of cells to a setup matrix. Every refusal names the line."""

from collections.abc import Iterable, Sequence
from itertools import dropwhile
from typing import Any

from harness.files.formulas import Unsaved
from harness.files.job_names import Names
from harness.files.numerals import decimal_mark, is_number, parse_number
from harness.files.sheets import MAX_COLUMNS, NOTHING, Row, cell_text
from solvers import Field, InputError
from solvers.hosting import size_limits

#: Names of the row of setups before the first job.
_STARTS = {"start", "initial", "initial setup", "first", "idle", "empty", "none", "0", "-"}
_TIME = Field("setup")
_MOST_TITLES = 50


class Matrix:
    """`ids` has the jobs in the table's order, and `families` those that they name.

    `has_index` says that the ids come from a column without a header.
    """

    def __init__(
        self,
        rows: Iterable[Row],
        ids: Sequence[str],
        families: Iterable[str],
        place: str,
        has_index: bool = False,
    ) -> None:
        self.place, self._has_index = place, has_index
        self._ids, self._families = ids, set(families) - {""}
        self._name = Names(ids, self._families).one
        #: Why it is too large, if it is. A sheet that is no matrix may be so without harm.
        self._excess: InputError | None = None
        self._rows = self._within_limits(row for row in rows if not _is_remark(row))
        margin = min((_first_filled(row) for row in self._rows), default=0)
        self._rows = [Row(row.line, _without_tail(row.cells[margin:])) for row in self._rows]
        while len(self._rows) > 1 and self._is_title(*self._rows[:2]):
            del self._rows[0]
        self._margin = margin
        self._mark: str | None = None
        self._parsed: dict[Any, float] = {}

    def is_likely(self) -> bool:
        """Whether a sheet with no telling name is meant as the matrix, be it a faulty one."""
        if not self._rows:
            return False
        if self._excess and len(self._ids) >= len(self._rows[-1].cells) // 2 >= MAX_COLUMNS // 2:
            return True
        across = set(map(self._name, self._rows[0].cells[1:]))
        down = {self._name(row.cells[0]) for row in self._rows[1:]}
        if any(2 * len(across & down & n) > len(n) for n in (set(self._ids), self._families)):
            return True
        size, numeric = len(self._ids), [r for r in self._rows if all(map(_is_value, r.cells))]
        fitting = sum(abs(len(row.cells) - size) <= 1 for row in numeric)
        return 2 * fitting > max(size, len(self._rows), 2)

    def has_numbers(self) -> bool:
        counts = (sum(is_number(cell_text(cell)) for cell in row.cells) for row in self._rows)
        return sum(count > 1 for count in counts) > 1

    def json_form(self, decimal: str | None, delimiter: str | None) -> dict[str, Any]:
        try:
            if not self._rows:
                raise InputError("it holds no matrix")
            if self._excess:
                raise self._excess
            cells = (cell for row in self._rows for cell in row.cells)
            if unsaved := [cell for cell in cells if isinstance(cell, Unsaved)]:
                raise unsaved[0].refusal()
            if self._has_dummy_job():
                self._rows = [Row(row.line, row.cells[1:]) for row in self._rows]
                self._margin += 1
                labelled = False
            else:
                self._label_rows_like_columns()
                labelled = self._is_labelled()
            body = (c for row in self._rows[labelled:] for c in row.cells[labelled:])
            self._mark = decimal or decimal_mark((c for c in body if isinstance(c, str)), delimiter)
            return self._labelled() if labelled else self._plain()
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None

    def _within_limits(self, rows: Iterable[Row]) -> list[Row]:
        """Stops at the first row that shows the matrix to be too large."""
        # Names that are numbers, and a column for the start, look like two more values.
        most, sides = size_limits.setup_rows, (len(self._ids), len(self._families))
        is_nearly_full = any(most - 1 <= side <= most for side in sides)
        most_values = most + (2 if is_nearly_full else 0)
        most_rows = most + _MOST_TITLES
        kept: list[Row] = []
        texts: dict[str, str] = {}  # equal cells share their memory
        for row in rows:
            cells = [texts.setdefault(c, c) if isinstance(c, str) else c for c in row.cells]
            kept.append(Row(row.line, cells))
            values = len(cells) - cells.count("") - (not _is_value(cells[_first_filled(row)]))
            if row.is_cut:
                self._excess = InputError(
                    f"a sheet can have at most {MAX_COLUMNS:,} columns; a text file can hold a "
                    f"matrix of up to {most:,} jobs or families"
                )
            elif size_limits.limits_setups and (values > most_values or len(kept) > most_rows):
                self._excess = size_limits.matrix_too_large()
            if self._excess:
                break
        return kept

    def _is_title(self, row: Row, below: Row) -> bool:
        """Where spaces separate the cells, a title has several."""
        known = {*self._ids, *self._families}
        if any(_is_value(cell) or cell in known for cell in row.cells):
            return False
        is_header = not _is_value(below.cells[0]) and all(map(_is_value, below.cells[1:]))
        return len(row.cells) == 1 or not (is_header or len(row.cells) == len(below.cells))

    def _label_rows_like_columns(self) -> None:
        """For a matrix with names above its columns, and none before its rows."""
        head, *body = self._rows
        labels = list(map(self._name, head.cells))
        widths = {len(row.cells) for row in body[:-1] or body}
        if widths != {len(labels)} or len(body) != len(labels):
            return
        from_zero = list(map(self._name, range(len(labels))))
        from_one = list(map(self._name, range(1, len(labels) + 1)))
        is_counting = labels == from_zero or (labels == from_one and self._has_index)
        if not is_counting and set(labels) not in (set(self._ids), self._families):
            return
        if not all(is_number(cell_text(cell)) for cell in head.cells):
            self._rows[1:] = [Row(r.line, [n, *r.cells]) for n, r in zip(labels, body, strict=True)]
            self._margin -= 1
        elif len(labels) > 1:
            hint = "give the rows names too, and call the row of the initial setups 'start'"
            raise InputError(f"line {head.line}: these could be names or initial setups; {hint}")

    def _has_dummy_job(self) -> bool:
        """Papers give the start a row and a column, which nothing leads to, as job 0."""
        size, first = len(self._ids) + 1, (cell_text(row.cells[0]) for row in self._rows)
        is_square = len(self._rows) == len(self._rows[0].cells) == size
        return is_square and all(c in {*NOTHING, "0"} and c not in self._ids for c in first)

    def _is_labelled(self) -> bool:
        head = self._rows[0].cells
        down = {self._name(row.cells[0]) for row in self._rows[1:]}
        firsts = [row.cells[0] for row in self._rows[1:]]
        if not any(map(_is_value, head[1:] or head)) or not any(map(_is_value, firsts or head)):
            return True
        labels = down & set(map(self._name, head))  # they may all be numbers
        if any(not is_number(n) for n in labels if n in self._families or n in self._ids):
            return True
        if len(head) > len(self._ids) or (self._families and len(head) != len(self._ids)):
            return bool(labels)
        has_corner = not is_number(cell_text(head[0]))
        is_wider = all(len(row.cells) > len(head) for row in self._rows[1:-1] or self._rows[1:])
        by_family = has_corner and bool(self._families) and self._families <= labels
        return by_family or (is_wider and set(self._ids) <= labels)

    def _plain(self) -> dict[str, Any]:
        size, rows = len(self._ids), self._rows
        if len(rows) not in (size, size + 1):
            hint = "; a matrix between families needs their names" * bool(self._families)
            raise InputError(f"line {rows[-1].line}: {len(rows)} rows for {size} jobs{hint}")
        data = {"initial": self._numbers(rows[0], 0, size)} if len(rows) > size else {}
        matrix = [self._numbers(row, 0, size, k, True) for k, row in enumerate(rows[-size:])]
        return data | {"matrix": matrix}

    def _labelled(self) -> dict[str, Any]:
        head, *body = self._rows
        rows: dict[str, Row] = {}
        for row in body:
            if rows.setdefault(name := self._name(row.cells[0]), row) is not row:
                raise InputError(f"line {row.line}: '{name}' already has a row")
        labels = list(map(self._name, head.cells))
        has_corner = labels[0] not in rows or labels[0] in labels[1:] or not labels[0]
        labels = labels[has_corner:]
        column = {name: index for index, name in enumerate(labels)}
        if twice := [name for index, name in enumerate(labels) if column[name] != index]:
            raise InputError(f"line {head.line}: '{twice[0]}' has two columns")
        known = {*self._ids, *self._families}
        start = next((n for n in rows if n not in known and n.casefold() in _STARTS), None)
        names = [name for name in labels if name != start]
        of_jobs = not self._families or set(names) == set(self._ids) != self._families
        if of_jobs and self._families and self._families <= set(names):
            hint = "rename the families, or remove their column"
            raise InputError(f"line {head.line}: these could be jobs or families; {hint}")
        self._require_names(names, {n: r for n, r in rows.items() if n != start}, of_jobs)
        names = list(self._ids) if of_jobs else names

        def values(name: str) -> list[float]:
            row, unused = rows[name], of_jobs or name == start
            numbers = self._numbers(row, 1, len(labels), column.get(name, -1), unused)
            if start in column and numbers[column[start]]:
                raise InputError(
                    f"line {row.line}: there can be no setup to '{start}'; set it to 0"
                )
            return [numbers[column[each]] for each in names]

        data: dict[str, Any] = {} if of_jobs else {"families": names}
        data |= {} if start is None else {"initial": values(start)}
        return data | {"matrix": list(map(values, names))}

    def _require_names(self, columns: list[str], rows: dict[str, Row], of_jobs: bool) -> None:
        line, present, ids = self._rows[0].line, set(columns), set(self._ids)
        for name in columns:
            if of_jobs and name not in ids:
                hint = "if it is a family, the jobs need a column 'family'"
                raise InputError(f"line {line}: '{name}' is not a job; {hint}")
        for name in self._ids if of_jobs else sorted(self._families):
            if name not in present:
                kind = "job" if of_jobs else "family"
                raise InputError(f"line {line}: there is no column for {kind} '{name}'")
        for name, row in rows.items():
            if name not in present:
                hint = "the row of setups before the first job is called 'start'"
                raise InputError(f"line {row.line}: '{name}' has no column; {hint}")
        if lacking := [name for name in columns if name not in rows]:
            raise InputError(f"line {line}: '{lacking[0]}' has a column, but no row")

    def _numbers(
        self, row: Row, skipped: int, size: int, diagonal: int = -1, unused: bool = False
    ) -> list[float]:
        """The diagonal may be blank, and holds anything if it is `unused`."""
        cells, numbers = row.cells[skipped:], []
        if len(cells) != size and not len(cells) == diagonal == size - 1:
            raise InputError(f"line {row.line}: the row has {len(cells)} values, and needs {size}")
        for index, cell in enumerate([*cells, ""][:size]):
            try:
                if index == diagonal and (unused or str(cell).casefold() in NOTHING):
                    cell = 0.0
                if cell not in self._parsed:
                    self._parsed[cell] = self._number(cell)
                numbers.append(self._parsed[cell])
            except ValueError as error:
                where = f"line {row.line}, column {self._margin + skipped + index + 1}"
                raise InputError(f"{where}: the value {error}") from None
        return numbers

    def _number(self, cell: Any) -> float:
        if isinstance(cell, str):
            cell = parse_number(cell, self._mark) if cell else None
        return float(_TIME.parse(cell))


def _is_value(cell: Any) -> bool:
    return not isinstance(cell, str) or cell.casefold() in NOTHING or is_number(cell)


def _is_remark(row: Row) -> bool:
    return str(row.cells[0]).startswith("#") and all(cell == "" for cell in row.cells[1:])


def _first_filled(row: Row) -> int:
    return next(index for index, cell in enumerate(row.cells) if cell != "")


def _without_tail(cells: list[Any]) -> list[Any]:
    return list(dropwhile(lambda cell: cell == "", reversed(cells)))[::-1]
