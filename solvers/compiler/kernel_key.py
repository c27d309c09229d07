"""The name of a kernel in the compile cache: its fingerprint, with the compiler's settings."""

import dis
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

from solvers.model.interface import Model, Wrapper, own_method
from solvers.user_code import imports
from solvers.user_code.content import content_of, is_found_by_name, is_numba_function
from solvers.user_code.fingerprint import Fingerprint

_SETTINGS = ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE")


class Key(NamedTuple):
    digest: str
    #: False if no later process could use the code, or if the digest may not stand for it.
    may_be_stored: bool
    fingerprint: Fingerprint


def key(function: Any, arguments: Iterable[Any]) -> Key:
    """For a kernel with these arguments, or with these types of them."""
    import numba

    parts = list(dict.fromkeys(code_in(arguments)))
    fingerprint = compiled_from(function, *parts)
    settings = {name: getattr(numba.config, name, None) for name in _SETTINGS}
    is_debugging = settings["BOUNDSCHECK"] or settings["DEBUGINFO_DEFAULT"]
    codes = [each.__code__ for each in fingerprint.definitions if isinstance(each, FunctionType)]
    # An error carries its line, which must stay the right one.
    lines = [
        (code.co_filename, code.co_firstlineno, code.co_linetable)
        for code in codes
        if is_debugging or dis.opmap["RAISE_VARARGS"] in code.co_code[::2]
    ]
    # Numba's index finds a class by its name, and no later process could match any other.
    names = [(each.__module__, each.__qualname__) for each in parts]
    is_named = all(is_found_by_name(each) and each.__module__ != "__main__" for each in parts)
    is_on_file = Path(function.__code__.co_filename).is_file()
    digest = content_of((fingerprint.digest, sys.version, settings, lines, names)).digest.hex()
    may_be_stored = is_named and is_on_file and fingerprint.describes_this_process()
    return Key(digest[:16], may_be_stored, fingerprint)


def compiled_from(*code: Any) -> Fingerprint:
    """Of kernels and model classes."""
    is_ours = all(imports.top(each.__module__) == "solvers" for each in code)
    extensions = [] if is_ours else _users_extensions()
    wrappers = (each for each in code if isinstance(each, type) and issubclass(each, Wrapper))
    methods = (name for each in wrappers for name in dir(each) if own_method(each, name))
    names = {*vars(Model), *methods}  # they are looked up by text
    return Fingerprint(*code, *extensions, modules=["solvers.compiler.jit"], names=names)


def code_in(values: Iterable[Any]) -> Iterator[Any]:
    """The `NamedTuple` classes and Numba functions among values or their types, at any depth."""
    for value in values:
        if isinstance(value, tuple):
            yield from [type(value)] if hasattr(value, "_fields") else []
            yield from code_in(value)
        elif type(value).__module__ == "numba.core.types.containers":
            yield from [value.instance_class] if hasattr(value, "instance_class") else []
            yield from code_in(getattr(value, "types", ()))
        elif type(value).__module__ == "numba.core.types.functions":
            yield from [value.dispatcher] if hasattr(value, "dispatcher") else []
        elif is_numba_function(value):
            yield value


def _users_extensions() -> list[Any]:
    """`numba.extending` can give a call a meaning that no reference leads to."""
    from numba.core import imputils
    from numba.core.typing import templates

    typing, lowering = templates.builtin_registry, imputils.builtin_registry
    found = [getattr(t, "_overload_func", None) for t in (*typing.functions, *typing.attributes)]
    found += [entry[0] for entry in (*lowering.functions, *lowering.getattrs)]
    functions = [each for each in found if isinstance(each, FunctionType)]
    return [
        each for each in functions if each.__module__ and not imports.is_library(each.__module__)
    ]
