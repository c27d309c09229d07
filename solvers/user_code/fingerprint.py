"""The one fingerprint of code. It names compiled code, model-check verdicts and stored rows.

It covers all that the code can reach. Code that runs from memory counts by its instructions and
by the present values of the variables and attributes that it names. Code that is imported where
it runs counts by its file and all that this imports. An installed library counts by its version.
"""

import hashlib
import importlib
import inspect
import re
import sys
from collections.abc import Callable, Iterable
from functools import partial
from types import CellType, FunctionType, ModuleType
from typing import Any, NamedTuple

from solvers.user_code import imports
from solvers.user_code.content import (
    CACHED_FUNCTION,
    Content,
    content_of,
    instructions,
    is_found_by_name,
    is_immutable,
    is_numba_function,
)

#: The attribute that marks a plain function which Numba compiles into kernels.
COMPILED = "schedbench_compiled"
#: Their versions change no result.
_PLUMBING = {"psutil", "cloudpickle"}
#: Their attributes are taken to be what their versions say.
_FIXED = {*sys.stdlib_module_names, "numpy", "numba"}
#: What Python itself keeps in a class.
_BOOKKEEPING = {"__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__"}
_BOOKKEEPING |= {"__classdictcell__", "_abc_impl", "__slotnames__"}
_BOOKKEEPING |= {"__annotations__", "__annotate_func__", "__annotations_cache__"}
_MADE_FROM_FIELDS = ("__new__", "__repr__", "__getnewargs__", "_make", "_replace", "_asdict")
_HEAP_TYPE = 1 << 9


class Variable(NamedTuple):
    """A global, an attribute, a default or the like, and what it held when it was read."""

    owner: Any
    module: str
    #: With the class or function that it belongs to, as in `Settings.rate`.
    name: str
    read: Callable[[], Any]
    value: Any
    content: Content
    is_immutable: bool

    def has_changed(self) -> bool:
        now = self.read()
        return not (now is self.value and self.is_immutable) and content_of(now) != self.content


class Fingerprint:
    """Of `values` in memory, and of `modules` by their files.

    With `for_workers`, another process is to run the values. It imports whatever has an
    importable name, and gets a whole copy of the rest. `names` are attributes that some other
    code will ask for.
    """

    def __init__(
        self,
        *values: Any,
        modules: Iterable[str] = (),
        names: Iterable[str] = (),
        for_workers: bool = False,
    ) -> None:
        #: The functions and classes that count as they are in memory, and all that they read.
        self.definitions: list[Any] = []
        self.variables: list[Variable] = []
        #: Each attribute that those functions name.
        self.names = set(names)
        self._asked = self.names - _BOOKKEEPING
        #: The modules that count by their file or version.
        self.imported: set[str] = set()
        self._modules, self._for_workers = list(modules), for_workers
        classes = [value.__module__ for value in values if isinstance(value, type)]
        #: Installed or not, the package of the code in question is no library.
        self._own = {imports.top(name) for name in (*self._modules, *classes)}
        self._hash = hashlib.sha256()
        #: Definitions may form circles, so each is visited once, and hashed as its number.
        self._met: list[Any] = []
        self._numbers: dict[int, int] = {}
        self._unread: list[tuple[Any, set[str]]] = []
        self._walk(values)
        #: Of the part that is in memory alone.
        self.memory_digest = self._hash.hexdigest()[:24]

    @property
    def digest(self) -> str:
        files, libraries = imports.closure(self._modules, self.imported)
        digest = hashlib.blake2b(self.memory_digest.encode(), digest_size=8)
        for name, path in sorted(files.items()):
            digest.update(name.encode() + b"\0" + imports.meaning(path) + b"\0")
        for library in sorted(libraries - _PLUMBING):
            digest.update(f"{library}={imports.library_version(library)}".encode())
        return digest.hexdigest()

    def describes_this_process(self) -> bool:
        """False if a module has no file, or a file may have changed since it was imported."""
        files = imports.closure(self._modules, self.imported)[0]
        return set(self._modules) <= set(files) and all(map(imports.is_as_imported, files.values()))

    def changes(self) -> list[Variable]:
        """The variables that hold something else by now."""
        return [variable for variable in self.variables if variable.has_changed()]

    def _walk(self, values: tuple[Any, ...]) -> None:
        for index, value in enumerate(values):
            self._note(value, "", "", partial(values.__getitem__, index))
        for definition in self._met:  # which grows meanwhile
            self._visit(definition)
            if definition is not self._met[-1]:
                continue
            # A module or a class can be passed on, so any code may name any of its members.
            for owner, unread in self._unread:
                for name in sorted(unread & self.names):
                    unread.remove(name)
                    self._read(owner, name, partial(vars(owner).get, name))

    def _visit(self, definition: Any) -> None:
        if isinstance(definition, ModuleType):
            self._visit_module(definition)
        elif self._is_imported(definition):
            self.imported.add(definition.__module__)
            self._hash.update(f"{definition.__module__}:{definition.__qualname__}".encode())
        else:
            self.definitions.append(definition)
            if isinstance(definition, FunctionType):
                self._visit_function(definition)
            elif isinstance(definition, type):
                self._visit_class(definition)
            else:
                self._read(definition, "__wrapped__", partial(_unwrapped, definition))

    def _is_imported(self, definition: Any) -> bool:
        """Whether it counts by its module. Numba copies values into what it compiles."""
        if is_numba_function(definition):
            return False
        if isinstance(definition, type) and not definition.__flags__ & _HEAP_TYPE:
            return True
        if not isinstance(definition, FunctionType | type | CACHED_FUNCTION):
            return True  # native code
        if not is_found_by_name(definition):
            return False
        if self._for_workers:
            return imports.is_importable(definition.__module__)
        is_in_model = hasattr(definition, "_fields") or "." in definition.__qualname__
        is_compiled = is_in_model or hasattr(definition, COMPILED)
        return imports.is_library(definition.__module__, self._own) and not is_compiled

    def _visit_module(self, module: ModuleType) -> None:
        name, members = module.__name__, vars(module)
        if self._for_workers or imports.is_library(name, self._own):
            self.imported.add(name)
            self._hash.update(name.encode())
        if self._for_workers and not imports.is_library(name):
            # A package need not import its modules.
            self._unread.append((module, {m for m in members if f"{name}.{m}" in sys.modules}))
        elif not self._for_workers and imports.top(name) not in _FIXED:
            self._unread.append((module, {m for m in members if not m.startswith("__")}))

    def _visit_class(self, cls: type) -> None:
        members = vars(cls).keys() - _BOOKKEEPING
        if "_fields" in members and issubclass(cls, tuple):
            members -= {*vars(cls)["_fields"], *_MADE_FROM_FIELDS}
        # Python calls special methods without naming them.
        whole = {name for name in members if self._for_workers or name.startswith("_")}
        for name in ("__class__", "__bases__"):
            self._read(cls, name, partial(getattr, cls, name))
        for name in sorted(whole):
            self._read(cls, name, partial(vars(cls).get, name))
        if not imports.is_library(cls.__module__, self._own):
            members |= self._asked  # a user may add one later
        self._unread.append((cls, members - whole))
        if self._for_workers:
            self._read(cls, "__annotations__", partial(_annotations, cls))

    def _visit_function(self, function: FunctionType) -> None:
        code, space = instructions(function.__code__), function.__globals__
        self.names |= code.names
        for name in ("__code__", "__defaults__", "__kwdefaults__"):
            self._read(function, name, partial(getattr, function, name))
        for name in sorted(vars(function)):
            self._read(function, name, partial(vars(function).get, name))
        for index, cell in enumerate(function.__closure__ or ()):
            self._read(function, function.__code__.co_freevars[index], partial(_held, cell))
        hints = named_in_annotations(function) if self._for_workers else {}
        for name in sorted(code.global_names | hints.keys()):
            self._read(function, name, partial(space.get, name), space.get("__name__"))
        if self._for_workers:
            self._read(function, "__annotations__", partial(_annotations, function))
        for statement in sorted(filter(None, code.imports)):
            for module in sorted(set(imports.named_by(statement, code.names))):
                self.imported.add(module)
                if not self._for_workers and imports.top(module) not in _FIXED:
                    self._read(function, module, partial(sys.modules.get, module))

    def _read(self, owner: Any, name: str, read: Callable[[], Any], module: Any = None) -> None:
        """For a global, `module` is the name of the module that holds it."""
        if module or isinstance(owner, ModuleType):
            self._note(owner, module or owner.__name__, name, read)
        else:
            self._note(owner, owner.__module__, f"{owner.__qualname__}.{name}", read)

    def _note(self, owner: Any, module: str, name: str, read: Callable[[], Any]) -> None:
        content = content_of(value := read())
        variable = Variable(owner, module, name, read, value, content, is_immutable(value))
        self.variables.append(variable)
        for definition in content.definitions:
            if id(definition) not in self._numbers:
                self._numbers[id(definition)] = len(self._met)
                self._met.append(definition)
        numbers = [self._numbers.get(id(each)) for each in (owner, *content.definitions)]
        own_name = name.rpartition(".")[2]
        self._hash.update(f"{own_name}={content.digest.hex()}{numbers}".encode())


def _annotations(value: Any) -> dict[str, Any]:
    try:
        return inspect.get_annotations(value) if isinstance(value, type) else value.__annotations__
    except NameError:  # from Python 3.14, they may name what is not defined
        library = importlib.import_module("annotationlib")
        return library.get_annotations(value, format=library.Format.STRING)


def named_in_annotations(function: FunctionType) -> dict[str, Any]:
    """The globals that its annotations name, where these are text."""
    texts = [text for text in _annotations(function).values() if isinstance(text, str)]
    space = function.__globals__
    return {name: space[name] for name in re.findall(r"\w+", " ".join(texts)) if name in space}


def _held(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # it is empty
        return None


def _unwrapped(wrapper: Any) -> tuple[Any, str]:
    """The function inside a cache or a Numba function, and Numba's options for it."""
    dispatcher = getattr(wrapper, "_dispatcher", wrapper)  # `vectorize` holds one
    options = [getattr(dispatcher, name, None) for name in ("targetoptions", "locals")]
    if getattr(wrapper, "_frozen", False) or not getattr(wrapper, "_can_compile", True):
        options += [each.signature for each in dispatcher.overloads.values()]  # as declared
    return wrapper.__wrapped__, str(options)
