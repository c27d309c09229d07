"""From a table with one row a job to an instance. Every refusal names the line and the column."""

import math
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any
from unicodedata import normalize

from harness.files.formulas import Unsaved
from harness.files.headers import (
    FAMILY,
    GROUP,
    JOB,
    PREDECESSORS,
    PROBLEM,
    SUCCESSORS,
    Header,
    choose,
    is_in_percent,
)
from harness.files.job_names import Names
from harness.files.numerals import decimal_mark, narrow, parse_number
from harness.files.options import ReadOptions
from harness.files.setups import HOW_TO_GIVE, find_setups, unused_setups
from harness.files.sheets import NO_VALUE, Percentage, Row, cell_text
from harness.files.unnamed_ids import doubts_about_zero, id_column
from harness.files.unused_columns import names_precedence, unused_columns
from harness.messages.warning import warn
from solvers import Field, InputError, Instance, parse_instance
from solvers.hosting import FieldError, HostedInstance, size_limits

_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "average", "mean"}

_NO_LIMIT = NO_VALUE | {"inf", "infinity", "∞"}


class JobTable:
    def __init__(
        self,
        headers: list[Header],
        rows: Iterator[Row],
        delimiter: str | None,
        options: ReadOptions,
    ) -> None:
        most = size_limits.jobs
        self._rows = list(islice((row for row in rows if not _is_comment(row)), most + 1))
        size_limits.check_jobs(len(self._rows))
        first = next((row for row in self._rows if any(map(_is_known, row.cells))), None)
        self._header = header = choose(headers, first)
        self.problem = problem = header.problem
        if delimiter is None:
            self._refuse_unsaved(set(options.values))
        if not self._rows:
            raise InputError(f"there must be 1 to {most:,} jobs below line {header.row.line}")
        column = None if JOB in header.columns else id_column(header, self._rows, options)
        self._has_index = column is not None
        if column is not None:
            self._header = header._replace(columns=header.columns | {JOB: column})
        fields = [*problem.instance_fields, *problem.group_fields, *problem.position_fields]
        numeric = [field.name for field in (*fields, *problem.job_fields) if not field.choices]
        cells = (self._cell(row, name) for row in self._rows for name in numeric)
        texts = (cell for cell in cells if isinstance(cell, str))
        self._mark = options.decimal or decimal_mark(texts, delimiter)
        self._delimiter, self._options = delimiter, options
        self._notes: list[str] = []

    def instance(
        self, values: dict[str, Any], file: str, other_sheets: dict[str, Iterator[Row]]
    ) -> Instance:
        """`values` are those of the whole instance that the user gave."""
        self._check_shape(file)
        problem = self.problem
        data = {"problem": problem.name, **values}
        for field in problem.instance_fields:
            if field.name not in values:
                data[field.name] = self._shared(self._rows, field, "the instance")
        groups = self._groups() if problem.group_fields else {"": self._rows}
        if problem.group_fields:
            data["groups"] = [self._group(name, rows) for name, rows in groups.items()]
        else:
            data["jobs"] = list(map(self._job, self._rows))
        if problem.precedence:
            self._add_predecessors(data["jobs"])
            self._notes += doubts_about_zero(self._header, self._rows, self._ids())
        reason = (
            "reads precedence only from a column"
            if problem.precedence
            else "has no precedence constraints"
        )
        for title in filter(names_precedence, other_sheets):
            self._notes.append(f"sheet '{title}' is not used: {problem.name} {reason}")
        if problem.setups:
            self._add_setups(data, file, other_sheets)
        else:
            self._notes += unused_setups(
                problem, Path(file), other_sheets, self._ids, list(groups), self._options
            )
        notes = [*unused_columns(self._header, self._rows), *self._notes]
        try:
            return HostedInstance(parse_instance(data)).with_notes(notes)
        except FieldError as error:
            indices = [step for step in error.path if isinstance(step, int)]
            if not indices:
                raise
            indices = [*indices, 0] if problem.group_fields else [0, *indices]
            name = next(str(step) for step in reversed(error.path) if isinstance(step, str))
            row = list(groups.values())[indices[0]][indices[1]]
            raise self._error(row, JOB if name == "id" else name, error.reason) from None

    def _add_setups(
        self, data: dict[str, Any], file: str, other_sheets: dict[str, Iterator[Row]]
    ) -> None:
        families = [cell_text(self._cell(row, FAMILY)) for row in self._rows]
        setups = find_setups(
            Path(file),
            other_sheets,
            self._ids(),
            families,
            self._options,
            self._notes,
            self._has_index,
        )
        if setups is None and self.problem.setups == "required":
            raise InputError(f"{self.problem.name} needs setups; {HOW_TO_GIVE}")
        if any(families) and "families" not in (setups or {}):
            title = self._header.row.cells[self._header.columns[FAMILY]]
            lacking = f"the jobs have families, but no setups were found; {HOW_TO_GIVE}"
            reason = "the setup matrix is between jobs" if setups else lacking
            self._notes.append(f"column '{title}' is not used: {reason}")
        data["setups"] = setups
        if setups and "families" in setups:
            for job, family in zip(data["jobs"], families, strict=True):
                job["family"] = family or None

    def _add_predecessors(self, jobs: list[dict[str, Any]]) -> None:
        ids = self._ids()
        names, by_id = Names(ids), dict(zip(ids, jobs, strict=True))
        for job, row in zip(jobs, self._rows, strict=True):
            job["predecessors"] = self._named(row, PREDECESSORS, names)
        if all(field.name != SUCCESSORS for field in self.problem.job_fields):
            for name, row in zip(ids, self._rows, strict=True):
                for later in self._named(row, SUCCESSORS, names):
                    by_id[later]["predecessors"].append(name)

    def _named(self, row: Row, column: str, names: Names) -> list[str]:
        listed = names.several(self._cell(row, column))
        if strangers := [name for name in listed if name not in names]:
            raise self._error(row, column, f"'{strangers[0]}' is not a job")
        return listed

    def _ids(self) -> list[str]:
        cells = (cell_text(self._cell(row, JOB)) for row in self._rows)
        return [name or f"J{k}" for k, name in enumerate(cells, start=1)]

    def _refuse_unsaved(self, given: set[str]) -> None:
        """Refuses a formula without a value where it matters, and passes over the others."""
        columns, problem = self._header.columns, self.problem
        used = sorted(index for name, index in columns.items() if name not in {*given, PROBLEM})
        for row in self._rows:
            for cell in (row.cells[index] for index in used if index < len(row.cells)):
                if isinstance(cell, Unsaved):
                    raise cell.refusal()
        fields = [*problem.instance_fields, *problem.group_fields, *problem.position_fields]
        if {JOB, *(field.name for field in (*fields, *problem.job_fields))} - {*columns, *given}:
            # A header that is a formula may be that of the column which seems left out.
            for index, title in enumerate(self._header.row.cells):
                below = (cell for row in self._rows for cell in row.cells[index : index + 1])
                if isinstance(title, Unsaved) and any(cell != "" for cell in below):
                    raise title.refusal()
        self._rows = [row for row in self._rows if any(map(_is_known, row.cells))]

    def _check_shape(self, file: str) -> None:
        titles, columns = self._header.row.cells, self._header.columns
        width = max(index for index, title in enumerate(titles) if title != "") + 1
        for row in self._rows if self._delimiter else ():
            if any(row.cells[width:]):
                hint = f"a value with '{self._delimiter}' in it needs quotation marks"
                raise InputError(f"line {row.line}, column {width + 1}: it has no header; {hint}")
        if str(self._cell(self._rows[-1], JOB)).casefold().rstrip(":") in _TOTALS:
            raise self._error(
                self._rows[-1], JOB, "looks like a row of totals; remove or rename it"
            )
        ignored = [str(t) for i, t in enumerate(titles) if t != "" and i not in columns.values()]
        if ignored and JOB not in columns:
            numbered = "no column is called 'job', so jobs are numbered"
            if self.problem.precedence and {PREDECESSORS, SUCCESSORS} & columns.keys():
                self._notes.append(f"{numbered} from 1, also as predecessors. Ignored: {ignored}")
            else:
                warn(f"{file}: {numbered}. Ignored: {ignored}. If one has the ids, call it 'job'")

    def _groups(self) -> dict[str, list[Row]]:
        """A blank group continues the one above, if no group is named more than once."""
        names = [normalize("NFC", cell_text(self._cell(row, GROUP))) for row in self._rows]
        written = [name for name in names if name]
        named_once = len(written) == len(set(written))
        groups: dict[str, list[Row]] = {}
        spellings: dict[str, str] = {}
        current = ""
        for row, name in zip(self._rows, names, strict=True):
            own_values = any(self._cell(row, f.name) != "" for f in self.problem.group_fields)
            if not name and (own_values or not named_once or not current):
                raise self._error(row, GROUP, "is missing")
            current = name or current
            plain = " ".join(narrow(current).casefold().split())
            if (earlier := spellings.setdefault(plain, current)) != current:
                alike = f"'{current}' differs from '{earlier}' only in case, width or spacing"
                raise self._error(row, GROUP, alike)
            groups.setdefault(current, []).append(row)
        return groups

    def _group(self, name: str, rows: list[Row]) -> dict[str, Any]:
        group: dict[str, Any] = {"id": name, "jobs": list(map(self._job, rows))}
        for field in self.problem.group_fields:
            group[field.name] = self._shared(rows, field, f"group '{name}'")
            if group[field.name] is None and field.default is None:
                raise self._error(rows[0], field.name, f"is missing on every row of group '{name}'")
        for field in self.problem.position_fields:
            group[field.name] = [self._value(row, field) for row in rows]
        return group

    def _job(self, row: Row) -> dict[str, Any]:
        job = {field.name: self._value(row, field) for field in self.problem.job_fields}
        if JOB in self._header.columns:
            if (name := cell_text(self._cell(row, JOB))) == "":
                raise self._error(row, JOB, "is missing")
            job["id"] = name
        return job

    def _shared(self, rows: list[Row], field: Field, owner: str) -> Any:
        """A value that stands on some of `rows`, and is the same on all of those."""
        given = [(row, v) for row in rows if (v := self._value(row, field)) is not None]
        for row, value in given:
            if value != given[0][1]:
                earlier = f"'{self._cell(given[0][0], field.name)}' on line {given[0][0].line}"
                raise self._error(row, field.name, f"differs from {earlier}; {owner} has one value")
        return given[0][1] if given else None

    def _value(self, row: Row, field: Field) -> Any:
        cell = self._cell(row, field.name)
        if cell == "" or (field.default == math.inf and str(cell).casefold() in _NO_LIMIT):
            return None
        in_percent = is_in_percent(self._header.row.cells[self._header.columns[field.name]])
        try:
            if field.choices:
                cell = narrow(cell) if isinstance(cell, str) else cell
            elif isinstance(cell, str):
                cell = parse_number(cell, self._mark, in_percent)
            elif in_percent and not isinstance(cell, str | Percentage):
                cell /= 100
            return field.parse(cell)
        except ValueError as error:
            raise self._error(row, field.name, str(error)) from None

    def _cell(self, row: Row, name: str) -> Any:
        return row.cell(self._header.columns.get(name, len(row.cells)))

    def _error(self, row: Row, name: str, reason: str) -> InputError:
        columns = self._header.columns
        title = (self._header.row.cells[columns[name]] if name in columns else "") or name
        reason = reason if reason.startswith("'") else f"the value {reason}"
        return InputError(f"line {row.line}, column '{title}': {reason}")


def _is_comment(row: Row) -> bool:
    return str(row.cells[0]).startswith("#") and not any(map(_is_known, row.cells[1:]))


def _is_known(cell: Any) -> bool:
    return cell != "" and not isinstance(cell, Unsaved)
