"""Grid axes, read from a generator's signature, and drawing the instance of a cell."""

import hashlib
import inspect
import math
import re
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any, NamedTuple, get_type_hints

import numpy as np

from solvers.domain.code_locations import place_of, reported
from solvers.domain.errors import FieldError, InputError, unknown
from solvers.domain.instance import Instance
from solvers.domain.parsing import parse
from solvers.domain.problem import Problem
from solvers.domain.size_limits import size_limits

#: The two ends of a uniform distribution.
Range = tuple[float, float]

_KINDS = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}


class Axis(NamedTuple):
    name: str
    kind: Any
    default: Any  # None if a grid has to give it

    def parse(self, value: Any) -> Any:
        if self.kind == Range:
            return self._range(value)
        if self.kind is float and type(value) is int:
            value = float(value)
        if type(value) is not self.kind or (self.kind is float and not math.isfinite(value)):
            raise InputError(f"grid.{self.name} must be {_KINDS[self.kind]}, not {value!r}")
        if self.kind is int and not 0 <= value <= size_limits.jobs:
            raise InputError(
                f"grid.{self.name} must be from 0 to {size_limits.jobs:,}, not {value}"
            )
        return value

    def _range(self, value: Any) -> Range:
        try:
            ends = re.split(r"(?<=\d)-", value) if isinstance(value, str) else value
            low, high = map(float, ends)
        except (TypeError, ValueError):
            raise InputError(f"grid.{self.name} takes ranges like [1,50], not {value!r}") from None
        if not 0 <= low <= high < math.inf:
            raise InputError(f"grid.{self.name} needs 0 <= low <= high, not {value!r}")
        return low, high


@cache
def axes(problem: Problem) -> dict[str, Axis]:
    if (generate := problem.generate) is None:
        return {}
    with reported("generate", generate):
        hints = get_type_hints(generate)
        parameters = list(inspect.signature(generate).parameters.values())
    if not parameters:
        raise InputError(f"generate must take rng, and then the grid's axes{place_of(generate)}")
    found = {}
    for parameter in parameters[1:]:
        default = None if parameter.default is parameter.empty else parameter.default
        guess = int if default is None else Range if type(default) is tuple else type(default)
        axis = Axis(parameter.name, hints.get(parameter.name, guess), None)
        if axis.kind != Range and axis.kind not in _KINDS:
            raise InputError(
                f"axis {axis.name} of {problem.name} must be int, float, bool, str or Range"
                + place_of(generate)
            )
        found[axis.name] = axis if default is None else axis._replace(default=axis.parse(default))
    return found


def complete_cell(problem: Problem, given: Mapping[str, Any]) -> dict[str, Any]:
    """The checked value of every axis."""
    if problem.generate is None:
        raise InputError(
            f"{problem.name} has no generator, so its instances can come only from files. "
            "To generate instances, give its Problem the argument generate"
        )
    known = axes(problem)
    for name in given.keys() - known.keys():
        raise unknown(f"{problem.name} axis", name, known)
    for name, axis in known.items():
        if axis.default is None and name not in given:
            raise InputError(f"{problem.name} needs a value for grid.{name}")
    return {n: axis.parse(given[n]) if n in given else axis.default for n, axis in known.items()}


def axis_text(value: Any) -> str:
    if isinstance(value, tuple):
        return "-".join(map(axis_text, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def cell_name(problem: Problem, cell: Mapping[str, Any], without: Collection[str] = ()) -> str:
    """Axes at their default are left out, so that adding an axis changes no existing instance."""
    known = axes(problem)
    named = (name for name in cell if name not in without and cell[name] != known[name].default)
    parts = [f"{name}={axis_text(cell[name])}" for name in named]
    return ",".join([problem.name, *parts])


def instance_name(cell: str, seed: int, replicate: int) -> str:
    return f"{cell},seed={seed},replicate={replicate}"


def draw(problem: Problem, cell: Mapping[str, Any], name: str) -> Instance:
    """The instance of a complete cell. All its randomness comes from `name`."""
    assert problem.generate is not None
    entropy = int.from_bytes(hashlib.blake2b(name.encode(), digest_size=16).digest())
    with reported("generate", problem.generate):
        data = problem.generate(np.random.default_rng(entropy), **cell)
    try:
        return parse(problem, data)
    except FieldError as error:
        if place := place_of(problem.generate):
            raise InputError(f"generate returns no valid instance: {error}{place}") from None
        raise
