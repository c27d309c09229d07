"""Algorithms and problems that are objects in the caller, as modules that a sweep can name."""

import functools
import inspect
import io
import sys
from pathlib import Path
from typing import Any

import cloudpickle

from harness.calling.survey import CACHED_FUNCTION, Survey, global_generator_of, has_address
from solvers import InputError, Problem, compiled, hosting, needs
from solvers.hosting import Needs, frozen, needs_of


class Freezer:
    """The modules of one call, which it writes into `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._algorithms: dict[str, str] = {}
        self.problems: dict[Problem, str] = {}

    def algorithm(self, function: Any, name: str | None = None) -> str:
        """What the key `algorithms` calls it."""
        inner = function
        while isinstance(inner, functools.partial):
            inner = inner.func
        own = getattr(function, "__name__", getattr(inner, "__name__", type(inner).__name__))
        name = own.strip("<>") if name is None else name
        if not isinstance(name, str) or not name.strip() or ":" in name or name.startswith("__"):
            raise InputError(f"an algorithm cannot be called {name!r}")
        if not _takes_arguments(function):
            raise InputError(f"{name} must be a function that takes an instance")
        if inspect.isfunction(function) and has_address(function) and name == function.__qualname__:
            reference = f"{function.__module__}:{name}"
        else:
            withheld = getattr(function, "keywords", {}) if inner is not function else {}
            file = self._write(
                name,
                function,
                withheld=tuple(each for each in hosting.SUPPLIED if each in withheld),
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
        """Its name. `problems` gets its file, unless it has one."""
        if not hosting.is_on_file(problem) and problem not in self.problems:
            self.problems[problem] = self._write("PROBLEM", problem)
        return problem.name

    def _write(self, name: str, value: Any, **more: Any) -> str:
        try:
            survey = Survey((name, value))
            definitions = list(survey.definitions.values())
            marks: list[Any] = [
                (compiled, each) for each in definitions if hosting.is_compiled(each)
            ]
            whole = frozen.Frozen(name, value, definitions, marks, survey.annotated, **more)
            pickled = _pickled(whole, survey.strays - {"__main__"})
        except Exception as error:
            what = f"the problem {value.name}" if isinstance(value, Problem) else name
            raise InputError(f"{what} cannot be sent to the workers: {error}") from error
        path = self._folder / f"defined_{survey.digest}.py"
        path.write_bytes(frozen.module_text(survey.digest, survey.imports, pickled))
        return str(path)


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
        if isinstance(value, CACHED_FUNCTION) and not has_address(value):
            return frozen.cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, functools.cached_property):
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if module := global_generator_of(value):
            return getattr, (module, value.__name__)
        return super().reducer_override(value)


def _pickled(value: Any, strays: set[str]) -> bytes:
    added = [sys.modules[name] for name in strays - cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        file = io.BytesIO()
        _Pickler(file).dump(value)
        return file.getvalue()
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
