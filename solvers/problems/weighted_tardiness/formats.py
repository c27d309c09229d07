"""The text formats of the public benchmarks: OR-Library's, Tanaka's and Cicirello's."""

import math
import re
from itertools import accumulate
from typing import Any

import numpy as np

from solvers.domain.errors import InputError
from solvers.domain.size_limits import size_limits
from solvers.problems.number_lines import NUMBER, Line, lines_of
from solvers.problems.random_draws import records

Form = dict[str, Any]

_LABELLED = re.compile(r"^\s*(Problem (Instance|Size):|Begin Problem Specification)", re.I | re.M)
_SIZE = re.compile(r"^\s*Problem\s+Size\s*:\s*([0-9]{1,18})", re.I | re.M)
_FIRST_ROWS = re.compile(r"\s*([0-9]{1,18})[ \t]*[\r\n]\s*\S+[ \t]+\S")
_HEAD_CHARACTERS = 10_000
_COLUMNS = {"Process Times": "time", "Weights": "weight", "Duedates": "due"}
_SETUPS, _END = "Setup Times", "End Problem Specification"
_SAY_N = "give the number of jobs with --set n=... (in a run, set.n=...)"


def read(text: str, n: object = None) -> list[Form]:
    """The instances, of `n` jobs each if that is given. Empty for any other format."""
    if n is not None and not re.fullmatch("[1-9][0-9]{0,6}", str(n)):
        raise InputError(f"the given n must be a number of jobs, not {n!r}")
    given = None if n is None else int(str(n))
    _refuse_stated_excess(text[:_HEAD_CHARACTERS])
    lines = lines_of(text)
    if any(_LABELLED.match(" ".join(line.words)) for line in lines[:50]):
        return [_cicirello(lines, given)]
    if not lines or not all(map(NUMBER.fullmatch, lines[0].words)):
        return []
    if len(lines[0].words) == 1 and any(len(line.words) > 1 for line in lines):
        return [_tanaka(lines, given)]
    return _or_library(lines, given)


def _refuse_stated_excess(head: str) -> None:
    """Cicirello's and Tanaka's files state their size at the top."""
    if (size := _SIZE.search(head)) and int(size[1]) > size_limits.setup_rows:
        raise size_limits.matrix_too_large()
    if size := _FIRST_ROWS.match(head):
        size_limits.check_jobs(int(size[1]))


def _tanaka(lines: list[Line], given: int | None) -> Form:
    n, rows = lines[0].size(given), [line.values(3) for line in lines[1:]]
    if len(rows) < n:
        raise lines[-1].error(f"the file ends after {len(rows)} of its {n} jobs")
    if len(rows) > n:
        raise lines[n + 1].error(f"the file continues after its {n} jobs")
    return {"jobs": [{"time": time, "weight": weight, "due": due} for time, due, weight in rows]}


def _or_library(lines: list[Line], given: int | None) -> list[Form]:
    size_limits.check_jobs(given or 0)
    numbers = np.array([value for line in lines for value in line.values()])
    n = given or _inferred_size(lines, numbers)
    whole, rest = divmod(len(numbers), 3 * n)
    if rest:
        raise lines[-1].error(f"instance {whole + 1} ends after {rest} of its {3 * n} numbers")
    parts = numbers.reshape(whole, 3, n).tolist()
    return [{"jobs": records(time=time, weight=weight, due=due)} for time, weight, due in parts]


def _inferred_size(lines: list[Line], numbers: Any) -> int:
    """The file does not state n. Its line breaks tell it, or else OR-Library's ranges do."""
    jobs, rest = divmod(len(numbers), 3)
    small = [n for n in range(1, math.isqrt(jobs) + 1) if jobs % n == 0 and not rest]
    sizes = sorted({*small, *(jobs // n for n in small)})
    breaks = set(accumulate(len(line.words) for line in lines))
    aligned = [n for n in sizes if breaks.issuperset(range(n, len(numbers), n))]
    is_list = len(lines) == len(numbers)
    if len(aligned) == 1 and not is_list:
        return aligned[0]
    usual = [n for n in aligned or sizes if n > 1 and _has_usual_ranges(numbers, n)]
    if len(usual) == 1:
        return usual[0]
    if is_list:
        raise InputError(
            f"this looks like a list of {len(numbers):,} values, not like instances; "
            f"leave it out, or {_SAY_N}"
        )
    if rest:
        raise lines[-1].error(
            f"the file ends inside an instance: {len(numbers):,} numbers are not a multiple of 3"
        )
    raise lines[-1].error(
        f"the {len(numbers):,} numbers up to here do not show how many jobs an instance has; if "
        f"the file is complete, {_SAY_N}"
    )


def _has_usual_ranges(numbers: Any, n: int) -> bool:
    time, weight, _ = numbers.reshape(-1, 3, n).swapaxes(0, 1)
    return bool(time.min() >= 1 and time.max() <= 100 and weight.max() <= 10)


def _cicirello(lines: list[Line], given: int | None) -> Form:
    sections = _sections(lines)
    for label in ("Problem Size", *_COLUMNS, _SETUPS, _END):
        if label.casefold() not in sections:
            raise lines[-1].error(f"the file ends without '{label}'")
    if (last := sections[_END.casefold()][0]).number != lines[-1].number:
        raise last.error(f"the file continues after '{_END}'")
    n, columns = sections["problem size"][0].size(given), {}
    for label, name in _COLUMNS.items():
        head, *body = sections[label.casefold()]
        columns[name] = [value for line in (head, *body) for value in line.values()]
        if len(columns[name]) != n:
            raise head.error(f"'{label}' has {len(columns[name])} values for {n} jobs")
    return {"jobs": records(**columns), "setups": _setups(sections[_SETUPS.casefold()], n)}


def _sections(lines: list[Line]) -> dict[str, list[Line]]:
    """By label: what follows it on its line, and the lines below."""
    sections: dict[str, list[Line]] = {}
    current: list[Line] = []
    for line in lines:
        label, colon, rest = " ".join(line.words).partition(":")
        if colon or line.words[0].casefold() in ("begin", "end"):
            current = [Line(line.number, rest.split())]
            if sections.setdefault(label.strip().casefold(), current) is not current:
                raise line.error(f"'{label[:40]}' appears twice")
        else:
            current.append(line)
    return sections


def _setups(section: list[Line], n: int) -> Form:
    times: dict[tuple[float, float], float] = {}
    for line in (line for line in section if line.words):
        before, job, time = line.values(3, signed=1)
        if not (before.is_integer() and job.is_integer() and -1 <= before < n and job < n):
            raise line.error(f"jobs are numbered from 0 to {n - 1}, and -1 is the start")
        if (before, job) in times:
            raise line.error(f"the setup from {before:g} to {job:g} appears twice")
        times[before, job] = time
    try:
        initial, *matrix = ([0 if a == b else times[a, b] for b in range(n)] for a in range(-1, n))
    except KeyError as error:
        before, job = error.args[0]
        raise section[0].error(f"'{_SETUPS}' has no setup from {before} to {job}") from None
    return {"initial": initial, "matrix": matrix}
