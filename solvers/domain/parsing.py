"""From the JSON form to a validated `Instance`."""

from collections import namedtuple
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from solvers.domain.errors import FieldError, InputError, unknown
from solvers.domain.fields import Field
from solvers.domain.instance import Group, Instance, Job
from solvers.domain.problem import Problem

MAX_JOBS = 1_000_000
_REMARKS = frozenset({"name", "comment", "description", "note", "notes", "remarks", "$schema"})

_Path = tuple[str | int, ...]


def parse(problem: Problem, data: Mapping[str, Any]) -> Instance:
    """Validate the JSON form of an instance (docs/instances.md). Raises `InputError`."""
    member = "groups" if problem.group_fields else "jobs"
    names = [field.name for field in problem.instance_fields]
    _refuse_other_keys(data, {"problem", member, *names}, ())
    values = tuple(zip(names, _values(data, problem.instance_fields, ()), strict=True))
    if problem.group_fields:
        groups = _groups(problem, data)
        jobs = tuple(job for group in groups for job in group.jobs)
    else:
        groups, jobs = (), _jobs(problem, data, (), "J", set())
    instance = Instance(problem.name, jobs, groups, values, problem)
    if problem.validate:
        problem.validate(instance)
    return instance


def _groups(problem: Problem, data: Mapping[str, Any]) -> tuple[Group, ...]:
    fields = (*problem.group_fields, *problem.position_fields)
    names = ("id", *(field.name for field in fields), "jobs")
    make, keys = _record_type("Group", names), set(names)
    group_ids: set[str] = set()
    job_ids: set[str] = set()
    groups = []
    for index, entry in enumerate(_list(data, "groups", ())):
        path = ("groups", index)
        _refuse_other_keys(entry, keys, path)
        name = _id(entry.get("id"), f"G{index + 1}", group_ids, path)
        jobs = _jobs(problem, entry, path, f"J{index + 1}.", job_ids)
        weights = [_positions(entry, field, len(jobs), path) for field in problem.position_fields]
        groups.append(make(name, *_values(entry, problem.group_fields, path), *weights, jobs))
    return tuple(groups)


def _jobs(
    problem: Problem, owner: Mapping[str, Any], path: _Path, prefix: str, taken: set[str]
) -> tuple[Job, ...]:
    names = ("id", *(field.name for field in problem.job_fields))
    make, keys = _record_type("Job", names), set(names)
    entries = _list(owner, "jobs", path)
    if len(taken) + len(entries) > MAX_JOBS:
        raise InputError(f"an instance has at most {MAX_JOBS:,} jobs")
    jobs = []
    for index, entry in enumerate(entries):
        here = (*path, "jobs", index)
        _refuse_other_keys(entry, keys, here)
        name = _id(entry.get("id"), f"{prefix}{index + 1}", taken, here)
        jobs.append(make(name, *_values(entry, problem.job_fields, here)))
    return tuple(jobs)


def _values(entry: Mapping[str, Any], fields: Sequence[Field], path: _Path) -> list[Any]:
    values = []
    for field in fields:
        try:
            values.append(field.parse(entry.get(field.name)))
        except ValueError as error:
            raise FieldError((*path, field.name), str(error)) from None
    return values


def _positions(group: Mapping[str, Any], field: Field, size: int, path: _Path) -> tuple[Any, ...]:
    entries = _list(group, field.name, path)
    if len(entries) != size:
        raise FieldError((*path, field.name), f"has {len(entries)} values for {size} jobs")
    values = []
    for position, value in enumerate(entries):
        try:
            values.append(field.parse(value))
        except ValueError as error:
            raise FieldError((*path, field.name, position), str(error)) from None
    return tuple(values)


def _list(owner: Mapping[str, Any], key: str, path: _Path) -> Sequence[Any]:
    entries = owner.get(key)
    if isinstance(entries, np.ndarray):
        entries = entries.tolist()
    if entries is None:
        raise FieldError((*path, key), "is missing")
    if not isinstance(entries, list | tuple) or not entries:
        raise FieldError((*path, key), "must be a list with at least one entry")
    return entries


def _id(given: object, numbered: str, taken: set[str], path: _Path) -> str:
    if given is None:
        given = numbered
    if isinstance(given, bool) or not isinstance(given, str | int) or not str(given).strip():
        raise FieldError((*path, "id"), f"must be text, not {given!r:.60}")
    name = str(given)
    if not name.isascii() and any("\ud800" <= letter <= "\udfff" for letter in name):
        raise FieldError((*path, "id"), f"is not valid Unicode: {name!r}")
    if name in taken:
        raise FieldError((*path, "id"), f"'{name}' is used twice")
    taken.add(name)
    return name


def _refuse_other_keys(entry: object, keys: set[str], path: _Path) -> None:
    """A misspelt optional key would otherwise fall back to its default in silence."""
    if not isinstance(entry, dict | Mapping):
        raise FieldError(path, f"must be an object, not {entry!r:.60}")
    if entry.keys() <= keys:
        return
    for key in entry:
        if key not in keys and key not in _REMARKS and not str(key).startswith("_"):
            error = unknown("key", key, sorted(keys))
            raise FieldError(path, f"has an {error}") if path else error


@cache
def _record_type(kind: str, names: tuple[str, ...]) -> Any:
    make: Any = namedtuple
    record = make(kind, names)
    # The class has no importable name, so pickle is told how to rebuild it.
    record.__reduce__ = lambda self: (_rebuild, (kind, names, tuple(self)))
    return record


def _rebuild(kind: str, names: tuple[str, ...], values: tuple[Any, ...]) -> Any:
    return _record_type(kind, names)(*values)
