"""Importing users' code, named by file or by module."""

import importlib
import importlib.util
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from solvers.errors import InputError, unknown


def import_member(reference: str) -> Any:
    """The object behind "path/to/file.py:name" or "package.module:name"."""
    target, _, name = reference.rpartition(":")
    module = import_target(target)
    if not hasattr(module, name):
        defined = [
            key
            for key, value in vars(module).items()
            if getattr(value, "__module__", None) == module.__name__
        ]
        raise InputError(f"{target}: {unknown('function', name, defined)}")
    return getattr(module, name)


def import_target(target: str) -> ModuleType:
    name = module_name(target)
    try:
        return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {target}: {describe(error)}") from error


def module_name(target: str) -> str:
    """The name to import `target` by. A file's folder joins `sys.path`, as a script's does."""
    if not target.endswith(".py"):
        if str(Path.cwd()) not in sys.path:
            sys.path.append(str(Path.cwd()))
        return target
    path = Path(target).expanduser().resolve()
    if not path.is_file():
        raise InputError(f"{target}: no such file")
    if "." in path.stem:
        raise InputError(f"{target}: Python cannot import a file with a second dot in its name")
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    importlib.invalidate_caches()
    spec = importlib.util.find_spec(path.stem)
    if spec is None or spec.origin is None or Path(spec.origin).resolve() != path:
        other = spec.origin if spec else None
        raise InputError(f"{target}: the module name '{path.stem}' is taken by {other}; rename it")
    return path.stem


def describe(error: BaseException) -> str:
    """An exception in one line, with the place that raised it."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename.endswith(".py")]
    outside = frames and not isinstance(error, SyntaxError | ImportError)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if outside else ""
    return f"{type(error).__name__}: {error}{place}"
