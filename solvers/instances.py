"""Making instances of problems that are known by name."""

import copyreg
import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from solvers import registry
from solvers.domain import grid
from solvers.domain.errors import FieldError, InputError, unknown
from solvers.domain.instance import Instance
from solvers.domain.parsing import parse
from solvers.domain.size_limits import size_limits

_LOAD_IT = "load its file with --plugin (in a run, plugins=...; in Python, load_plugin)"


def parse_instance(data: Mapping[str, Any]) -> Instance:
    """An instance from a dict in the JSON format of docs/instances.md. Raises `InputError`."""
    if not isinstance(data, Mapping):
        raise InputError(f"an instance is a JSON object, not {type(data).__name__}")
    if data.get("problem") is None:
        names = ", ".join(registry.problem_names())
        raise FieldError(("problem",), f"is missing; it is one of {names}")
    return parse(registry.problem(data["problem"]), data)


@size_limits.any_setup_size()
def generate(problem: str, *, seed: int = 0, replicate: int = 0, **cell: Any) -> Instance:
    """Generate an instance, as in `generate(problem, n=40)`.

    `cell` gives values to the problem's grid axes. A sweep with the same `seed` generates the same
    instance for this cell and replicate. `same_draws=[AXIS, ...]` is as in a sweep.
    """
    definition = registry.problem(problem)
    axes = grid.axes(definition)
    same_draws = () if "same_draws" in axes else cell.pop("same_draws", ())
    same_draws = [same_draws] if isinstance(same_draws, str) else same_draws
    for axis in set(same_draws) - axes.keys():
        raise unknown("axis in same_draws", axis, axes)
    values = grid.complete_cell(definition, cell)
    name = grid.instance_name(grid.cell_name(definition, values, same_draws), seed, replicate)
    return grid.draw(definition, values, name)


@size_limits.any_setup_size()
def parse_stored(text: str) -> Instance:
    """From `Instance.to_json`. An instance of a replacement is not taken for the built-in's."""
    data = json.loads(text)
    if (name := data.get("problem")) not in (known := registry.problem_names()):
        raise InputError(f"{unknown('problem', name, known)}. If it is your own, {_LOAD_IT}")
    if not registry.is_replaceable(name):
        return parse_instance(data)
    with suppress(InputError):
        if (instance := parse_instance(data)).to_json() == text:
            return instance
    raise InputError(
        f"the output folder holds instances of your own {name}, not of the built-in one; {_LOAD_IT}"
    )


def _unpickled(plugin: str | None, problem: str, *content: Any) -> Instance:
    """A problem may hold lambdas, so it travels by name, and another process looks it up."""
    definition = None
    with suppress(InputError):
        if plugin and registry.plugin_of(problem) is None:
            registry.load_plugin(plugin)
        is_ours = plugin is None and problem in registry.built_in()
        definition = registry.built_in()[problem] if is_ours else registry.problem(problem)
    jobs, groups, values, *relations = content
    return Instance(problem, jobs, groups, values, definition, *relations)


def _pickled(instance: Instance) -> tuple[Any, ...]:
    name = instance.problem
    is_ours = instance._definition is registry.built_in().get(name)
    return _unpickled, (
        None if is_ours else registry.plugin_of(name),
        name,
        instance.jobs,
        instance.groups,
        instance._values,
        instance._setups,
        instance._precedence,
        instance._notes,
    )


copyreg.pickle(Instance, _pickled)
