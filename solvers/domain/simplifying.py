"""Smaller and simpler versions of an instance."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import compress
from typing import Any

from solvers.domain.errors import InputError
from solvers.domain.instance import Instance, precedence_of, setups_of
from solvers.domain.parsing import parse
from solvers.domain.problem import problem_of
from solvers.domain.relations import Precedence
from solvers.domain.size_limits import size_limits


@size_limits.any_setup_size()
def keeping(instance: Instance, job_ids: Iterable[str]) -> Instance:
    """The instance with just these jobs, in its own order. Raises `InputError` if it is invalid.

    A job that came before another by way of jobs that are gone still does.
    """
    data, wanted, problem = instance.to_dict(), set(job_ids), problem_of(instance)
    for owner in data.get("groups", [data]):
        kept = [job["id"] in wanted for job in owner["jobs"]]
        by_position = problem.position_fields if instance.groups else ()
        for key in ("jobs", *(field.name for field in by_position)):
            owner[key] = list(compress(owner[key], kept))
    if instance.groups:
        data["groups"] = [group for group in data["groups"] if group["jobs"]]
    if setups := setups_of(instance):
        used = {setups.family(job["id"]) for job in data["jobs"]}
        rows = [name in used for name in setups.families] or kept
        form = {key: list(compress(values, rows)) for key, values in data["setups"].items()}
        data["setups"] = form | {"matrix": [list(compress(row, rows)) for row in form["matrix"]]}
    if precedence := precedence_of(instance):
        data["precedence"] = [
            (first, job["id"])
            for job in data["jobs"]
            for first in _nearest_before(job["id"], precedence, wanted)
        ]
    return parse(problem, data)


def _nearest_before(job: str, precedence: Precedence, wanted: set[str]) -> set[str]:
    seen, waiting = set[str](), [job]
    while waiting:
        found = set(precedence.predecessors(waiting.pop())) - seen
        seen |= found
        waiting += found - wanted
    return seen & wanted


@size_limits.any_setup_size()
def mapped(instance: Instance, change: Callable[[str, float], float]) -> Instance:
    """The instance with each number changed, or as it is if that would be invalid.

    `change` gets a field's name, or "setups", and the number.
    """

    def walk(name: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: walk(name if name == "setups" else key, v) for key, v in value.items()}
        if isinstance(value, list):
            return [walk(name, member) for member in value]
        return change(name, value) if isinstance(value, float) else value

    with suppress(InputError):
        return parse(problem_of(instance), walk("", instance.to_dict()))
    return instance
