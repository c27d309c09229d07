"""Numba, kept behind two decorators, with a disk cache that cannot go stale.

Numba checks only the file that defines a cached function. Here each kernel is cached for each
model class in a folder named after their fingerprint, and is compiled again when that changes.
Numba is imported on the first call, so that listing and planning stay quick.
"""

import dis
import itertools
import os
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial, wraps
from operator import attrgetter
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from solvers.compiler import atomics, kernel_key, numba_functions, recompiling
from solvers.compiler.cache import cache_root, use
from solvers.compiler.compile_errors import CompileError, explain
from solvers.model.interface import Model, Wrapper, layers_of, own_method, unwrapped
from solvers.runtime.stopwatch import paused, pauses
from solvers.user_code.fingerprint import COMPILED

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without Numba's runtime there is no allocating, and no reference counting on a model's arrays,
# which would cost more than a step does.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
# Said outright, since a function would otherwise inherit it from its caller.
_INLINED, _CALLED = _OPTIONS | {"forceinline": True}, _OPTIONS | {"forceinline": False}

#: Methods with loops, which gain nothing from being copied into each caller.
_LONG_METHODS = ("tight_bound", "surcharges", "candidates")

#: Functions that Numba has yet to hear of, each with what chooses its code for a call's types.
_unregistered: list[tuple[Callable[..., Any], Callable[..., Any], dict[str, Any]]] = []
#: Why a kernel did not compile for a model, so that a sweep does not try for each row.
_rejected: dict[tuple[object, ...], str] = {}
#: "fast" and "plain": the ways in which this process has compiled or loaded kernels.
compilers_used: set[str] = set()
#: Compiling changes what Numba and this module know, so threads take turns.
_compiling = threading.RLock()
_interpreting: ContextVar[set[str] | None] = ContextVar("interpreting", default=None)
_DEBUGGING = {"NUMBA_DISABLE_JIT": "nojit", "NUMBA_BOUNDSCHECK": "boundscheck"}


def compiled(function: _Function) -> _Function:
    """Mark a function that a model's methods call. A call from Python runs it as plain Python."""
    setattr(function, COMPILED, True)
    return _offered(function, _CALLED)


def inlined(function: _Function) -> _Function:
    """`compiled`, for a small function in an inner loop."""
    setattr(function, COMPILED, True)
    return _offered(function, _INLINED)


def _offered(function: _Function, options: dict[str, Any]) -> _Function:
    _unregistered.append((function, lambda *_, **__: function, options))
    return function


def by_model(choose: Callable[[type], Callable[..., Any]]) -> Callable[..., Any]:
    """A function of a model whose code `choose` picks for each model class, as it is compiled."""
    return _chosen_by(choose, type, attrgetter("instance_class"))


def by_layout(choose: Callable[[Any], Callable[..., Any]]) -> Callable[..., Any]:
    """Likewise, a function of a record. `choose` gets the `fields` of its NumPy type."""
    layout_of = attrgetter("dtype")
    return _chosen_by(wraps(choose)(lambda dtype: choose(dtype.fields)), layout_of, layout_of)


def by_length(choose: Callable[[int], Callable[..., Any]]) -> Callable[..., Any]:
    """Likewise, a function of a tuple."""
    return _chosen_by(choose, len, len)


def _chosen_by(
    choose: Callable[[Any], Callable[..., Any]],
    of_value: Callable[[Any], Any],
    of_numba_type: Callable[[Any], Any],
) -> Callable[..., Any]:
    chosen: Any = cache(choose)
    recompiling.choosers.append(chosen)

    def call(first: Any, *args: Any) -> Any:
        return chosen(of_value(first))(first, *args)

    def choose_for_types(first: Any, *_: Any) -> Any:
        function = chosen(of_numba_type(first))
        _register()
        return function

    call.__name__, call.__doc__ = choose.__name__, choose.__doc__
    _unregistered.append((call, choose_for_types, _INLINED))
    return call


def method(model_class: type, name: str) -> Callable[..., Any]:
    """The class's own method or else the default, as a function that compiled code can call."""
    return _as_function(own_method(model_class, name) or getattr(Model, name), name)


@cache
def _as_function(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    steps = dis.get_instructions(function)
    is_long = name in _LONG_METHODS or (
        name == "step" and any(s.opname == "FOR_ITER" for s in steps)
    )
    return _offered(function, _CALLED if is_long else _INLINED)


class kernel(Generic[_Arguments, _Returned]):
    """An entry from Python into compiled code, which releases the GIL.

    Its first argument is a model.
    """

    def __init__(self, function: Callable[_Arguments, _Returned]) -> None:
        self._function = function
        self._dispatchers: dict[tuple[type, ...], Callable[..., _Returned]] = {}
        recompiling.dispatchers.append(self._dispatchers)

    def __reduce__(self) -> tuple[Any, ...]:
        """For fingerprints: what it has compiled so far is no part of its content."""
        return kernel, (self._function,)

    def __call__(self, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Returned:
        if (ran := _interpreting.get()) is not None:
            ran.add(self._function.__name__)
            return _interpret(self._function, *args, **kwargs)
        model: Any = args[0]
        classes: tuple[type, ...] = type(model), type(model[0] if model else None)
        if isinstance(model, Wrapper):
            classes = tuple(_named_tuples(model))
        if classes in recompiling.unchecked:
            recompiling.unchecked.discard(classes)
            recompiling.check_model(model)
        if (dispatcher := self._dispatchers.get(classes)) is None:
            with _compiling, paused():
                dispatcher = self._dispatchers.get(classes) or _compile(self._function, args)
                self._dispatchers[classes] = dispatcher
            if not all(each.__module__.startswith("solvers.") for each in _named_tuples(model)):
                recompiling.users_classes.add(classes)
        try:
            return dispatcher(*args, **kwargs)
        except Exception as error:
            if type(error).__module__.startswith("numba."):  # this model's fields have new types
                raise CompileError(explain(model, error, _OPTIONS)) from None
            raise


@contextmanager
def interpreted() -> Iterator[set[str]]:
    """Kernels run as plain Python meanwhile: far slower, but with nothing to compile.

    It gives the names of those that have run so far.
    """
    ran: set[str] = set()
    before = _interpreting.set(ran)
    try:
        yield ran
    finally:
        _interpreting.reset(before)


def debugging() -> list[str]:
    """Which of Numba's aids to debugging the environment switches on. Each changes timings."""
    values = {label: os.environ.get(name, "").strip() for name, label in _DEBUGGING.items()}
    return [label for label, text in values.items() if text.lstrip("+-").isdecimal() and int(text)]


def lowest_bit(word: int) -> int:
    """The position of the lowest set bit; one instruction in compiled code."""
    return (int(word) & -int(word)).bit_length() - 1


@inlined
def unsigned(index: int) -> int:
    """`index`, which is not negative. Knowing that, Numba need not count it from an array's end."""
    return int(index) & 0x7FFFFFFFFFFFFFFF


@inlined
def unsigned32(index: int) -> int:
    """`unsigned`, below 2**32. It needs no instruction of its own.

    That of `unsigned` can make each turn of a short loop wait for the turn before, on x86.
    """
    return int(index) & 0xFFFFFFFF


def _interpret(function: Callable[..., _Returned], *args: Any, **kwargs: Any) -> _Returned:
    with np.errstate(all="ignore"):  # hashes overflow, and bounds divide by 0, on purpose
        return function(*args, **kwargs)


def _named_tuples(model: Any) -> list[type]:
    """A model's first field may be another model."""
    parts = (*layers_of(model), *unwrapped(model)[:1])
    return [type(part) for part in parts if hasattr(part, "_fields")]


def _compile(function: Callable[..., Any], args: tuple[Any, ...]) -> Any:
    from solvers.runtime.locking import file_lock, retrying_stale

    if "nojit" in debugging():
        return partial(_interpret, function)
    _teach_numba()
    _register()
    key, classes = kernel_key.key(function, args), _named_tuples(args[0])
    recompiling.check_all(key.fingerprint)
    attempt = (key.digest, *(getattr(part, "dtype", type(part)) for part in unwrapped(args[0])))
    if attempt in _rejected:
        raise CompileError(_rejected[attempt])
    name = "-".join([*(each.__name__ for each in classes), function.__name__])
    folder = cache_root() / f"{name}-{key.digest}"
    use(folder)
    try:
        with file_lock(folder / "lock"):  # one process compiles; the others wait and load
            return retrying_stale(_dispatcher)(function, args, folder, key.may_be_stored)
    except (MemoryError, OSError):
        raise
    except Exception as error:  # not all of Numba's refusals are a `NumbaError`
        _rejected[attempt] = explain(args[0], error, _OPTIONS)
        raise CompileError(_rejected[attempt]) from None


def _dispatcher(
    function: Callable[..., Any], args: tuple[Any, ...], folder: Path, is_cached: bool
) -> Any:
    """By `fast_pipeline`, or by plain Numba if its internals are not what that expects."""
    import numba

    def made_by(jit: Callable[..., Any], name: str) -> Any:
        with numba_functions.caching_in(folder):
            dispatcher = jit(function, cache=is_cached, nogil=True, **_OPTIONS)
        dispatcher.compile(tuple(numba.typeof(argument) for argument in args))
        compilers_used.add(name)
        return dispatcher

    try:
        from solvers.compiler import fast_pipeline

        return made_by(fast_pipeline.dispatcher, "fast")
    except (MemoryError, OSError, numba.core.errors.NumbaError):
        raise
    except Exception:
        return made_by(numba.njit, "plain")


def _register() -> None:
    from numba import extending

    while _unregistered:
        function, choose, options = _unregistered.pop()
        extending.overload(function, jit_options=options, strict=False)(choose)


@cache
def _teach_numba() -> None:
    from numba import extending, types
    from numba.core.bytecode import FunctionIdentity
    from numba.core.typing.templates import AttributeTemplate
    from numba.cpython.unsafe.numbers import trailing_zeros

    keep_compiling_off_the_clock()
    # A symbol is a function's name, types and serial number. Cached by two processes, two models
    # with the same types of fields could share one, and the first loaded would serve both.
    FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))

    for tuple_type in (types.NamedTuple, types.NamedUniTuple):

        @extending.infer_getattr
        class Members(AttributeTemplate):
            key = tuple_type

            def generic_resolve(self, owner: Any, name: str) -> Any:
                if name in owner.fields:
                    return owner[owner.fields.index(name)]
                if own_method(owner.instance_class, name) or own_method(Model, name):
                    return types.BoundFunction(_call_of(method(owner.instance_class, name)), owner)
                return None

    extending.overload(lowest_bit, jit_options=_INLINED, strict=False)(
        lambda word: lambda word: trailing_zeros(word)
    )
    atomics.teach_numba(_INLINED)


@cache
def _call_of(function: Callable[..., Any]) -> Any:
    """Types and lowers `model.name(...)` as `function(model, ...)`, whatever its signature."""
    from numba import extending, types
    from numba.core.typing.templates import AbstractTemplate

    class Call(AbstractTemplate):
        key = (function, "as a method")

        def generic(self, args: Any, kws: Any) -> Any:
            _register()
            self.context.refresh()
            callee = self.context.resolve_value_type(function)
            return callee.get_call_type(self.context, (self.this, *args), kws).as_method()

    @extending.lower_builtin(Call.key, types.BaseNamedTuple, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        callee = context.typing_context.resolve_value_type(function)
        whole = callee.get_call_type(context.typing_context, signature.args, {})
        call = context.get_function(callee, whole)
        context.add_linking_libs(getattr(call, "libs", ()))
        return call(builder, args)

    return Call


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
