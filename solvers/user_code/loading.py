"""Importing users' code, named by file or by module."""

import importlib
import importlib.util
import re
import sys
import warnings
from pathlib import Path
from types import ModuleType
from typing import Any

from solvers.domain.code_locations import describe, in_library
from solvers.domain.errors import InputError, unknown
from solvers.user_code import import_scopes, imports
from solvers.user_code.import_scopes import ImportScope


def import_member(reference: str, permanent: bool = True) -> Any:
    """The object behind "path/to/file.py:name" or "package.module:name"."""
    target, _, name = reference.rpartition(":")
    module = import_target(target, permanent)
    if not hasattr(module, name):
        defined = [
            key
            for key, value in vars(module).items()
            if getattr(value, "__module__", None) == module.__name__
        ]
        raise InputError(f"{target}: {unknown('function', name, defined)}")
    return getattr(module, name)


def import_target(target: str, permanent: bool = True) -> ModuleType:
    if target.startswith("solvers.") and not target.endswith(".py"):
        return importlib.import_module(target)
    scope = scope_of(target, permanent)
    with scope:
        name = _module_name(target) if target.endswith(".py") else target
        try:
            module = importlib.import_module(name)
        except (Exception, SystemExit) as error:
            raise InputError(f"cannot import {target}: {describe(error)}") from error
        if target.endswith(".py"):
            _require_own_modules(target, name, scope)
    return module


def absolute(target: str) -> str:
    """A name for the target that holds in any working folder."""
    return str(Path(target).expanduser().resolve()) if target.endswith(".py") else target


def absolute_reference(reference: str) -> str:
    """Likewise for "file.py:name"."""
    target, colon, name = reference.rpartition(":")
    return absolute(target) + colon + name


def scope_of(target: str, permanent: bool = False) -> ImportScope:
    """A file can import from its folder, as a script can, and from the one above its package."""
    if not target.endswith(".py"):
        return import_scopes.scope((str(Path.cwd()),), permanent)
    path = Path(absolute(target))
    if not path.is_file():
        raise InputError(f"{target}: no such file")
    packages = _packages_around(path)
    folders = [path.parent, *([packages[0].parent] if packages else [])]
    if packages and (path.parent / f"{packages[0].name}.py").exists():
        folders.reverse()  # or that file would hide the package
    return import_scopes.scope(tuple(map(str, folders)), permanent)


def _packages_around(path: Path) -> list[Path]:
    """Outermost first. A relative import makes a package of a folder without `__init__.py`."""
    depth, packages = _relative_depth(path), list[Path]()
    for folder in path.parents:
        is_package = len(packages) < depth or (folder / "__init__.py").is_file()
        if not is_package or not folder.name or "." in folder.name:
            break
        packages.insert(0, folder)
    return packages


def _relative_depth(path: Path) -> int:
    dots = re.findall(rb"^[ \t]*from +(\.+)[\w. ]*\bimport\b", path.read_bytes(), re.MULTILINE)
    return max(map(len, dots), default=0)


def _module_name(target: str) -> str:
    """As part of its package; on its own if that fails and it does not need the package."""
    path = Path(absolute(target))
    if "." in path.stem:
        raise InputError(f"{target}: Python cannot import a file with a second dot in its name")
    importlib.invalidate_caches()
    parts = [folder.name for folder in _packages_around(path)]
    name = ".".join([*parts, path.stem]).removesuffix(".__init__")
    obstacle = _obstacle(name, path)
    if obstacle and parts and not _relative_depth(path):
        name, obstacle = path.stem, _obstacle(path.stem, path)
    if obstacle:
        raise InputError(f"{target}: {obstacle}")
    return name


def _obstacle(name: str, path: Path) -> str | None:
    top = name.partition(".")[0]
    if (found := imports.locate(name)) is None or found.resolve() != path:
        return (
            f"the module name '{top}' is already used by {imports.locate(top) or 'Python'}; "
            "rename it"
        )
    try:
        importlib.util.find_spec(name)  # runs the packages above it
    except (Exception, SystemExit) as error:
        return f"cannot import its package {top}: {describe(error)}"
    return None


def _require_own_modules(target: str, name: str, scope: ImportScope) -> None:
    """A module beside the file must be the one that its name leads to."""
    own = scope.own_names()
    for top in sorted(imports.imported_tops(name) & own.keys()):
        roots = imports.roots(top)
        if any(root.resolve().is_relative_to(folder) for root in roots for folder in scope.folders):
            continue
        other = roots[0] if roots else "Python itself"
        clash = f"'{top}' in {own[top]} is hidden by {other}"
        if top in sys.stdlib_module_names or in_library(other):
            warnings.warn(f"{target}: {clash}, which is imported instead", stacklevel=2)
        else:
            raise InputError(f"{target}: the module {clash}; rename one of them")
