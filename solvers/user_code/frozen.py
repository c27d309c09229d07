"""A module that holds pickled definitions, for code that has no module of its own.

It is imported, hashed and sent to workers like any user's file. A pickle differs from process to
process, so the module's hash takes in a digest of the definitions instead.
"""

import base64
import functools
import inspect
import pickle
import pkgutil
import sys
from collections.abc import Callable, Iterable
from types import FunctionType
from typing import Any, NamedTuple

from solvers.user_code import imports


class Frozen(NamedTuple):
    name: str
    value: Any
    #: The functions and classes that are pickled whole, and not by their names.
    definitions: list[Any]
    #: Those of them that have to be marked `compiled` again.
    compiled: list[Any]
    #: For a function, the globals that only its annotations name.
    annotated: list[tuple[Any, dict[str, Any]]]
    #: For an algorithm: the arguments that it must not be given, and what makes its `needs`.
    withheld: tuple[str, ...] = ()
    needs: Callable[[], Any] | None = None


def module_text(digest: str, modules: Iterable[str], pickled: bytes) -> bytes:
    """The `modules` that the definitions use stand in it as imports, so that they count too."""
    lines = [f"DIGEST = {digest!r}", "if False:", "    pass"]
    names = {name for module in modules for name in (module, imports.top(module))}
    lines += [f"    import {name}" for name in sorted(names)]
    rest = f"from {__name__} import thaw\nthaw(__name__, {base64.b64encode(pickled)!r})\n"
    return "\n".join(lines).encode() + imports.END_OF_MEANING + rest.encode()


def thaw(module_name: str, text: bytes) -> None:
    module = sys.modules[module_name]
    frozen: Frozen = pickle.loads(base64.b64decode(text))
    for index, definition in enumerate(frozen.definitions):
        if isinstance(definition, FunctionType):
            definition.__globals__["__frozen_in__"] = module.__file__
        # Numba's cache finds a model's class by its name, and a process pool a function.
        definition.__module__ = module_name
        definition.__qualname__ = f"{definition.__name__.strip('<>')}_{index}"
        setattr(module, definition.__qualname__, definition)
    for function, names in frozen.annotated:
        function.__globals__.update(names)
    for function in frozen.compiled:  # by name, because the compiler imports this folder
        pkgutil.resolve_name("solvers:compiled")(function)
    value = _as_function(frozen, module_name) if callable(frozen.value) else frozen.value
    setattr(module, frozen.name, value)


def cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _as_function(frozen: Frozen, module_name: str) -> Any:
    target = frozen.value

    def function(*arguments: Any, **options: Any) -> Any:
        return target(*arguments, **options)

    parameters = inspect.signature(target).parameters.values()
    offered = [each for each in parameters if each.name not in frozen.withheld]
    vars(function)["__signature__"] = inspect.Signature(offered)
    function.__module__ = module_name
    return frozen.needs()(function) if frozen.needs else function
