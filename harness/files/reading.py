"""Reading instance files. The format is told from the content, not from the name."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from harness.files.companions import companion_kind
from harness.files.decoding import WORKBOOK, decode, file_content
from harness.files.formulas import Unsaved
from harness.files.headers import (
    Candidates,
    Header,
    best_headers,
    distance,
    how_to_choose,
    is_better,
    no_header,
    on_request,
)
from harness.files.numerals import parse_number
from harness.files.options import ReadOptions
from harness.files.quoted_numbers import unquote
from harness.files.requested import chosen_by_values, named_in_column
from harness.files.setups import SETUPS, is_given_matrix, owners, second_files
from harness.files.sheets import DELIMITERS, Row, Sheet, text_lines, text_rows, workbook_sheets
from harness.files.sizes import (
    refuse_long_form,
    refuse_long_table,
    refuse_wide_json_matrix,
)
from harness.files.table import JobTable
from harness.messages.warning import warn
from solvers import InputError, Instance, Problem, parse_instance
from solvers.hosting import FieldError, HostedInstance, HostedProblem, size_limits, unknown

#: The instances of one file, by what follows its stem in their ids.
_Found = dict[str, Instance]

_ONLY_TABLES = "only a table of jobs can take its setups from another file"


class _Reading(NamedTuple):
    headers: list[Header]
    rows: Iterator[Row]
    delimiter: str

    def is_whole(self) -> bool:
        return not self.headers[0].missing


def read_instance(
    path: str | Path,
    problem: str | None = None,
    *,
    values: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    index: int | None = None,
) -> Instance:
    """Read an instance file of any format, as in `read_instance("jobs.xlsx")`.

    `values` sets fields of the whole instance, such as {"method": "CON"}. If the file holds several
    instances, `index` chooses one, counted from 1. `problem`, `encoding`, `decimal` and `sheet` are
    needed only if the file is ambiguous. An `InputError` names the file, line and column.
    """
    options = ReadOptions(problem, values or {}, encoding, decimal, sheet)
    instances = list(read_instances(Path(path).expanduser(), options).values())
    if not instances:
        raise InputError(f"{path} is a setup matrix; give the table of jobs that it belongs to")
    # Only a table has notes, and it holds one instance.
    for note in HostedInstance(instances[0]).notes:
        warn(f"{path}: {note}")
    if index is None and len(instances) == 1:
        return instances[0]
    if index is None or not 1 <= index <= len(instances):
        choice = f"choose one with --index, from 1 to {len(instances)}"
        raise InputError(f"{path} holds {len(instances)} instance(s); {choice}")
    return instances[index - 1]


def read_instances(path: Path, options: ReadOptions) -> dict[str, Instance]:
    """By `instance_id`: the file's stem, numbered if the file holds several.

    A table's second file holds none, so that a glob may match both. The caller has to show each
    instance's notes.
    """
    if options.problem is not None:
        HostedProblem(options.problem)  # refuses an unknown name
    if options.decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be . or , and not '{options.decimal}'")
    options = replace(options, problem=options.problem or chosen_by_values(options.values))
    if _is_second_file(path, options):
        return {}
    try:
        instances = _parse_with_either_ids(file_content(path), str(path), options)
        _refuse_unread_matrix(next(iter(instances.values())), path, options)
    except InputError as error:
        raise InputError(f"{path}: {error}{_how_to_supply(error)}") from None
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it") from None
    return {path.stem + ending: each for ending, each in instances.items()}


def _is_second_file(path: Path, options: ReadOptions) -> bool:
    if not _with_setups(options):
        return False
    tables = (read_instances(owner, options).values() for owner in owners(path, options))
    instances = (HostedInstance(instance) for table in tables for instance in table)
    return is_given_matrix(path, options) or any(each.setups for each in instances)


def _refuse_unread_matrix(instance: Instance, path: Path, options: ReadOptions) -> None:
    if HostedProblem(instance.problem).definition.setups and not HostedInstance(instance).setups:
        for file in (file for file in second_files(path, options) if not owners(file, options)):
            raise InputError(f"{_ONLY_TABLES}, such as {file}")


def _with_setups(options: ReadOptions) -> bool:
    first, last = Candidates.of(options.problem)
    return any(problem.setups for problem in first + last)


def _how_to_supply(error: InputError) -> str:
    """A hint, if what is missing is a value of the whole instance."""
    if not isinstance(error, FieldError) or error.reason != "is missing":
        return ""
    key = error.path[0]
    if key in ("jobs", "groups") or len(error.path) > 1:
        return ""
    if key == SETUPS and any(problem.setups for problem in Candidates.of(None).first):
        return "; give it in the file"
    flag = "--problem NAME" if key == "problem" else f"--set {key}=... (in a run, set.{key}=...)"
    return f"; give it in the file, or with {flag}"


def _parse_with_either_ids(data: bytes, file: str, options: ReadOptions) -> _Found:
    """Predecessors or a matrix may name the jobs by their rows, and not by the table's index."""
    try:
        return _parse(data, file, options)
    except InputError as error:
        numbered = bool(re.search(r"'J\d+' is not a job", str(error)))
        counted = bool(re.search(r"line \d+: '\d+' is not a job", str(error)))
        if not numbered and not counted:
            raise
    return _parse(data, file, replace(options, numbered=numbered, counted=counted))


def _parse(data: bytes, file: str, options: ReadOptions) -> _Found:
    if data.startswith(WORKBOOK):
        named = options.problem or named_in_column(workbook_sheets(data).values())
        return {"": _from_workbook(data, file, Candidates.of(named), options)}
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file; save it as xlsx or CSV")
    text = decode(data, options.encoding, file)
    if file.lower().endswith(".json") or re.match(r'\s*(\{\s*"|\[\s*\{)', text):
        refuse_wide_json_matrix(text)
        return {"": _from_dict(_json(text), options)}
    named = options.problem or named_in_column(text_rows(text, each) for each in DELIMITERS)
    return _from_text(text, file, Candidates.of(named), options)


def _from_text(text: str, file: str, candidates: Candidates, options: ReadOptions) -> _Found:
    """A problem of low priority gets only what no other's columns or `read` take."""
    best, last = _best_reading(text, candidates), None
    if candidates.last and not (best and best.is_whole()):
        last = _best_reading(text, candidates.only_last())
    readers = [problem for problem in candidates.first if problem.read and not problem.low_priority]
    if best is None and readers:
        try:
            return _from_own_format(text, readers, options)
        except InputError:
            if not (last and last.is_whole()):
                raise
    if is_better(last and last.headers[0], best and best.headers[0]):
        best = last
    if best:
        if max(text.count("\n"), text.count("\r")) > size_limits.jobs:
            refuse_long_table(text_lines(text), best.delimiter, best.headers[0].row.line)
        return {"": _from_table(JobTable(*best, options), file, {}, options)}
    if readers := [problem for problem in candidates.first + candidates.last if problem.read]:
        _refuse_format_on_request(text, options)
        return _from_public_format(text, Path(file), readers, options)
    raise InputError(no_header(options.problem))


def _refuse_format_on_request(text: str, options: ReadOptions) -> None:
    """Another problem's `read` would only find it malformed."""
    for problem in on_request() if options.problem is None else ():
        if HostedProblem(problem.name).recognises(text):
            raise InputError(
                f"this is a format of {problem.name}; add --problem {problem.name} (in a run, "
                f"problem={problem.name})"
            )


def _best_reading(text: str, candidates: Candidates) -> _Reading | None:
    readings = []
    for delimiter in DELIMITERS:
        rows = text_rows(text, delimiter)
        with suppress(InputError):  # under a wrong delimiter, anything may look malformed
            if headers := best_headers(rows, candidates):
                readings.append(_Reading(headers, rows, delimiter))
    return min(
        readings,
        key=lambda r: (len(r.headers[0].missing), -len(r.headers[0].columns)),
        default=None,
    )


def _from_workbook(
    data: bytes, file: str, candidates: Candidates, options: ReadOptions
) -> Instance:
    sheets = workbook_sheets(data)
    if options.sheet is not None and options.sheet not in sheets:
        raise unknown("sheet", options.sheet, sheets)
    names = list(sheets) if options.sheet is None else [options.sheet]
    found = {name: headers for name in names if (headers := best_headers(sheets[name], candidates))}
    whole = [name for name, headers in found.items() if not headers[0].missing]
    if not whole and candidates.last:
        again, last = workbook_sheets(data), candidates.only_last()
        rival = min((headers[0] for headers in found.values()), key=distance, default=None)
        if any(is_better(h, rival) for name in names for h in best_headers(again[name], last)):
            return _from_workbook(data, file, last, options)
    if len(whole) > 1:
        raise InputError(f"the sheets {whole} each hold an instance; choose one with --sheet")
    if not found:
        again = workbook_sheets(data)
        for row in (row for name in names for row in islice(again[name], 2)):
            if len(unsaved := [cell for cell in row.cells if isinstance(cell, Unsaved)]) > 1:
                raise unsaved[0].refusal()  # the header itself may be formulas
        raise InputError(no_header(options.problem))
    name = (whole or list(found))[0]
    size_limits.check_jobs(sheets[name].count() - found[name][0].row.line)
    table = JobTable(found[name], sheets[name], None, options)
    others: dict[str, Iterator[Row]] = {
        title: rows
        for title, rows in (workbook_sheets(data) if len(sheets) > 1 else {}).items()
        if title != name
        and not (table.problem.setups and _holds_jobs(title, found, sheets, candidates))
    }
    for title in others if table.problem.precedence else ():
        if re.search("pre[cd]e[cd]e", title, re.IGNORECASE):
            raise InputError(f"sheet '{title}' is not read; give the jobs a column 'predecessors'")
    return _from_table(table, file, others, options)


def _holds_jobs(
    title: str, found: dict[str, list[Header]], sheets: dict[str, Sheet], candidates: Candidates
) -> bool:
    headers = found.get(title) or best_headers(sheets[title], candidates)
    return bool(headers) and not headers[0].missing


def _from_table(
    table: JobTable, file: str, other_sheets: dict[str, Iterator[Row]], options: ReadOptions
) -> Instance:
    return table.instance(_given_values(table.problem, options), file, other_sheets)


def _from_public_format(
    text: str, path: Path, readers: list[Problem], options: ReadOptions
) -> _Found:
    """A format that a problem of low priority reads."""
    for problem in [] if owners(path, options) else readers:  # a bare matrix is numbers too
        forms, values = HostedProblem(problem.name).read_if_own_format(text, options.values)
        if forms:
            options = replace(options, problem=problem.name, values=values)
            return {ending: _from_dict(data, options) for ending, data in forms.items()}
    for other in Candidates.of(None).last if options.problem else ():
        if other not in readers and HostedProblem(other.name).recognises(text):
            raise InputError(f"this is a format of {other.name}, not of {options.problem}")
    kind = companion_kind(path)
    raise InputError(f"this is {kind}, not an instance" if kind else no_header(options.problem))


def _from_own_format(text: str, readers: list[Problem], options: ReadOptions) -> _Found:
    """A format that a user's problem reads itself."""
    name = readers[0].name
    if len(readers) > 1:
        raise InputError(no_header(options.problem))
    try:
        forms = HostedProblem(name).read(text)
    except InputError as error:
        raise InputError(f"{no_header(options.problem)}, and {error}") from error
    if not forms:
        raise InputError(f"{name} finds no instance in it")
    return {ending: _from_dict(data, options) for ending, data in forms.items()}


def _from_dict(data: Any, options: ReadOptions) -> Instance:
    if isinstance(data, dict) and (name := data.get("problem") or options.problem):
        if options.problem not in (None, name):
            raise InputError(f"it holds an instance of {name}, not of {options.problem}")
        problem = HostedProblem(name).definition
        if SETUPS in options.values and problem.setups:
            raise InputError(_ONLY_TABLES)
        data = data | {"problem": name} | _given_values(problem, options)
        refuse_long_form(data)
        unquote(data, problem, options.decimal)
    return parse_instance(data)


def _given_values(problem: Problem, options: ReadOptions) -> dict[str, Any]:
    fields, values = {field.name: field for field in problem.instance_fields}, {}
    for name, value in options.values.items():
        if name == SETUPS and problem.setups:
            continue  # a place, not a value
        if name not in fields:
            error = unknown(f"value of a whole {problem.name} instance,", name, fields)
            hints = (f". You may have to {how_to_choose(p)}" for p in on_request() if p != problem)
            raise InputError(f"{error}{''.join(hints)}")
        try:
            is_text = isinstance(value, str) and not fields[name].choices
            values[name] = fields[name].parse(parse_number(value, ".?") if is_text else value)
        except ValueError as error:
            raise InputError(f"the given {name} {error}") from None
    return values


def _json(text: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(data := dict(pairs)) < len(pairs):
            [(twice, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"the key '{twice}' appears twice in one object")
        return data

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not JSON ({error.msg})"
        ) from None
    except RecursionError:
        raise InputError("it is nested too deeply; an instance has five levels at most") from None
    except ValueError as error:
        raise InputError(str(error)) from None
