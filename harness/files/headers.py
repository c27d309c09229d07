"""Finding a table's header, and the problem that its columns belong to."""

import re
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import islice
from typing import NamedTuple

from harness.files.formulas import Unsaved
from harness.files.numerals import narrow
from harness.files.sheets import Row
from solvers import InputError, Problem
from solvers.hosting import HostedProblem

JOB, GROUP, PROBLEM = "job", "group", "problem"
#: Of several columns that could name the job or the group, the one listed first here does.
_NAMES = {
    JOB: ("job", "job id", "id", "job name", "job no", "job number", "task", "name", "jobs"),
    GROUP: ("group", "group id", "group name", "group no", "family", "job family", "groups"),
    PROBLEM: ("problem",),
}
FAMILY, PREDECESSORS, SUCCESSORS = "family", "predecessors", "successors"
_OF_SETUPS = {FAMILY: ("family", "job family", "setup family", "product family", "family id")}
_OF_PRECEDENCE = {
    PREDECESSORS: (
        *("predecessors", "predecessor", "immediate predecessors", "immediate predecessor"),
        *("preds", "pred", "precedence", "depends on", "after"),
    ),
    SUCCESSORS: ("successors", "successor", "immediate successors"),
}
_ROWS_SEARCHED = 50
_REMEDY = "Rename a column, or add the missing one"


class Header(NamedTuple):
    problem: Problem
    row: Row
    #: The column of each field that the table has, and of JOB, GROUP and PROBLEM.
    columns: dict[str, int]
    missing: list[str]


class Candidates(NamedTuple):
    """The problems that a file may be an instance of."""

    first: list[Problem]
    #: Those of `low_priority`, which get only what the others do not take.
    last: list[Problem]

    @classmethod
    def of(cls, named: str | None) -> "Candidates":
        if named:
            return cls([HostedProblem(named).definition], [])
        every = [each.definition for each in HostedProblem.all() if not each.definition.chosen_by]
        return cls([p for p in every if not p.low_priority], [p for p in every if p.low_priority])

    def only_last(self) -> "Candidates":
        return Candidates(self.last, [])


def on_request() -> list[Problem]:
    """The problems that the user has to choose."""
    return [each.definition for each in HostedProblem.all() if each.definition.chosen_by]


def how_to_choose(problem: Problem) -> str:
    key = problem.chosen_by
    choices = next((each.choices for each in problem.instance_fields if each.name == key), ())
    listed = f"; the values are {', '.join(choices)}" if choices else ""
    return (
        f"read the file as {problem.name}, with --set {key}=... (in a run, set.{key}=...{listed})"
    )


def best_headers(rows: Iterator[Row], candidates: Candidates) -> list[Header]:
    """Reads up to the first row that holds all columns of a problem, and returns its readings.

    Without such a row, the nearest miss is returned alone, or nothing. The `last` candidates are
    not looked for; they only join the readings of a row.
    """
    nearest: list[Header] = []
    for row in islice(rows, _ROWS_SEARCHED):
        readings = [_read(row, each) for each in candidates.first]
        if whole := [reading for reading in readings if not reading.missing]:
            return whole + [h for each in candidates.last if not (h := _read(row, each)).missing]
        nearest += [reading for reading in readings if len(reading.columns) > 1]
    return sorted(nearest, key=distance)[:1]


def distance(header: Header) -> int:
    return len(header.missing) - len(header.columns)


def is_better(header: Header | None, rival: Header | None) -> bool:
    """Whether a reading as a problem of low priority beats the best of the others."""
    if header is None or rival is None:
        return header is not None
    return bool(rival.missing) and (not header.missing or distance(header) < distance(rival))


def choose(headers: list[Header], first: Row | None) -> Header:
    """The one reading of a header row. `first` is the row below it, which may name the problem."""
    header = headers[0]
    if header.missing:
        if unsaved := [cell for cell in header.row.cells if isinstance(cell, Unsaved)]:
            raise unsaved[0].refusal()
        fitting = (p for p in on_request() if columns_read_by(p, header.row))
        hint = next((f". Or {how_to_choose(problem)}" for problem in fitting), "")
        found = ", ".join(str(cell) for cell in header.row.cells if cell != "")[:200]
        lacking = f"no column for {', '.join(header.missing)}, which {header.problem.name} needs"
        raise InputError(
            f"line {header.row.line}: {lacking}. The columns are: {found}. {_REMEDY}{hint}"
        )
    if first and header.columns.get(PROBLEM, len(first.cells)) < len(first.cells):
        named = first.cells[header.columns[PROBLEM]]
        if isinstance(named, Unsaved) and len(_winners(headers)) > 1:
            raise named.refusal()
        headers = [each for each in headers if each.problem.name == named] or headers
    headers = _winners(headers)
    used = [_telling_columns(each) for each in headers]
    widest = [
        h for h, own in zip(headers, used, strict=True) if not any(own < other for other in used)
    ]
    if len(widest) > 1:
        names = " and ".join(each.problem.name for each in widest)
        raise InputError(
            f"line {header.row.line}: the columns fit {names}; choose one with --problem (in a "
            "run, problem=...)"
        )
    _refuse_twins(widest[0])
    return widest[0]


def no_header(named: str | None) -> str:
    """The message for a file in which no row is the header of that problem, or of any."""
    if named is None:
        hints = "".join(f". You may have to {how_to_choose(each)}" for each in on_request())
        return (
            f"no row has the columns of a problem; docs/problems.md lists the built-in ones{hints}"
        )
    columns = ", ".join(_required_columns(HostedProblem(named).definition))
    return f"no row has the columns that {named} needs: {columns}"


def is_in_percent(title: object) -> bool:
    return "%" in narrow(str(title))


def columns_read_by(problem: Problem, row: Row) -> set[int] | None:
    """None if the row lacks a column that the problem needs."""
    header = _read(row, problem)
    return None if header.missing else set(header.columns.values())


def is_field_of_any_problem(title: str) -> bool:
    spellings = (_spellings(each.definition) for each in HostedProblem.all())
    fields = (each for own in spellings for name, each in own.items() if name not in _NAMES)
    return any(_key(title) in each for each in fields)


def _winners(headers: list[Header]) -> list[Header]:
    return [each for each in headers if not each.problem.low_priority] or headers


def _telling_columns(header: Header) -> set[int]:
    """A column that a problem could do without must not draw a table away from another."""
    problem = header.problem
    optional = [*_OF_SETUPS] * (problem.setups == "optional")
    optional += [*_OF_PRECEDENCE] * (problem.precedence == "optional")
    return {column for name, column in header.columns.items() if name not in optional}


def _read(row: Row, problem: Problem) -> Header:
    keys = [_key(str(cell)) for cell in row.cells]
    columns = {}
    for name, spellings in _spellings(problem).items():
        if present := [keys.index(spelling) for spelling in spellings if spelling in keys]:
            columns[name] = present[0]
    needed = _required_columns(problem)
    if problem.precedence == "required" and SUCCESSORS not in columns:
        needed.append(PREDECESSORS)
    return Header(problem, row, columns, [name for name in needed if name not in columns])


def _required_columns(problem: Problem) -> list[str]:
    fields = [*problem.job_fields, *problem.group_fields, *problem.position_fields]
    return [GROUP] * bool(problem.group_fields) + [f.name for f in fields if f.default is None]


def _refuse_twins(header: Header) -> None:
    keys = [_key(str(cell)) for cell in header.row.cells]
    for name, column in header.columns.items():
        same = [keys[column]] if name in _NAMES else _spellings(header.problem)[name]
        twins = [f"'{header.row.cells[i]}'" for i, key in enumerate(keys) if key in same]
        if len(twins) > 1:
            both = " and ".join(twins)
            raise InputError(f"line {header.row.line}: the columns {both} both give {name}")


@cache
def _spellings(problem: Problem) -> dict[str, list[str]]:
    fields = [*problem.instance_fields, *problem.group_fields, *problem.position_fields]
    names: dict[str, Iterable[str]] = {
        f.name: (f.name, *f.synonyms) for f in (*fields, *problem.job_fields)
    }
    names |= {name: each for name, each in _NAMES.items() if name != GROUP or problem.group_fields}
    own = {_key(spelling) for each in names.values() for spelling in each}
    related = (_OF_SETUPS if problem.setups else {}) | (
        _OF_PRECEDENCE if problem.precedence else {}
    )
    for name, each in related.items():
        names.setdefault(name, [spelling for spelling in each if _key(spelling) not in own])
    return {name: [_key(spelling) for spelling in each] for name, each in names.items()}


@lru_cache(maxsize=2**14)  # each cell is tried as a header of each problem
def _key(title: str) -> str:
    """Without case, spaces, punctuation, or a unit in brackets."""
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]|【[^【】]*】|[\W_]", "", narrow(title[:200]).casefold())
