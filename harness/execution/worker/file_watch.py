"""Noting the data files, native libraries and programs that users' modules load.

An audit hook would see more, but would slow down every `id()` and so every `deepcopy`. This module
is imported before NumPy, which keeps a reference to `open`, and so imports nothing of ours.
"""

import builtins
import ctypes
import functools
import io
import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

_modules: set[str] = set()
_noted: set[tuple[str, str, bool]] = set()
_journal: list[int] = []
_working_folder: list[str] = []
_system = ctypes.CDLL(None)


def install() -> None:
    builtins.open = io.open = _watched(io.open, _opened)
    ctypes.CDLL.__init__ = _watched(ctypes.CDLL.__init__, _named)  # type: ignore[method-assign]
    subprocess.Popen.__init__ = _watched(subprocess.Popen.__init__, _named)  # type: ignore[method-assign]


def start(modules: Iterable[str], journal: int, working_folder: str) -> None:
    """From now on, append a line [module, path, written] to `journal` for each new file.

    A path that was given relative to `working_folder` stays relative.
    """
    _modules.update(modules)
    _journal.append(journal)
    _working_folder.append(os.path.realpath(working_folder))


def note_mapped_libraries(module: str, before: set[str]) -> None:
    """Those that came in another way than through ctypes, or that another library pulled in."""
    for path in mapped_libraries() - before:
        _note(path, module=module)


def mapped_libraries() -> set[str]:
    if sys.platform == "darwin":
        name_of = _system._dyld_get_image_name
        name_of.restype = ctypes.c_char_p
        names = map(name_of, range(_system._dyld_image_count()))
        return {os.fsdecode(name) for name in names if name}
    with suppress(OSError), io.FileIO("/proc/self/maps") as maps:
        lines = os.fsdecode(maps.readall()).splitlines()
        return {line[line.index("/") :] for line in lines if "/" in line}
    return set()


def _watched(function: Callable[..., Any], look: Callable[..., None]) -> Any:
    @functools.wraps(function)
    def watched(*arguments: Any, **options: Any) -> Any:
        if _modules:
            with suppress(OSError, TypeError, ValueError):  # the call itself will say what is wrong
                look(*arguments, **options)
        return function(*arguments, **options)

    return watched


def _opened(file: Any, mode: str = "r", *_: Any, **__: Any) -> None:
    _note(file, written=not set(mode) <= set("rbt"))


def _named(_: object, name: Any = None, *__: Any, **options: Any) -> None:
    """A library's path, or the words of a command."""
    name = name or options.get("args")
    words = name if isinstance(name, list | tuple) else [name, *os.fsdecode(name).split()]
    for word in words:
        _note(os.path.join(options.get("cwd") or "", word))  # noqa: PTH118


def _note(file: Any, written: bool = False, module: str | None = None) -> None:
    frame: Any = sys._getframe()
    while frame and not module:
        file_name = frame.f_globals.get("__frozen_in__", frame.f_code.co_filename)
        module = file_name if file_name in _modules else None
        frame = frame.f_back
    spelled = os.path.normpath if os.getcwd() in _working_folder else os.path.abspath  # noqa: PTH109
    entry = (module or "", spelled(os.fsdecode(file)), written)
    if module and entry not in _noted:
        _noted.add(entry)
        os.write(_journal[0], json.dumps(entry).encode() + b"\n")
