"""Numbers in quotes, which JSON from web forms and spreadsheet exports is full of."""

from collections.abc import Iterator, Sequence
from typing import Any

from harness.files.numerals import could_be_decimal_point, narrow, parse_number
from solvers import Field, Problem
from solvers.hosting import FieldError

#: The object or list that holds a value, the path that ends in its key, and its field.
_Place = tuple[Any, tuple[str | int, ...], Field]
_SETUP = Field("setup")


def unquote(data: dict[str, Any], problem: Problem, decimal: str | None) -> None:
    """Turns text into numbers in place. A wrong shape is left for `parse_instance` to name."""
    places = [place for place in _places(data, problem) if isinstance(place[0][place[1][-1]], str)]
    texts = [owner[path[-1]] for owner, path, field in places if not field.choices]
    # JSON implies the point, unless the file has a decimal comma somewhere.
    mark = decimal or (".?" if all(map(could_be_decimal_point, texts)) else None)
    for owner, path, field in places:
        text = owner[path[-1]].strip()
        try:
            owner[path[-1]] = narrow(text) if field.choices else parse_number(text, mark)
        except ValueError as error:
            raise FieldError(path, str(error)) from None


def _places(data: dict[str, Any], problem: Problem) -> Iterator[_Place]:
    yield from _own(data, (), problem.instance_fields)
    if problem.setups:
        yield from _in_matrix(data.get("setups"), ("setups",))
    groups = list(_members(data, (), "groups"))
    for path, group in groups:
        yield from _own(group, path, problem.group_fields)
        for field in problem.position_fields:
            if isinstance(values := group.get(field.name), list):
                yield from ((values, (*path, field.name, k), field) for k in range(len(values)))
    for path, owner in [((), data), *groups]:
        for here, job in _members(owner, path, "jobs"):
            yield from _own(job, here, problem.job_fields)


def _in_matrix(owner: Any, path: tuple[Any, ...]) -> Iterator[_Place]:
    if isinstance(owner, dict):
        for key in ("initial", "matrix"):
            yield from _in_matrix(owner.get(key), (*path, key))
    for index, entry in enumerate(owner if isinstance(owner, list) else ()):
        if isinstance(entry, str):
            yield owner, (*path, index), _SETUP
        elif isinstance(entry, list) and len(path) < 3:
            yield from _in_matrix(entry, (*path, index))


def _own(owner: dict[str, Any], path: tuple[Any, ...], fields: Sequence[Field]) -> list[_Place]:
    return [(owner, (*path, field.name), field) for field in fields if field.name in owner]


def _members(owner: dict[str, Any], path: tuple[Any, ...], key: str) -> Iterator[tuple[Any, Any]]:
    if isinstance(members := owner.get(key), list):
        yield from (((*path, key, k), m) for k, m in enumerate(members) if isinstance(m, dict))
