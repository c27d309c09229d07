"""From the JSON form to a validated `Instance`."""

from collections import namedtuple
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from solvers.domain.code_locations import reported
from solvers.domain.errors import FieldError
from solvers.domain.fields import Field
from solvers.domain.instance import Group, Instance, Job
from solvers.domain.json_shapes import Path, as_list, new_name, refuse_other_keys
from solvers.domain.problem import Problem
from solvers.domain.relation_parsing import parse_precedence, parse_setups
from solvers.domain.size_limits import size_limits


def parse(problem: Problem, data: Mapping[str, Any]) -> Instance:
    """Validate the JSON form of an instance (docs/instances.md). Raises `InputError`."""
    member = "groups" if problem.group_fields else "jobs"
    names = [field.name for field in problem.instance_fields]
    refuse_other_keys(data, {"problem", member, *names, *problem._relations()}, ())
    values = tuple(zip(names, _values(data, problem.instance_fields, ()), strict=True))
    if problem.group_fields:
        groups = _groups(problem, data)
        jobs = tuple(job for group in groups for job in group.jobs)
    else:
        groups, jobs = (), _jobs(problem, data, (), "J", set())
    setups = precedence = None
    ids = tuple(job.id for job in jobs) if problem._relations() else ()
    if problem.setups:
        setups = parse_setups(data, ids, problem.setups == "required")
    if problem.precedence:
        is_required = problem.precedence == "required"
        precedence = parse_precedence(data, ids, is_required, problem.rejection)
    instance = Instance(problem.name, jobs, groups, values, problem, setups, precedence)
    if problem.validate:
        with reported("validate", problem.validate):
            problem.validate(instance)
    return instance


def _groups(problem: Problem, data: Mapping[str, Any]) -> tuple[Group, ...]:
    fields = (*problem.group_fields, *problem.position_fields)
    names = ("id", *(field.name for field in fields), "jobs")
    make, keys = _record_type("Group", names), set(names)
    group_ids: set[str] = set()
    job_ids: set[str] = set()
    groups = []
    for index, entry in enumerate(as_list(data.get("groups"), ("groups",))):
        path = ("groups", index)
        refuse_other_keys(entry, keys, path)
        name = _id(entry.get("id"), f"G{index + 1}", group_ids, path)
        jobs = _jobs(problem, entry, path, f"J{index + 1}.", job_ids)
        weights = [_positions(entry, field, len(jobs), path) for field in problem.position_fields]
        groups.append(make(name, *_values(entry, problem.group_fields, path), *weights, jobs))
    return tuple(groups)


def _jobs(
    problem: Problem, owner: Mapping[str, Any], path: Path, prefix: str, taken: set[str]
) -> tuple[Job, ...]:
    names = ("id", *(field.name for field in problem.job_fields))
    make, keys = _record_type("Job", names), {*names, *problem._relations().values()}
    entries = as_list(owner.get("jobs"), (*path, "jobs"))
    size_limits.check_jobs(len(taken) + len(entries))
    jobs = []
    for index, entry in enumerate(entries):
        here = (*path, "jobs", index)
        refuse_other_keys(entry, keys, here)
        name = _id(entry.get("id"), f"{prefix}{index + 1}", taken, here)
        jobs.append(make(name, *_values(entry, problem.job_fields, here)))
    return tuple(jobs)


def _values(entry: Mapping[str, Any], fields: Sequence[Field], path: Path) -> list[Any]:
    values = []
    for field in fields:
        try:
            values.append(field.parse(entry.get(field.name)))
        except ValueError as error:
            raise FieldError((*path, field.name), str(error)) from None
    return values


def _positions(group: Mapping[str, Any], field: Field, size: int, path: Path) -> tuple[Any, ...]:
    entries = as_list(group.get(field.name), (*path, field.name))
    if len(entries) != size:
        raise FieldError((*path, field.name), f"has {len(entries)} values for {size} jobs")
    values = []
    for position, value in enumerate(entries):
        try:
            values.append(field.parse(value))
        except ValueError as error:
            raise FieldError((*path, field.name, position), str(error)) from None
    return tuple(values)


def _id(given: object, numbered: str, taken: set[str], path: Path) -> str:
    return new_name(numbered if given is None else given, taken, (*path, "id"))


@cache
def _record_type(kind: str, names: tuple[str, ...]) -> Any:
    make: Any = namedtuple
    record = make(kind, names)
    # The class has no importable name, so pickle is told how to rebuild it.
    record.__reduce__ = lambda self: (_rebuild, (kind, names, tuple(self)))
    return record


def _rebuild(kind: str, names: tuple[str, ...], values: tuple[Any, ...]) -> Any:
    return _record_type(kind, names)(*values)
