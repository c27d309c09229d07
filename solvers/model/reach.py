"""The key of compiled code: a hash of the live functions and values that a kernel can reach.

The rest of a file does not count, nor where in it a function stands. If the walk meets something
that it cannot describe, the whole source files count as well.
"""

import dis
import enum
import hashlib
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, GenericAlias, ModuleType
from typing import Any, NamedTuple

import numpy as np

from solvers.model.interface import Model
from solvers.user_code import imports

#: They steer the compiler and hold its state, so their text counts and not their globals.
_MACHINERY = ("solvers.model.jit", "solvers.model.pipeline", "solvers.model.interface", __name__)
#: With the standard library, what Numba implements itself. Their versions stand for their code.
_LIBRARIES = ("numpy", "numba", "llvmlite")
_SETTINGS = ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE")
#: Such code can give a call a meaning that no reference leads to.
_EXTENDS_NUMBA = re.compile(rb"\bextending\b|\bnumba\.(?:core|experimental)\b")
_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range, slice)
_LOAD_GLOBAL, _RAISE = dis.opmap["LOAD_GLOBAL"], dis.opmap["RAISE_VARARGS"]
_BOOKKEEPING = {"__module__", "__doc__", "__dict__", "__weakref__"}
_BOOKKEEPING |= {"__firstlineno__", "__classdictcell__"}
_CACHED_FUNCTION = type(cache(len))

#: What each name held when it was first read. Numba goes on using what it compiled from that.
_first_read: dict[tuple[Any, str], tuple[str, list[Any]]] = {}


class Key(NamedTuple):
    digest: str
    #: False if what this process compiles may not be what the digest stands for.
    may_be_stored: bool


def key(function: Any, classes: Iterable[type]) -> Key:
    """For a kernel whose arguments hold instances of these `NamedTuple` classes."""
    import numba

    classes = list(dict.fromkeys(classes))
    settings = {name: getattr(numba.config, name, None) for name in _SETTINGS}
    walk = _Walk(with_lines=bool(settings["BOUNDSCHECK"] or settings["DEBUGINFO_DEFAULT"]))
    walk.run([function, *classes])
    versions = [sys.version, *(sys.modules[name].__version__ for name in _LIBRARIES)]
    parts = [repr(settings), *versions, _machinery(), *walk.lines]
    may_be_stored = walk.is_steady and all(map(_is_found_by_name, classes))
    may_be_stored &= Path(function.__code__.co_filename).is_file()
    may_be_stored &= all(map(imports.is_as_imported, _machinery_files()))
    modules = sorted(walk.modules)
    users_files = imports.users_files(modules).values()
    if not walk.is_complete or any(_EXTENDS_NUMBA.search(imports.meaning(p)) for p in users_files):
        parts.append(imports.fingerprint(modules))
        may_be_stored &= imports.match_what_runs(modules)
    return Key(_digest("\n".join(parts).encode(errors="backslashreplace")), may_be_stored)


def classes_in(values: Iterable[Any]) -> Iterator[type]:
    """The `NamedTuple` classes among values, or among Numba's types of them, at any depth."""
    for value in values:
        if isinstance(value, tuple):
            yield from [type(value)] if hasattr(value, "_fields") else []
            yield from classes_in(value)
        elif type(value).__module__ == "numba.core.types.containers":
            yield from [value.instance_class] if hasattr(value, "instance_class") else []
            yield from classes_in(getattr(value, "types", ()))


class _Code(NamedTuple):
    digest: str
    global_names: tuple[str, ...]
    #: Whatever might be asked of a module or a class.
    names: frozenset[str]
    raises: bool
    lines: str


class _Walk:
    """Functions, classes and modules are numbered as they are met, so they may form circles."""

    def __init__(self, with_lines: bool) -> None:
        self.lines: list[str] = []
        self.modules: set[str] = set()
        self.is_complete = self.is_steady = True
        self._with_lines = with_lines
        self._met: list[Any] = []
        self._numbers: dict[int, int] = {}
        self._names = set(vars(Model)) - {"horizon"}  # which only Python calls
        self._unread: list[tuple[Any, dict[str, Any]]] = []

    def run(self, roots: list[Any]) -> None:
        self.lines.append(str([self._number(root) for root in roots]))
        done = 0
        while done < len(self._met):
            while done < len(self._met):
                self._visit(self._met[done])
                done += 1
            # A module or a model can be handed on, so any code met may name any of its members.
            for owner, members in self._unread:
                for name in sorted(members.keys() & self._names):
                    self._read(owner, name, members.pop(name))

    def _number(self, thing: Any) -> int:
        if id(thing) not in self._numbers:
            self._numbers[id(thing)] = len(self._met)
            self._met.append(thing)
        return self._numbers[id(thing)]

    def _read(self, owner: Any, name: str, value: Any) -> None:
        others: list[Any] = []
        text = self._describe(value, others)
        self.is_steady &= _first_read.setdefault((owner, name), (text, others)) == (text, others)
        self.lines.append(f"{self._number(owner)}.{name}={text}{list(map(self._number, others))}")

    def _visit(self, thing: Any) -> None:
        if isinstance(thing, FunctionType):
            self._visit_function(thing)
            return
        if isinstance(thing, ModuleType):
            self.modules.add(thing.__name__)
            self.is_complete &= "__getattr__" not in vars(thing)
            members = dict(vars(thing))
        else:
            self.modules.add(thing.__module__)
            # Numba's index finds a class by these names.
            self._read(thing, "<name>", (thing.__module__, thing.__qualname__))
            self._read(thing, "<fields>", (thing._fields, thing.__new__.__defaults__))
            bases = [base for base in reversed(thing.__mro__) if base not in (tuple, object)]
            members = {name: member for base in bases for name, member in vars(base).items()}
            members = {n: m for n, m in members.items() if type(m).__name__ != "_tuplegetter"}
        self._unread.append((thing, {n: m for n, m in members.items() if n not in _BOOKKEEPING}))

    def _visit_function(self, function: FunctionType) -> None:
        code = _scan(function.__code__, function.__code__.co_filename)
        # An error carries its line, which must stay the right one.
        self.lines.append(code.lines if code.raises or self._with_lines else "")
        self._read(function, "<code>", code.digest)
        self._read(function, "<defaults>", (function.__defaults__, function.__kwdefaults__))
        for index, cell in enumerate(function.__closure__ or ()):
            try:
                self._read(function, f"<cell {index}>", cell.cell_contents)
            except ValueError:  # it is empty
                self.is_complete = False
        if function.__globals__.get("__name__") not in _MACHINERY:
            self.modules.add(function.__module__ or "__main__")
            self._names |= code.names
            for name in code.global_names:
                if name in function.__globals__:
                    self._read(function, name, function.__globals__[name])

    def _describe(self, value: Any, others: list[Any]) -> str:
        """What needs a visit of its own is added to `others`."""
        kind = type(value)
        if kind in _PLAIN or isinstance(value, GenericAlias) or kind.__module__ == "typing":
            return repr(value)
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            return f"{kind.__name__}{value.dtype.descr, value.shape, value.strides}" + _digest(
                value.tobytes()
            )
        if isinstance(value, np.dtype):
            return f"dtype{value.descr}"
        if isinstance(value, tuple):
            others += [kind] if hasattr(kind, "_fields") else []
            return f"{kind.__name__}({','.join(self._describe(item, others) for item in value)})"
        if kind in (dict, list):
            return self._describe(tuple(value.items() if kind is dict else value), others)
        if isinstance(value, enum.Enum):
            return self._describe((kind.__name__, value.name, value.value), others)
        if isinstance(value, enum.EnumMeta):
            return self._describe(dict(value.__members__), others)
        if isinstance(value, _CACHED_FUNCTION | staticmethod | classmethod):
            return kind.__name__ + self._describe(value.__wrapped__, others)
        if kind.__name__ == "CPUDispatcher":
            fixed = [] if value._can_compile else value.nopython_signatures
            options = sorted(value.targetoptions.items()), value.locals, fixed
            return f"njit{options}{self._describe(value.py_func, others)}"
        if name := _library_name(value):
            return name
        if kind.__module__ == _MACHINERY[0] and kind.__name__ == "kernel":
            return self._describe(value._function, others)
        is_record = isinstance(value, type) and issubclass(value, tuple)
        if kind in (FunctionType, ModuleType) or (is_record and hasattr(value, "_fields")):
            others.append(value)
            return "@"
        self.is_complete = False
        module = getattr(value, "__module__", None)
        self.modules |= {module} if isinstance(module, str) and module in sys.modules else set()
        return f"?{kind.__qualname__}"


def _library_name(value: Any) -> str | None:
    """A name that says all about `value`, given the versions and the machinery's text."""
    if isinstance(value, ModuleType):
        module, name = value.__name__, ""
    elif isinstance(value, np.ufunc):
        return repr(value) if any(value is member for member in vars(np).values()) else None
    elif isinstance(value, type | FunctionType | BuiltinFunctionType | type(np.sum)):
        module, name = value.__module__, value.__qualname__
        if getattr(sys.modules.get(module), name, None) is not value:
            return None
    elif type(value).__module__ == "numba.core.types.scalars":
        module, name = "numba", str(value)
    else:
        return None
    top = module.partition(".")[0]
    is_known = top in _LIBRARIES or top in sys.stdlib_module_names or module in _MACHINERY
    return f"{module}:{name}" if is_known else None


@cache
def _scan(code: CodeType, file: str) -> _Code:
    """`file` is given because code objects of different files can be equal."""
    inner = [_scan(each, file) for each in code.co_consts if isinstance(each, CodeType)]
    loaded, high, operations = [], 0, code.co_code[::2]
    for operation, low in zip(operations, code.co_code[1::2], strict=True):  # `dis` is slow
        if operation == _LOAD_GLOBAL:
            loaded.append(code.co_names[(high | low) >> 1])
        high = (high | low) << 8 if operation == dis.EXTENDED_ARG else 0
    shape = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags
    names = code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars
    constants = [_constant(each, file) for each in code.co_consts]
    texts = (each for each in code.co_consts if isinstance(each, str))
    return _Code(
        _digest(ascii((code.co_code, code.co_exceptiontable, shape, names, constants)).encode()),
        tuple(dict.fromkeys([*loaded, *(name for each in inner for name in each.global_names)])),
        frozenset(code.co_names).union(texts, *(each.names for each in inner)),
        _RAISE in operations or any(each.raises for each in inner),
        f"{file}:{code.co_firstlineno}:{_digest(code.co_linetable)}{[e.lines for e in inner]}",
    )


def _constant(value: Any, file: str) -> Any:
    if isinstance(value, CodeType):
        return ["code", _scan(value, file).digest]
    return sorted(map(repr, value)) if isinstance(value, frozenset) else value


def _is_found_by_name(cls: type) -> bool:
    """Numba stores any other class by value, and no later process could match it."""
    found: Any = sys.modules.get(cls.__module__)
    for name in cls.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is cls and cls.__module__ != "__main__"


def _machinery_files() -> list[Path]:
    return [Path(__file__).with_name(f"{name.rpartition('.')[2]}.py") for name in _MACHINERY]


@cache
def _machinery() -> str:
    return _digest(b"".join(map(imports.source, _machinery_files())))


def _digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=8).hexdigest()
