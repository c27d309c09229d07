"""All that an object is made of, as a digest that is the same in every process.

Where a definition stands, in which file or cell and on which line, does not count.
"""

import copyreg
import dis
import functools
import hashlib
import importlib
import inspect
import random
import re
import sys
from collections.abc import Iterator
from importlib.machinery import PathFinder
from types import (
    BuiltinMethodType,
    CodeType,
    FunctionType,
    MappingProxyType,
    MethodType,
    ModuleType,
)
from typing import Any

import cloudpickle
import numpy as np

from solvers.hosting import homes, is_compiled

_ATOMS = (type(None), type(...), type(NotImplemented), bool, int, float, complex, str)
_CODE: tuple[str, ...] = (
    "name",
    "code",
    "consts",
    "names",
    "varnames",
    "freevars",
    "cellvars",
    "flags",
)
_CODE += ("argcount", "posonlyargcount", "kwonlyargcount", "exceptiontable")
#: What Python itself keeps in a class.
_BOOKKEEPING = {"__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__"}
_BOOKKEEPING |= {"__classdictcell__"}
_BOOKKEEPING |= {"_abc_impl", "__slotnames__", "__annotate_func__", "__annotations_cache__"}
CACHED_FUNCTION = type(functools.cache(len))


def is_importable(name: str) -> bool:
    """Whether a process with our `sys.path` would get that module by its name."""
    top = name.partition(".")[0]
    if top in ("__main__", "__mp_main__") or name not in sys.modules:
        return False
    spec = getattr(sys.modules.get(top), "__spec__", None)
    if spec is None or _is_library(top):
        return spec is not None
    finders: list[Any] = [
        PathFinder,
        *(each for each in sys.meta_path if hasattr(each, "find_spec")),
    ]
    found = next(filter(None, (finder.find_spec(top, None) for finder in finders)), None)
    return found is not None and found.origin == spec.origin


def has_address(value: Any) -> bool:
    """Whether another process finds it by its module and name."""
    module = getattr(value, "__module__", None)
    if not isinstance(module, str) or not is_importable(module):
        return False
    found: Any = sys.modules[module]
    for part in getattr(value, "__qualname__", "").split("."):
        found = getattr(found, part, None)
    return found is value


def global_generator_of(value: Any) -> ModuleType | None:
    """What `from random import shuffle` gives is a method, of a generator that each solve seeds."""
    if isinstance(value, MethodType | BuiltinMethodType):
        for module in (random, np.random):
            if getattr(module, value.__name__, None) is value:
                return module
    return None


class Survey:
    def __init__(self, value: Any) -> None:
        #: As statements.
        self.imports: set[str] = set()
        self.definitions: dict[int, Any] = {}
        self.annotated: list[tuple[Any, dict[str, Any]]] = []
        #: The loaded modules that no other process could import.
        self.strays: set[str] = set()
        #: The names of the globals that lead to what is being looked at.
        self.trail: list[str] = []
        self._seen: dict[int, tuple[int, Any]] = {}
        self._hash = hashlib.blake2b(digest_size=12)
        try:
            self._add(value)
        except Exception as error:
            uses = f"it uses {', which uses '.join(self.trail)}: " if self.trail else ""
            raise TypeError(f"{uses}{error}") from error
        self.digest = self._hash.hexdigest()

    def _write(self, kind: str, data: bytes = b"") -> None:
        self._hash.update(f"{kind} {len(data)} ".encode())
        self._hash.update(data)

    def _add(self, value: Any) -> None:
        kind = type(value)
        if kind in _ATOMS:
            self._write(kind.__name__, (hex(value) if kind is int else ascii(value)).encode())
        elif kind in (bytes, bytearray):
            self._write(kind.__name__, value)
        elif kind is tuple:
            self._write(f"tuple {len(value)}")
            for item in value:
                self._add(item)
        elif kind in (set, frozenset):
            self._write(kind.__name__, b"".join(sorted(map(self._apart, value))))
        elif kind is CodeType:
            self._add(tuple(getattr(value, f"co_{part}") for part in _CODE))
        elif id(value) in self._seen:
            self._write(f"again {self._seen[id(value)][0]}")
        else:
            self._seen[id(value)] = len(self._seen), value  # kept, so that its id stays its own
            self._add(self._parts(value))

    def _apart(self, value: Any) -> bytes:
        """The digest of a set's member, whichever members came before it."""
        outer = self._hash, self._seen
        self._hash = hashlib.blake2b(digest_size=12)
        self._seen = self._seen if type(value) in _ATOMS else dict(self._seen)
        self._add(value)
        digest = self._hash.digest()
        self._hash, self._seen = outer
        return digest

    def _parts(self, value: Any) -> tuple[Any, ...]:
        if type(value) is list:
            return "list", *value
        if type(value) in (dict, MappingProxyType):
            return "dict", *value.items()
        if isinstance(value, ModuleType):
            if not is_importable(value.__name__):
                raise TypeError(f"the module {value.__name__} cannot be imported from sys.path")
            return "module", self._imported(value.__name__)
        if isinstance(value, FunctionType | type | CACHED_FUNCTION):
            return self._definition(value)
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            return "numba", self._imported("numba"), value.py_func, value.targetoptions
        if module := global_generator_of(value):
            return "named", self._imported(module.__name__), value.__name__
        if isinstance(value, functools.cached_property):
            return "cached property", value.func
        return self._reduced(value)

    def _definition(self, value: Any) -> tuple[Any, ...]:
        module = value.__module__
        if has_address(value) or (isinstance(value, type) and module == "builtins"):
            return "named", self._imported(module), value.__qualname__
        if isinstance(value, CACHED_FUNCTION):
            return "cached", value.__wrapped__, tuple(value.cache_parameters().items())
        if module in sys.modules and not is_importable(module):
            self.strays.add(module)
        self.definitions[id(value)] = value
        if isinstance(value, FunctionType):
            return self._function(value)
        left_out = {
            *_BOOKKEEPING,
            *(getattr(value, "_fields", ()) if issubclass(value, tuple) else ()),
        }
        own = {"__annotations__": _annotations(value), **vars(value)}  # Python adds them late
        members = sorted(item for item in own.items() if item[0] not in left_out)
        return "class", value.__name__, type(value), value.__bases__, *members

    def _function(self, function: FunctionType) -> tuple[Any, ...]:
        space, steps = function.__globals__, list(_instructions(function.__code__))
        names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        texts = [text for text in _annotations(function).values() if isinstance(text, str)]
        hints = {n: space[n] for text in texts for n in re.findall(r"\w+", text) if n in space}
        self.annotated.append((function, hints))
        self._note_imports(steps)
        attributes = {step.argval for step in steps if step.opcode in dis.hasname}
        for name in sorted((names | hints.keys()) & space.keys()):
            self.trail.append(name)
            self._add((name, space[name]))
            self._note_submodules(space[name], attributes)
            self.trail.pop()
        cells = tuple(map(_contents, function.__closure__ or ()))
        for held in cells:
            self._note_submodules(held[0] if held else None, attributes)
        defaults = function.__defaults__, function.__kwdefaults__
        marks = _annotations(function), vars(function), is_compiled(function)
        return "function", function.__code__, cells, defaults, marks

    def _reduced(self, value: Any) -> tuple[Any, ...]:
        """Anything else is what pickling makes of it."""
        reduce = cloudpickle.Pickler.dispatch_table.get(type(value))
        reduced = reduce(value) if reduce else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            module = getattr(value, "__module__", None) or type(value).__module__
            if not is_importable(module):
                raise TypeError(f"{reduced} can be pickled only by its name")
            return "named", self._imported(module), reduced
        maker, *rest = reduced
        maker = "new" if maker is vars(copyreg)["__newobj__"] else maker
        return "object", maker, *(tuple(p) if isinstance(p, Iterator) else p for p in rest)

    def _imported(self, module: str) -> str:
        top = module.partition(".")[0]
        self.imports.add(f"import {top if _is_library(top) else module}")
        return module

    def _note_imports(self, steps: list[dis.Instruction]) -> None:
        module = ""
        for step in steps:
            if step.opname == "IMPORT_NAME" and (module := step.argval):
                self.imports.add(f"import {module}")
            elif step.opname == "IMPORT_FROM" and module:
                self.imports.add(f"from {module} import {step.argval}")

    def _note_submodules(self, value: Any, attributes: set[str]) -> None:
        if isinstance(value, ModuleType) and not _is_library(value.__name__.partition(".")[0]):
            for name in attributes:
                if module := sys.modules.get(f"{value.__name__}.{name}"):
                    self._imported(module.__name__)
                    self._note_submodules(module, attributes)


def _is_library(top: str) -> bool:
    file = getattr(sys.modules.get(top), "__file__", None)
    if top in ("solvers", "harness"):
        return True
    return homes.is_library(file) if file else top in sys.stdlib_module_names


def _annotations(value: Any) -> dict[str, Any]:
    try:
        return inspect.get_annotations(value) if isinstance(value, type) else value.__annotations__
    except NameError:  # from Python 3.14, they may name what is not defined
        library = importlib.import_module("annotationlib")
        return library.get_annotations(value, format=library.Format.STRING)


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _contents(cell: Any) -> tuple[Any, ...]:
    try:
        return (cell.cell_contents,)
    except ValueError:
        return ()
