"""Smaller and simpler versions of an instance."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from solvers.domain.errors import InputError
from solvers.domain.instance import Instance
from solvers.domain.parsing import parse
from solvers.domain.problem import problem_of


def keeping(instance: Instance, job_ids: Iterable[str]) -> Instance:
    """The instance with just these jobs, in its own order. Raises `InputError` if it is invalid."""
    data, wanted = instance.to_dict(), set(job_ids)
    for owner in data.get("groups", [data]):
        kept = [job["id"] in wanted for job in owner["jobs"]]
        for key, values in owner.items():
            if isinstance(values, list):
                owner[key] = [value for value, keep in zip(values, kept, strict=True) if keep]
    if "groups" in data:
        data["groups"] = [group for group in data["groups"] if group["jobs"]]
    return parse(problem_of(instance), data)


def mapped(instance: Instance, change: Callable[[str, float], float]) -> Instance:
    """The instance with each number changed, or as it is if that would be invalid."""

    def walk(name: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: walk(key, member) for key, member in value.items()}
        if isinstance(value, list):
            return [walk(name, member) for member in value]
        return change(name, value) if isinstance(value, float) else value

    with suppress(InputError):
        return parse(problem_of(instance), walk("", instance.to_dict()))
    return instance
