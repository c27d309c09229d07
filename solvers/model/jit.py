"""Numba, kept behind two decorators, with a disk cache that cannot go stale.

Numba checks only the file that defines a cached function. Here each kernel is cached for each
model class in a folder named after a hash of all sources that went into the two. Numba is
imported on the first call, so that listing and planning stay quick.
"""

import atexit
import inspect
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from solvers.domain.errors import InputError
from solvers.model.interface import Model
from solvers.runtime import sources
from solvers.runtime.stopwatch import paused, pauses

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without Numba's runtime there is no allocating, and no reference counting on a model's arrays,
# which would cost more than a step does.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_INLINED = _OPTIONS | {"forceinline": True}

_unregistered: list[tuple[Callable[..., Any], dict[str, Any]]] = []


def compiled(function: _Function) -> _Function:
    """Let kernels and models call `function`. Called from Python, it stays plain Python."""
    _unregistered.append((function, _OPTIONS))
    return function


def inlined(function: _Function) -> _Function:
    """`compiled`, for a small function in an inner loop."""
    _unregistered.append((function, _INLINED))
    return function


class kernel(Generic[_Arguments, _Returned]):
    """An entry from Python into compiled code. Its first argument is a model."""

    def __init__(self, function: Callable[_Arguments, _Returned]) -> None:
        self._function = function
        self._dispatchers: dict[type, Callable[..., _Returned]] = {}

    def __call__(self, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Returned:
        model_class = type(args[0])
        if model_class not in self._dispatchers:
            with paused():
                self._dispatchers[model_class] = _compile(self._function, args)
        return self._dispatchers[model_class](*args, **kwargs)


def record(**fields: float) -> Any:
    """Named scalars that a kernel updates in place: the part of a search's state in no array."""
    layout = _record_layout(tuple((name, type(value) is int) for name, value in fields.items()))
    return np.array([tuple(fields.values())], layout)[0]


def lowest_bit(word: int) -> int:
    """The position of the lowest set bit; one instruction in compiled code."""
    return (int(word) & -int(word)).bit_length() - 1


@cache
def cache_root() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    root = Path(os.environ.get("SCHEDBENCH_CACHE") or Path(base) / "schedbench")
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:  # a read-only home costs a compilation, not the run
        root = Path(tempfile.mkdtemp(prefix="schedbench-cache-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


@cache
def _record_layout(fields: tuple[tuple[str, bool], ...]) -> np.dtype[Any]:
    return np.dtype((np.record, [(name, "i8" if whole else "f8") for name, whole in fields]))


def _compile(function: Callable[..., Any], args: tuple[Any, ...]) -> Any:
    import numba
    from filelock import FileLock

    _teach_numba()
    while _unregistered:
        helper, options = _unregistered.pop()
        numba.extending.register_jitable(**options)(helper)

    model_class = type(args[0])
    modules = [function.__module__, model_class.__module__]
    key = sources.fingerprint(modules)
    folder = cache_root() / f"{model_class.__name__}-{function.__name__}-{key}"
    folder.mkdir(parents=True, exist_ok=True)
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher = numba.njit(cache=sources.match_what_runs(modules), **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    try:
        with FileLock(folder / "lock"):  # one process compiles; the others wait and load
            dispatcher.compile(tuple(numba.typeof(argument) for argument in args))
    except numba.core.errors.NumbaError as error:
        raise InputError(f"Numba cannot compile {model_class.__name__}: {_cause(error)}") from error
    return dispatcher


@cache
def _teach_numba() -> None:
    from numba import extending, types
    from numba.core.typing.templates import AttributeTemplate
    from numba.cpython.unsafe.numbers import trailing_zeros

    keep_compiling_off_the_clock()
    for name, default in vars(Model).items():
        if inspect.isfunction(default):
            options = _OPTIONS if name in ("tight_bound", "surcharges", "candidates") else _INLINED
            route = extending.overload_method(
                types.BaseNamedTuple, name, jit_options=options, strict=False
            )
            route(_method_chooser(name, default))

    for tuple_type in (types.NamedTuple, types.NamedUniTuple):

        @extending.infer_getattr
        class FieldsFirst(AttributeTemplate):
            """Other named tuples, users' included, may have fields called `start` or `bound`."""

            key = tuple_type

            def generic_resolve(self, owner: Any, name: str) -> Any:
                return owner[owner.fields.index(name)] if name in owner.fields else None

    extending.overload(lowest_bit, jit_options=_INLINED, strict=False)(
        lambda word: lambda word: trailing_zeros(word)
    )


@cache
def keep_compiling_off_the_clock() -> None:
    """Whatever Numba compiles from now on, for us or for a user's function."""
    from numba.core import event

    class OffTheClock(event.Listener):
        def on_start(self, _: object) -> None:
            pauses.begin()

        def on_end(self, _: object) -> None:
            pauses.end()

    event.register("numba:compiler_lock", OffTheClock())


def _method_chooser(name: str, default: Callable[..., Any]) -> Callable[..., Any]:
    def choose(model: Any, *_: Any) -> Any:
        return getattr(model.instance_class, name, default)

    choose.__signature__ = inspect.signature(default)  # type: ignore[attr-defined]
    return choose


def _cause(error: Exception) -> str:
    """The innermost reason and its line, out of Numba's pages of nested signatures."""
    innermost = str(error).rpartition("Failed in nopython mode pipeline")[2]
    lines = [line.strip() for line in innermost.splitlines()[1:] if line.strip()]
    place = [line.rstrip(":") for line in lines if line.startswith('File "')]
    return "; ".join([*lines[:1], *place[:1]])[:600] or str(error)[:600]
