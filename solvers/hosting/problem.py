"""A problem as a harness uses it: by its name, to draw instances of a grid or to read a file."""

import inspect
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any

from solvers import algorithm_check, registry
from solvers.domain import grid
from solvers.domain.code_locations import describe, reported
from solvers.domain.errors import InputError
from solvers.domain.instance import Instance
from solvers.domain.problem import CHOICES, Forms, options_of
from solvers.domain.result import Result
from solvers.user_code.fingerprint import Fingerprint


class HostedProblem:
    def __init__(self, name: str) -> None:
        """Raises `InputError` if no problem has that name."""
        self.name, self.definition = name, registry.problem(name)

    @classmethod
    def all(cls) -> list["HostedProblem"]:
        return [cls(name) for name in registry.problem_names()]

    @property
    def is_built_in(self) -> bool:
        return registry.plugin_of(self.name) is None

    @property
    def axes(self) -> dict[str, grid.Axis]:
        return grid.axes(self.definition)

    @property
    def options(self) -> dict[str, Any]:
        """The options of its model, with their defaults."""
        return {name: each.default for name, each in options_of(self.definition).items()}

    @property
    def columns_of_choices(self) -> list[str]:
        """The fields of a `Result` that only problems with such a feature fill."""
        return [column for choice, column in CHOICES.items() if getattr(self.definition, choice)]

    @staticmethod
    def axis_text(value: Any) -> str:
        """As in an instance's id: 1-50 for a range."""
        return grid.axis_text(value)

    def complete_cell(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The checked value of every axis."""
        return grid.complete_cell(self.definition, given)

    def cell_name(self, cell: Mapping[str, Any], without: Collection[str] = ()) -> str:
        """Axes at their default are left out, and so are those in `without`."""
        return grid.cell_name(self.definition, cell, without)

    @staticmethod
    def instance_id(cell_name: str, seed: int, replicate: int) -> str:
        return grid.instance_name(cell_name, seed, replicate)

    def draw(self, cell: Mapping[str, Any], instance_id: str) -> Instance:
        return grid.draw(self.definition, cell, instance_id)

    def generator_fingerprint(self) -> str:
        """A hash of all code that goes into a drawn instance."""
        return Fingerprint(modules=[registry.defining_module(self.name), grid.__name__]).digest

    def read(self, text: str) -> dict[str, dict[str, Any]]:
        """The JSON forms that the problem's own `read` finds, by the endings of their ids."""
        read: Any = self.definition.read
        try:
            return self._named(read(text))
        except Exception as error:
            raise InputError(f"{self.name} cannot read it: {describe(error)}") from error

    def read_if_own_format(
        self, text: str, values: Mapping[str, Any]
    ) -> tuple[dict[str, dict[str, Any]], dict[str, Any]]:
        """Likewise for a problem of low priority, whose `read` finds nothing in another format.

        `read` gets those of the user's `values` that it names. The others are returned.
        """
        read: Any = self.definition.read
        _, *named = inspect.signature(read).parameters
        others = dict(values)
        with reported("read", read):
            forms = read(text, **{name: others.pop(name) for name in named if name in others})
            return self._named(forms or []), others

    def _named(self, forms: Forms) -> dict[str, dict[str, Any]]:
        endings = forms if isinstance(forms, dict) else by_endings(list(forms))
        return {str(ending): {"problem": self.name, **data} for ending, data in endings.items()}

    def recognises(self, text: str) -> bool:
        """Whether the `read` of such a problem finds instances in the text."""
        with suppress(InputError):
            return bool(self.definition.read and self.read_if_own_format(text, {})[0])
        return False

    def check_algorithm(
        self, run: Callable[[Instance], Result], count: int, seed: int
    ) -> algorithm_check.Verdict:
        """Try `run` on `count` tiny instances, against enumeration."""
        return algorithm_check.examine(self.name, run, count, seed)


def by_endings(instances: list[Any]) -> dict[str, Any]:
    """The ids of a file's instances end in their numbers, if there are several."""
    if len(instances) == 1:
        return {"": instances[0]}
    digits = len(str(len(instances)))
    return {f"-{k:0{digits}}": each for k, each in enumerate(instances, start=1)}
