"""Digests of one value and of one function's instructions, which are the same in every process.

A value's digest is that of its pickle. Functions, classes and modules inside the value are left
out and listed, so that `fingerprint` can decide how each of them counts.
"""

import dis
import functools
import hashlib
import marshal
import pickle
import random
import sys
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple, TypeVar

CACHED_FUNCTION = type(functools.cache(len))
_ATOMS = {type(None), bool, int, float, complex, str, bytes, type(...)}


class Content(NamedTuple):
    digest: bytes
    #: The functions, classes and modules inside the value.
    definitions: tuple[Any, ...] = ()
    #: The types of the other objects inside it.
    kinds: frozenset[type] = frozenset()
    #: Why a part of the value cannot be pickled. That part counts only by its type.
    error: str | None = None


class Instructions(NamedTuple):
    """Of a function and the functions inside it. Where it stands in its file does not count."""

    digest: bytes
    global_names: set[str]
    imports: set[str]
    #: Whatever it might ask of a module or a class, also through `getattr`.
    names: set[str]


def content_of(value: Any) -> Content:
    if _is_flat(value):  # many times as fast; later formats depend on reference counts
        return Content(hashlib.sha256(marshal.dumps(value, 2)).digest())
    if type(value) is CodeType:
        return Content(instructions(value).digest)
    if is_definition(value):
        return Content(b"", (value,))
    return _Reader({}).read(value)


@functools.cache
def instructions(code: CodeType) -> Instructions:
    inner = [instructions(each) for each in code.co_consts if isinstance(each, CodeType)]
    named: dict[str, set[str]] = {"LOAD_GLOBAL": set(), "LOAD_NAME": set(), "IMPORT_NAME": set()}
    high = 0
    for number, low in zip(code.co_code[::2], code.co_code[1::2], strict=True):  # `dis` is slow
        if (operation := dis.opname[number]) in named:
            named[operation].add(code.co_names[(high | low) >> (operation == "LOAD_GLOBAL")])
        high = (high | low) << 8 if operation == "EXTENDED_ARG" else 0
    shape = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags
    names = code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars
    texts = (each for each in code.co_consts if isinstance(each, str))
    return Instructions(
        content_of((code.co_code, code.co_exceptiontable, shape, names, code.co_consts)).digest,
        named["LOAD_GLOBAL"].union(named["LOAD_NAME"], *(each.global_names for each in inner)),
        named["IMPORT_NAME"].union(*(each.imports for each in inner)),
        set(code.co_names).union(texts, *(each.names for each in inner)),
    )


def is_immutable(value: Any) -> bool:
    """Whether its content stays as it is. False where that is not obvious."""
    if type(value) is tuple:
        return all(map(is_immutable, value))
    return type(value) in (*_ATOMS, CodeType) or is_definition(value)


def is_definition(value: Any) -> bool:
    if isinstance(value, FunctionType | type | ModuleType | CACHED_FUNCTION):
        return True
    return callable(value) and (is_numba_function(value) or is_found_by_name(value))


def is_numba_function(value: Any) -> bool:
    """As `njit` and `vectorize` return."""
    return str(type(value).__module__).startswith("numba.") and hasattr(value, "__wrapped__")


def is_found_by_name(value: Any) -> bool:
    """Whether its module and its name lead to it."""
    try:
        found: Any = sys.modules[value.__module__]
        return functools.reduce(getattr, value.__qualname__.split("."), found) is value
    except Exception:  # an object's `__getattr__` may raise anything
        return False


def global_generator(value: Any) -> tuple[ModuleType, str] | None:
    """Where the value is found, if it is a generator that is seeded before each solve."""
    if value is vars(random)["_inst"]:
        return random, "_inst"
    if (module := sys.modules.get("numpy.random.mtrand")) and value is module._rand:
        return module, "_rand"
    return None


class _Reader(pickle.Pickler):
    def __init__(self, seen: dict[int, tuple[int, Any]]) -> None:
        self._hash = hashlib.sha256()
        super().__init__(SimpleNamespace(write=self._hash.update), protocol=5)
        self.fast = True  # or the pickle would tell whether two equal strings are one object
        self._seen = seen
        self._definitions: list[Any] = []
        self._error: str | None = None

    def read(self, value: Any) -> Content:
        try:
            self.dump(value)
        except Exception as error:
            self._error = str(error)
        kinds = frozenset(type(each) for _, each in self._seen.values())
        return Content(self._hash.digest(), tuple(self._definitions), kinds, self._error)

    def persistent_id(self, value: Any) -> Any:
        """What stands for the value, or None if it is to be pickled."""
        kind = type(value)
        if kind in _ATOMS or kind in (tuple, pickle.PickleBuffer):
            return None
        if kind is CodeType or _is_flat(value):
            return content_of(value).digest
        if is_definition(value):
            self._definitions.append(value)
            return str(getattr(value, "__name__", ""))
        if global_generator(value):
            return "global generator"
        if id(value) in self._seen:
            return self._seen[id(value)][0]
        self._seen[id(value)] = len(self._seen), value  # kept, so that its id stays its own
        if kind in (set, frozenset):
            return kind.__name__, *sorted(value, key=self._rank)
        return None

    def reducer_override(self, value: Any) -> Any:
        import cloudpickle

        if isinstance(value, functools.cached_property):  # it may hold a lock
            return tuple, ([value.func],)
        if isinstance(value, TypeVar) or "numba.core.types" in str(type(value).__module__):
            return str, (str(value),)  # its pickle has a serial number
        try:
            reduce = cloudpickle.Pickler.dispatch_table.get(type(value))
            reduced = reduce(value) if reduce else value.__reduce_ex__(5)
        except Exception as error:
            self._error = str(error)
            return type(value), ()
        if isinstance(reduced, str):  # a name, as for NumPy's functions
            return type(value), (reduced,)
        maker, arguments, *rest = reduced
        return tuple, ((maker, arguments),), *rest[:3]

    def _rank(self, member: Any) -> bytes:
        """The order of a set differs from process to process."""
        read = content_of if _is_flat(member) else _Reader(dict(self._seen)).read
        return read(member).digest


def _is_flat(value: Any) -> bool:
    if type(value) is dict:
        return _ATOMS.issuperset(map(type, (*value, *value.values())))
    return _ATOMS.issuperset(map(type, value if type(value) in (list, tuple) else [value]))
