"""Whose code a file holds, and where in a user's code something went wrong."""

import inspect
import re
import site
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from solvers.domain.errors import InputError

_PLACE = re.compile(r" \([^()]+, line \d+\)$")
OUR_PACKAGES = ("solvers", "harness")
_OUR_FOLDERS = tuple(f"{Path(__file__).parents[2] / package}/" for package in OUR_PACKAGES)


def in_library(path: str | Path) -> bool:
    """Whether a path lies in the standard library or among the installed packages."""
    return str(path).startswith(_library_folders())


def describe(error: BaseException, function: Any = None) -> str:
    """An exception in one line, with the last line of the user's code that led to it.

    If it never passed through such a line, the place is where `function` is defined.
    """
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename.endswith(".py")]
    foreign = [frame for frame in frames if not frame.filename.startswith(_OUR_FOLDERS)]
    users = [frame for frame in foreign if not in_library(frame.filename)]
    text = f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) or _PLACE.search(text):
        return text
    if users:
        return text + _place(users[-1].filename, users[-1].lineno)
    if defined := place_of(function):
        return text + defined
    last = (foreign or frames)[-1:] if not isinstance(error, ImportError) else []
    return text + "".join(_place(frame.filename, frame.lineno) for frame in last)


def place_of(definition: Any) -> str:
    """As in " (mine.py, line 7)", for a user's function or class. Empty if it is not known."""
    while hasattr(definition, "func") and not isinstance(definition, type):  # a `partial`
        definition = definition.func
    try:
        if isinstance(definition, type):
            file, line = inspect.getfile(definition), inspect.getsourcelines(definition)[1]
        else:
            function = inspect.unwrap(definition)
            code = getattr(function, "__code__", None) or type(function).__call__.__code__
            file, line = code.co_filename, code.co_firstlineno
    except (AttributeError, OSError, TypeError):
        return ""
    return "" if file.startswith(_OUR_FOLDERS) else _place(file, line)


@contextmanager
def reported(role: str, function: Any) -> Iterator[None]:
    """Turns a failure of a user's function into one message. `role` says what it is for."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{role} fails: {describe(error, function)}") from error


def _place(file: str, line: int | None) -> str:
    return f" ({Path(file).name}, line {line})"


@cache
def _library_folders() -> tuple[str, ...]:
    standard = (sysconfig.get_path(name) for name in ("stdlib", "platstdlib"))
    return (*standard, *site.getsitepackages(), site.getusersitepackages())
