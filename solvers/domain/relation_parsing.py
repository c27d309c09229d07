"""From the JSON form to validated setups and precedence."""

import graphlib
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from solvers.domain.errors import FieldError
from solvers.domain.fields import SETUP
from solvers.domain.json_shapes import Path, as_list, as_name, new_name, refuse_other_keys
from solvers.domain.relations import Precedence, Setups
from solvers.domain.size_limits import size_limits

_MOST_NAMED = 12


def parse_setups(data: Mapping[str, Any], ids: tuple[str, ...], required: bool) -> Setups:
    given, path = data.get("setups"), tuple[str, ...](("setups", "matrix"))
    if given is None and required:
        raise FieldError(("setups",), "is missing")
    if isinstance(given, Mapping):
        refuse_other_keys(given, {"matrix", "initial", "families", "jobs"}, ("setups",))
    else:
        given, path = {"matrix": given}, ("setups",)
    families = _names(given, "families")
    rows = _rows_of_jobs(data["jobs"], families)
    if data.get("setups") is None:
        return Setups(ids, (0,) * len(ids))
    size, kind = (len(families), "families") if families else (len(ids), "jobs")
    if size > size_limits.setup_rows and size_limits.limits_setups:
        raise size_limits.matrix_too_large()

    def numbers(entries: object, here: Path, diagonal: int = -1) -> tuple[float, ...]:
        if len(cells := as_list(entries, here)) != size:
            raise FieldError(here, f"has {len(cells)} values for {size} {kind}")
        values = []
        for column, cell in enumerate(cells):
            # No job follows itself, and people write anything there.
            unused = column == diagonal and (cell is None or not families)
            try:
                values.append(0.0 if unused else float(SETUP.parse(cell)))
            except ValueError as error:
                raise FieldError((*here, column), str(error)) from None
        return tuple(values)

    if len(lines := as_list(given.get("matrix"), path)) != size:
        hint = "; setups before the first job go under 'initial'" * (len(lines) == size + 1)
        raise FieldError(path, f"has {len(lines)} rows for {size} {kind}{hint}")
    matrix = tuple(numbers(line, (*path, k), k) for k, line in enumerate(lines))
    first = given.get("initial")
    initial = (0.0,) * size if first is None else numbers(first, ("setups", "initial"))
    if labels := _names(given, "jobs"):
        if families or set(labels) != set(ids):
            odd = min(set(labels) ^ set(ids), default="")
            reason = (
                "cannot be combined with families"
                if families
                else f"and the jobs differ in '{odd}'"
            )
            raise FieldError(("setups", "jobs"), reason)
        order = list(map({name: k for k, name in enumerate(labels)}.__getitem__, ids))
        matrix = tuple(tuple(matrix[a][b] for b in order) for a in order)
        initial = tuple(initial[b] for b in order)
    return Setups(ids, rows, matrix, initial, families)


def _names(setups: Mapping[str, Any], key: str) -> tuple[str, ...]:
    path, taken = ("setups", key), set[str]()
    names = () if setups.get(key) is None else as_list(setups[key], path)
    return tuple(new_name(name, taken, (*path, k)) for k, name in enumerate(names))


def _rows_of_jobs(jobs: Any, families: tuple[str, ...]) -> tuple[int, ...]:
    row_of, rows = {name: row for row, name in enumerate(families)}, []
    for index, job in enumerate(jobs):
        given, path = job.get("family"), ("jobs", index, "family")
        if given is None and families:
            raise FieldError(path, "is missing")
        if given is not None and (name := as_name(given, path)) not in row_of:
            raise FieldError(path, f"'{name}' is not among the families of the setups")
        rows.append(row_of[name] if families else index)
    return tuple(rows)


def parse_precedence(
    data: Mapping[str, Any], ids: tuple[str, ...], required: bool, may_reject: bool
) -> Precedence:
    on_jobs = (job.get("predecessors") is not None for job in data["jobs"])
    if required and data.get("precedence") is None and not any(on_jobs):
        raise FieldError(("precedence",), "is missing; it is [] if there are no pairs")
    number = {name: index for index, name in enumerate(ids)}
    places: dict[tuple[int, int], Path] = {}
    for pair, path in _pairs(data, ids):
        first, second = (as_name(each, path) for each in pair)
        for name in (first, second):
            if name not in number:
                raise FieldError(path, f"names '{name}', which is not a job")
        places.setdefault((number[first], number[second]), path)
    _refuse_cycle(places, ids)
    pairs = tuple((ids[a], ids[b]) for a, b in sorted(places))
    return Precedence(ids, pairs, required, may_reject)


def _pairs(data: Mapping[str, Any], ids: tuple[str, ...]) -> Iterator[tuple[Any, Path]]:
    path: Path = ("precedence",)
    given = data.get("precedence")
    for index, entry in enumerate(() if given is None else as_list(given, path, True)):
        if len(pair := as_list(entry, (*path, index))) != 2:
            raise FieldError((*path, index), "must be two job ids: [first, second]")
        yield pair, (*path, index)
    for index, job in enumerate(data["jobs"]):
        if (given := job.get("predecessors")) is not None:
            path = ("jobs", index, "predecessors")
            yield from (((first, ids[index]), path) for first in as_list(given, path, True))


def _refuse_cycle(places: dict[tuple[int, int], Path], ids: tuple[str, ...]) -> None:
    sorter = graphlib.TopologicalSorter[int]()
    for first, second in places:
        sorter.add(second, first)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        names = [f"'{ids[job]}'" for job in error.args[1]]
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED - 2 : -1] = ["..."]
        place = max(places[pair] for pair in pairwise(error.args[1]))
        raise FieldError(place, f"closes a cycle: {' before '.join(names)}") from None
