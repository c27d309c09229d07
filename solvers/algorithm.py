"""An algorithm resolved from its name: what to call, its parameters, and the code behind it."""

import inspect
import math
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal, get_args, get_origin

from solvers import loading, registry, sources
from solvers.errors import InputError, unknown
from solvers.search.context import Search
from solvers.search.function import SUPPLIED, run_function


@dataclass(frozen=True)
class Algorithm:
    problem: str
    name: str
    function: Callable[..., Any]
    #: A built-in takes a `Search`; a user's function takes an instance and returns a sequence.
    built_in: bool

    def run(self, search: Search, params: Mapping[str, Any]) -> None:
        if self.built_in:
            self.function(search, **{**self._paper_settings, **params})
        else:
            run_function(search, self.function, params)

    @cached_property
    def parameters(self) -> dict[str, inspect.Parameter]:
        _, *rest = inspect.signature(self.function).parameters.values()
        return {p.name: p for p in rest if p.name not in SUPPLIED}

    def check_params(self, params: Mapping[str, Any]) -> None:
        named = {n: p for n, p in self.parameters.items() if p.kind is not p.VAR_KEYWORD}
        for name, value in params.items():
            if name not in named and len(named) == len(self.parameters):
                raise unknown(f"{self.name} parameter", name, named)
            if self.built_in and name in named:
                _check_value(f"{self.name} parameter {name}", value, named[name].annotation)
        for name, parameter in named.items():
            if parameter.default is parameter.empty and name not in params:
                raise InputError(f"{self.name} needs the parameter '{name}'")
        if self.built_in and self.name == "external":
            _check_command(**params)

    def modules(self) -> list[str]:
        """The modules whose imports cover all code that a solve runs."""
        module = self.function.__module__
        modules = [module, registry.defining_module(self.problem), "solvers.solving"]
        if not self.built_in and "solvers" in sources.closure([module])[0]:
            modules += sources.package_modules("solvers")  # it may call any algorithm by name
        return modules

    @property
    def _paper_settings(self) -> Mapping[str, Any]:
        return registry.problem(self.problem).defaults.get(self.name, {})


def resolve(problem: str, algorithm: str | Callable[..., Any]) -> Algorithm | None:
    """The algorithm of that name, or None if it exists only for other problems."""
    if callable(algorithm):
        return _users(problem, getattr(algorithm, "__name__", "function"), algorithm)
    if not isinstance(algorithm, str):
        raise InputError(f"an algorithm is a name or a function, not {algorithm!r}")
    return _by_name(problem, algorithm)


def short_name(algorithm: str) -> str:
    """What results call an algorithm: for "file.py:function", the function."""
    return algorithm.rpartition(":")[2]


@cache
def _by_name(problem: str, name: str) -> Algorithm | None:
    if reference := registry.offered(problem).get(name):
        return Algorithm(problem, name, loading.import_member(reference), built_in=True)
    reference = registry.installed_algorithms().get(name, name)
    if ":" in reference:
        return _users(problem, short_name(name), loading.import_member(reference))
    if name.endswith(".py"):
        raise InputError(f"name the function too, as in {name}:my_function")
    known = dict.fromkeys(
        a for other in registry.problem_names() for a in registry.algorithms(other)
    )
    if name not in known:
        raise unknown("algorithm", name, known)
    return None


def _users(problem: str, name: str, function: Any) -> Algorithm:
    if not callable(function) or not inspect.signature(function).parameters:
        raise InputError(f"{name} must be a function that takes an instance")
    return Algorithm(problem, name, function, built_in=False)


def _check_value(label: str, value: Any, annotation: Any) -> None:
    """The numeric parameters of built-in algorithms are all counts or sizes, so not negative."""
    if get_origin(annotation) is Literal:
        if value not in get_args(annotation):
            raise unknown(f"value of {label}", value, get_args(annotation))
        return
    kinds = () if get_origin(annotation) is list else get_args(annotation)
    kinds = kinds or (annotation,)
    if value is None and type(None) in kinds:
        return
    if bool in kinds and not isinstance(value, bool):
        raise InputError(f"{label} must be true or false, not {value!r}")
    if int in kinds and (type(value) is not int or not 0 <= value < 2**53):
        raise InputError(f"{label} must be a whole number, 0 or more, not {value!r}")
    if float in kinds and (type(value) not in (int, float) or not 0 < value < math.inf):
        raise InputError(f"{label} must be a number above 0, not {value!r}")
    if get_origin(annotation) is list and not (isinstance(value, list | tuple) and value):
        raise InputError(f"{label} must be a list, not {value!r}")


def _check_command(command: list[str], **params: Any) -> None:
    if shutil.which(str(command[0])) is None:
        raise InputError(f"cannot run '{command[0]}': not found, or not executable")
    for name in params:
        if not any(f"{{{name}}}" in str(word) for word in command):
            raise InputError(f"the parameter '{name}' has no place {{{name}}} in the command")
