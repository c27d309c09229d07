"""Where modules are, and which source files and libraries they import.

Imports are read from the text, so nothing is executed, and a module that is imported by a
computed name is not seen.
"""

import ast
import importlib.util
import re
import sys
import time
from collections.abc import Container, Iterable, Iterator
from functools import cache
from importlib import metadata
from importlib.machinery import EXTENSION_SUFFIXES, PathFinder
from pathlib import Path
from typing import Any

from solvers.domain.code_locations import OUR_PACKAGES, in_library

_IMPORT = re.compile(
    rb"^ *(from [\w.]+ import (?:\([^)]*\)|.*)|import [\w.]+(?: as \w+)?$)", re.MULTILINE
)
_STARTED = time.time()
#: In a module that `frozen` wrote, a digest above this line stands for all that is below it.
END_OF_MEANING = b"\n# schedbench: the digest above stands for the rest\n"


def top(module: str) -> str:
    return module.partition(".")[0]


def closure(modules: Iterable[str], others: Iterable[str] = ()) -> tuple[dict[str, Path], set[str]]:
    """The source files that the modules reach, by module name, and the installed libraries.

    The packages of `modules` are read even if they are installed; those of `others` are not.
    """
    return _closure(tuple(modules), frozenset(others), tuple(sys.path))


def imported_tops(module: str) -> set[str]:
    """The top-level names that a user's module, and the user's modules behind it, import."""
    theirs = [item for item in closure([module])[0].items() if top(item[0]) != "solvers"]
    return {top(name) for item in theirs for name in _imports(*item)}


@cache
def _closure(
    modules: tuple[str, ...], others: frozenset[str], search_path: tuple[str, ...]
) -> tuple[dict[str, Path], set[str]]:
    pending, own = [*modules, *others], {"solvers", *map(top, modules)}
    files: dict[str, Path] = {}
    libraries = set()
    while pending:
        name = pending.pop()
        package = top(name)
        if name in files or (package not in own and package in sys.stdlib_module_names):
            continue
        if package not in own and any(map(in_library, roots(package))):
            libraries.add(package)
        elif path := locate(name):
            files[name] = path
            pending += _imports(name, path)
            if package not in (*OUR_PACKAGES, name):
                pending.append(name.rpartition(".")[0])  # a user's __init__ runs as well
    return files, libraries


def is_as_imported(path: Path) -> bool:
    return path.stat().st_mtime < _STARTED


def package_modules(package: str) -> list[str]:
    """The name of every module in a package."""
    root = roots(package)[0]
    paths = (path.relative_to(root).with_suffix("") for path in sorted(root.rglob("*.py")))
    return [".".join((package, *path.parts)).removesuffix(".__init__") for path in paths]


def locate(module: str) -> Path | None:
    package, *rest = module.split(".")
    for root in roots(package):
        base = root.joinpath(*rest)
        if base.is_file() and not rest:
            return base
        beside = (base.with_name(base.name + end) for end in (*EXTENSION_SUFFIXES, ".py") if rest)
        for path in (base / "__init__.py", *beside):
            if path.is_file():
                return path
    return None


def is_library(module: str, own: Container[str] = ()) -> bool:
    """Whether a loaded module is ours, Python's, or of an installed package other than `own`."""
    package = top(module)
    if package in OUR_PACKAGES:
        return True
    file = getattr(sys.modules.get(package), "__file__", None)
    is_standard = package in sys.stdlib_module_names
    return (is_standard or package not in own) and (in_library(file) if file else is_standard)


def is_importable(module: str) -> bool:
    """Whether a process with our `sys.path` would get that loaded module by its name."""
    package = top(module)
    if package in ("__main__", "__mp_main__") or module not in sys.modules:
        return False
    spec = getattr(sys.modules.get(package), "__spec__", None)
    if spec is None or is_library(package):
        return spec is not None
    finders: list[Any] = [PathFinder, *(f for f in sys.meta_path if hasattr(f, "find_spec"))]
    found = next(filter(None, (finder.find_spec(package, None) for finder in finders)), None)
    return found is not None and found.origin == spec.origin


@cache
def source(path: Path) -> bytes:
    """A file as this process first saw it, which is the code that it runs."""
    return path.read_bytes()


def meaning(path: Path) -> bytes:
    """What counts of a file, when it is hashed."""
    return source(path).partition(END_OF_MEANING)[0]


def forget() -> None:
    """Look at the files afresh. Only for a process that also imports them afresh."""
    for remembered in (_closure, source, library_version, _roots_on, _imports):
        remembered.cache_clear()


@cache
def library_version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        if not roots(package):
            return None
        owners = metadata.packages_distributions().get(package)
        return metadata.version(owners[0]) if owners else None


def roots(package: str) -> list[Path]:
    return _roots_on(package, tuple(sys.path))


@cache
def _roots_on(package: str, search_path: tuple[str, ...]) -> list[Path]:
    if package == "__main__":
        script = getattr(sys.modules[package], "__file__", None)
        return [Path(script)] if script else []
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    if spec.submodule_search_locations:
        return [Path(folder) for folder in spec.submodule_search_locations]
    return [Path(spec.origin)] if spec.origin and spec.has_location else []


@cache
def _imports(module: str, path: Path) -> list[str]:
    if path.suffix != ".py":
        return []
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    try:
        text = source(path)
        if top(module) == "solvers":  # our own, where this finds every import
            text = b"\n".join(_IMPORT.findall(text))
        return list(_imported_names(ast.parse(text, path), package))
    except (SyntaxError, ImportError):  # it fails when it is imported, if it ever is
        return []


def _imported_names(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from named_by(base, (alias.name for alias in node.names))
        elif not isinstance(node, ast.expr):
            yield from _imported_names(node, package)


def named_by(base: str, members: Iterable[str]) -> list[str]:
    """The modules that `from base import members` imports."""
    if (file := locate(base)) and file.name != "__init__.py":
        return [base]  # it has no modules inside it
    return [f"{base}.{name}" if locate(f"{base}.{name}") else base for name in members]
