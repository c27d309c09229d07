"""The text formats of five public sets. docs/classic.md says how each becomes an instance."""

import re
from typing import Any

import numpy as np

from solvers.domain.errors import InputError
from solvers.domain.size_limits import size_limits
from solvers.model.interface import Floats
from solvers.problems.number_lines import NUMBER, Line, lines_of
from solvers.problems.random_draws import records

Form = dict[str, Any]

_SOP = re.compile(r"^\s*TYPE\s*:\s*SOP\b", re.MULTILINE)
_TENTHS_OF_H = (2, 4, 6, 8)
_ROWS_OF_ORDERS = 6


def read(text: str) -> dict[str, Form]:
    """The instances by the endings of their ids. Empty for any other format."""
    head = _lines(text[:100_000].replace(",", " "))
    if _SOP.search(text[:10_000]):
        return {"": _sequential_ordering(_lines(text))}
    if len(head) < 3 or not all(NUMBER.fullmatch(word) for word in head[0].words):
        return {}
    first, second, third = (len(line.words) for line in head[:3])
    if "," in text.lstrip().partition("\n")[0] and first > 2:
        return {"": _order_acceptance(_lines(text.replace(",", " ")))}
    if (first, second) == (2, 6):
        return {"": _aircraft_landing(_lines(text))}
    if (first, second, third) == (1, 1, 3):
        return _common_due_date(_lines(text))
    is_square = first == 1 and head[0].words == [str(second)] and (second != 3 or len(head) > 4)
    return {"": _time_windows(_lines(text))} if is_square and second > 1 else {}


def _lines(text: str) -> list[Line]:
    return [line for line in lines_of(text) if not line.words[0].startswith("#")]


def _numbers(lines: list[Line], count: int, signed: bool = False) -> Floats:
    """All numbers after the first line, which states the size."""
    values = [v for line in lines[1:] for v in line.values(signed=len(line.words) * signed)]
    if len(values) != count:
        raise lines[-1].error(
            f"the size on line {lines[0].number} needs {count:,} more numbers, but the file has "
            f"{len(values):,}"
        )
    return np.array(values)


def _size_of_matrix(line: Line) -> int:
    if (size := line._replace(words=line.words[:1]).size(None)) > size_limits.setup_rows:
        raise size_limits.matrix_too_large()
    return size


def _without_diagonal(matrix: Floats) -> Floats:
    return np.where(np.eye(len(matrix), dtype=bool), 0.0, matrix)


def _common_due_date(lines: list[Line]) -> dict[str, Form]:
    forms, count, at = {}, lines[0].size(None), 1
    for number in range(1, count + 1):
        if at == len(lines) or at + (size := lines[at].size(None)) >= len(lines):
            raise lines[-1].error(f"the file ends before the end of instance {number} of {count}")
        time, early, late = zip(
            *(line.values(3) for line in lines[at + 1 : at + 1 + size]), strict=True
        )
        for tenths in _TENTHS_OF_H:
            due = [tenths * sum(time) // 10] * size
            jobs = records(time=time, earliness_weight=early, weight=late, due=due)
            forms[f"-{number:03}-h0.{tenths}"] = {"objective": "earliness_tardiness", "jobs": jobs}
        at += 1 + size
    if at < len(lines):
        raise lines[at].error(f"the file continues after its {count} instances")
    return forms


def _aircraft_landing(lines: list[Line]) -> Form:
    size = _size_of_matrix(lines[0])
    planes = _numbers(lines, size * (6 + size)).reshape(size, 6 + size)
    _, ready, due, deadline, early, late = planes[:, :6].T.tolist()
    _require_triangle_inequality(separations := _without_diagonal(planes[:, 6:]))
    dates = {"ready": ready, "due": due, "deadline": deadline}
    jobs = records(time=[0] * size, earliness_weight=early, weight=late, **dates)
    return {"objective": "earliness_tardiness", "jobs": jobs, "setups": separations}


def _require_triangle_inequality(separations: Floats) -> None:
    for middle in range(len(separations)):
        detour = separations[:, middle, None] + separations[middle]
        for first, last in np.argwhere(separations > detour * (1 + 1e-12))[:1]:
            raise InputError(
                f"planes {first + 1} and {last + 1} must be {separations[first, last]:g} apart, "
                f"but with plane {middle + 1} between them, setups give only "
                f"{detour[first, last]:g}. A setup separates only neighbours, so the separations "
                "must obey the triangle inequality"
            )


def _order_acceptance(lines: list[Line]) -> Form:
    """The first and the last column are no orders."""
    width = len(lines[0].words)
    if len(lines) != _ROWS_OF_ORDERS + width:
        raise lines[-1].error(
            f"a file of {width - 2} orders has {_ROWS_OF_ORDERS + width} rows, not {len(lines)}"
        )
    rows = np.array([line.values(width) for line in lines])[:, 1:-1]
    names = ("ready", "time", "due", "deadline", "penalty", "weight")
    jobs = records(**dict(zip(names, rows.tolist(), strict=False)))
    setups = {"initial": rows[_ROWS_OF_ORDERS], "matrix": rows[_ROWS_OF_ORDERS + 1 : -1]}
    return {
        "objective": "tardiness",
        "setup_timing": "non_anticipatory",
        "jobs": jobs,
        "setups": setups,
    }


def _sequential_ordering(lines: list[Line]) -> Form:
    """-1 means that the column precedes the row."""
    begin = next(
        (k for k, line in enumerate(lines) if "EDGE_WEIGHT_SECTION" in line.words[0]), None
    )
    body = [line for line in lines[(begin or 0) + 1 :] if line.words != ["EOF"]]
    if begin is None or not body:
        raise lines[-1].error("the file ends without a matrix after EDGE_WEIGHT_SECTION")
    size = _size_of_matrix(body[0])
    body.insert(1, body[0]._replace(words=body[0].words[1:]))
    matrix = _without_diagonal(_numbers(body, size * size, signed=True).reshape(size, size))
    pairs = [(f"J{column + 1}", f"J{row + 1}") for row, column in np.argwhere(matrix == -1)]
    setups = np.where(matrix == -1, 0.0, matrix)
    return {
        "objective": "makespan",
        "jobs": [{"time": 0}] * size,
        "setups": setups,
        "precedence": pairs,
    }


def _time_windows(lines: list[Line]) -> Form:
    """Node 0 is the depot. The tour leaves it when it opens, and the return is the last job."""
    size = _size_of_matrix(lines[0])
    numbers, nodes = _numbers(lines, size * (size + 2)), np.roll(np.arange(size), -1)
    travel = _without_diagonal(numbers[: size * size].reshape(size, size))[np.ix_(nodes, nodes)]
    ready, deadline = numbers[size * size :].reshape(size, 2)[nodes].T.tolist()
    ids = [*(f"J{node}" for node in range(1, size)), "depot"]
    return {
        "objective": "makespan",
        "jobs": records(id=ids, time=[0] * size, ready=ready, deadline=deadline),
        "setups": {
            "initial": [float(f"{ready[-1] + way:.15g}") for way in travel[-1]],
            "matrix": travel,
        },
        "precedence": [(name, "depot") for name in ids[:-1]],
    }
