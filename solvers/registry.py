"""Problems and algorithms by name: the built-in ones, installed ones and users' files."""

import importlib
import pkgutil
from functools import cache
from importlib import metadata
from pathlib import Path

from solvers.domain.errors import InputError, unknown
from solvers.domain.problem import Problem
from solvers.user_code import loading

# Named as text, so that an algorithm is imported, and hashed, only where it runs.
GENERIC = {
    "dispatch": "solvers.search.local.dispatch:dispatch",
    "swap": "solvers.search.local.swap:swap",
    "neh": "solvers.search.local.neh:neh",
    "neh_swap": "solvers.search.local.neh:neh_swap",
    "tabu": "solvers.search.local.tabu:tabu",
    "anneal": "solvers.search.local.anneal:anneal",
    "bnb": "solvers.search.tree.bnb:bnb",
    "ils": "solvers.search.local.ils:ils",
    "exact": "solvers.search.tree.exact:exact",
}
_WITHOUT_MODEL = {
    "brute_force": "solvers.search.tree.brute_force:brute_force",
    "external": "solvers.adapters.external:external",
}

_NO_FILE = "<no file>"

_problems: dict[str, Problem] = {}
_modules: dict[str, str] = {}
_plugins: dict[str, str] = {}


def problem_names() -> list[str]:
    """The names of the built-in, installed and loaded problems."""
    _discover()
    return list(_problems)


def problem(name: str) -> Problem:
    _discover()
    if not isinstance(name, str) or name not in _problems:
        raise unknown("problem", name, _problems)
    return _problems[name]


def algorithms(problem: str) -> list[str]:
    """The names of the built-in and installed algorithms that can solve this problem."""
    return [name for name in offered(problem) if name != "external"] + list(installed_algorithms())


def load_plugin(path: str | Path) -> list[str]:
    """Load the problems that a Python file defines, and return their names."""
    _discover()
    module = loading.import_target(str(path))
    found = [value for value in vars(module).values() if isinstance(value, Problem)]
    found = [each for each in found if not _is_replaceable(each)]  # only imported there
    if not found:
        raise InputError(f"{path} defines no Problem")
    for definition in found:
        _register(definition, module.__name__)
        _plugins.setdefault(definition.name, loading.absolute(str(path)))
    return [definition.name for definition in found]


def loaded_plugins() -> dict[str, str]:
    """By problem."""
    return dict(_plugins)


def is_on_file(definition: Problem) -> bool:
    """Whether another process can find this very problem by its name."""
    _discover()
    return _problems.get(definition.name) is definition and _modules[definition.name] != _NO_FILE


def introduce(definition: Problem) -> None:
    """Let a problem that no file defines have its name, until another wants it."""
    _discover()
    if _modules.get(definition.name, _NO_FILE) == _NO_FILE:
        _register(definition, _NO_FILE)


def forget() -> None:
    for table in (_problems, _modules, _plugins):
        table.clear()
    _discover.cache_clear()
    installed_algorithms.cache_clear()


@cache
def built_in() -> dict[str, Problem]:
    """Our own problems, also those that a user's problem has replaced."""
    entries = pkgutil.iter_modules([str(Path(__file__).with_name("problems"))])
    names = (entry.name for entry in entries if entry.ispkg)
    return {name: importlib.import_module(f"solvers.problems.{name}").PROBLEM for name in names}


def is_replaceable(name: str) -> bool:
    """Whether the name is still that of a built-in problem which a user's would replace."""
    return name in problem_names() and _is_replaceable(problem(name))


def defining_module(name: str) -> str:
    return _modules[problem(name).name]


def plugin_of(name: str) -> str | None:
    """What another process has to load to know a problem; None for one of ours."""
    _discover()
    module = _modules.get(name, "solvers.")
    return None if module.startswith("solvers.") else _plugins.get(name, module)


def offered(name: str) -> dict[str, str]:
    """The built-in algorithms of a problem, each with its "module:function"."""
    definition = problem(name)
    return (GENERIC if definition.model else {}) | dict(definition.algorithms) | _WITHOUT_MODEL


@cache
def installed_algorithms() -> dict[str, str]:
    return {
        entry.name: entry.value for entry in metadata.entry_points(group="schedbench.algorithms")
    }


@cache
def _discover() -> None:
    for name, definition in built_in().items():
        _register(definition, f"solvers.problems.{name}")
    for point in metadata.entry_points(group="schedbench.problems"):
        _register(loading.import_member(point.value), point.module)


def _is_replaceable(definition: Problem) -> bool:
    return definition.low_priority and definition is built_in().get(definition.name)


def _register(definition: Problem, module: str) -> None:
    name = definition.name
    if (holder := _problems.get(name, definition)) is not definition:
        if not holder.low_priority and _modules[name] != _NO_FILE:
            raise InputError(f"problem '{name}' is defined in {_modules[name]}")
        for table in (_problems, _modules, _plugins):
            table.pop(name, None)
    _problems[name] = definition
    _modules.setdefault(name, module)
