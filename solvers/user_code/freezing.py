"""Algorithms and problems that are objects in the caller, as modules that a sweep can name."""

import functools
import inspect
import io
import random
import sys
from pathlib import Path
from types import FunctionType, MethodType
from typing import Any

import cloudpickle
import numpy as np

from solvers.domain.errors import InputError
from solvers.domain.problem import Problem
from solvers.user_code import content, frozen, imports
from solvers.user_code.fingerprint import COMPILED, Fingerprint, named_in_annotations
from solvers.user_code.requirements import SUPPLIED, Needs, needs, needs_of


class Freezer:
    """The modules of one call, which it writes into `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._algorithms: dict[str, str] = {}
        self.problems: dict[Problem, str] = {}

    def algorithm(self, function: Any, name: str | None = None) -> str:
        """What the key `algorithms` calls it."""
        inner = _without_partials(function)
        name = function_name(function) if name is None else name
        if not isinstance(name, str) or not name.strip() or ":" in name or name.startswith("__"):
            raise InputError(f"an algorithm cannot be called {name!r}")
        if not _takes_arguments(function):
            raise InputError(f"{name} must be a function that takes an instance")
        has_own_name = inspect.isfunction(function) and name == function.__qualname__
        if has_own_name and _is_imported(function):
            reference = f"{function.__module__}:{name}"
        else:
            withheld = getattr(function, "keywords", {}) if inner is not function else {}
            file = self._write(
                name,
                function,
                withheld=tuple(each for each in SUPPLIED if each in withheld),
                needs=_needs(function, inner),
            )
            reference = f"{file}:{name}"
        if self._algorithms.setdefault(name, reference) != reference:
            raise InputError(
                f"two different algorithms are called '{name}'; "
                "name them, as in algorithms={'first': f, 'second': g}"
            )
        return reference

    def problem(self, problem: Problem) -> str:
        """The file that defines it."""
        if problem not in self.problems:
            self.problems[problem] = self._write("PROBLEM", problem)
        return self.problems[problem]

    def _write(self, name: str, value: Any, **more: Any) -> str:
        fingerprint = Fingerprint(name, value, for_workers=True)
        try:
            _require_sendable(fingerprint)
            pickled = _pickled(name, value, fingerprint.definitions, **more)
        except Exception as error:
            what = f"the problem {value.name}" if isinstance(value, Problem) else name
            raise InputError(f"{what} cannot be sent to the workers: {error}") from error
        # The driver adds the files of those modules to the fingerprint, as they then are.
        digest, modules = fingerprint.memory_digest, fingerprint.imported
        path = self._folder / f"defined_{digest}.py"
        path.write_bytes(frozen.module_text(digest, modules, pickled))
        return str(path)


def _require_sendable(fingerprint: Fingerprint) -> None:
    for variable in fingerprint.variables:
        if error := variable.content.error:
            raise TypeError(f"it uses {variable.name}: {error}" if variable.name else error)
    for module in sorted(fingerprint.imported & sys.modules.keys()):
        if not imports.is_importable(module):
            raise TypeError(f"the module {module} cannot be imported from sys.path")


def _is_imported(value: Any) -> bool:
    """Whether another process finds it by its module and name."""
    return content.is_found_by_name(value) and imports.is_importable(value.__module__)


def _takes_arguments(function: Any) -> bool:
    try:
        return bool(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        return False


def _needs(function: Any, inner: Any) -> Any:
    """What makes its decorator. Files are beside the script, or in a notebook's working folder."""
    holders = (function, inner, type(inner).__call__)
    wanted = next((needs_of(each) for each in holders if needs_of(each) != Needs()), None)
    if wanted is None:
        return None
    file = getattr(sys.modules.get(getattr(inner, "__module__", "")), "__file__", None)
    folder = Path(file).absolute().parent if file else Path.cwd()
    files = [folder / Path(each).expanduser() for each in wanted.files]
    arguments: dict[str, Any] = vars(wanted) | {"files": files}
    return functools.partial(needs, **arguments)


class _Pickler(cloudpickle.Pickler):
    """Also takes the caches of `functools`, without what they hold; copies no global generator."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, content.CACHED_FUNCTION) and not _is_imported(value):
            return frozen.cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, functools.cached_property):
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if place := content.global_generator(value):
            return getattr, place
        if isinstance(value, MethodType):  # as `from random import shuffle` gives
            name = value.__name__
            for module in (random, np.random):
                if getattr(module, name, None) is value:
                    return getattr, (module, name)
        return super().reducer_override(value)


def _pickled(name: str, value: Any, definitions: list[Any], **more: Any) -> bytes:
    functions = [each for each in definitions if isinstance(each, FunctionType)]
    compiled = [each for each in functions if hasattr(each, COMPILED)]
    annotated = [(each, named_in_annotations(each)) for each in functions]
    whole = frozen.Frozen(name, value, definitions, compiled, annotated, **more)
    modules = {each.__module__ for each in definitions} & sys.modules.keys() - {"__main__"}
    strays = {module for module in modules if not imports.is_importable(module)}
    added = [sys.modules[each] for each in strays - cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        file = io.BytesIO()
        _Pickler(file).dump(whole)
        return file.getvalue()
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


def function_name(function: Any) -> str:
    """What results call a function that was given no other name."""
    inner = _without_partials(function)
    own: str = getattr(function, "__name__", getattr(inner, "__name__", type(inner).__name__))
    return own.strip("<>")


def _without_partials(function: Any) -> Any:
    while isinstance(function, functools.partial):
        function = function.func
    return function
