"""Finding what the caller has set in an imported module, which workers import from its file.

The driver imports such modules afresh too. It lists the values that the sweep's code reads from
them, and the caller compares these with its own.
"""

import functools
import importlib
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from solvers.domain.code_locations import in_library
from solvers.model.interface import Model
from solvers.user_code import content, imports
from solvers.user_code.fingerprint import Fingerprint

_MOST_NAMED = 5
#: Each digest that a file has given a value. One of an earlier call is no setting of the caller's:
#: the file was edited since, and the caller has not reloaded it.
_from_files: dict[tuple[str, str], set[bytes]] = defaultdict(set)


class ModuleValue(NamedTuple):
    """A value that the sweep's code reads from a module, as a fresh import of its file gives it."""

    file: str
    name: str
    digest: bytes


def users_modules() -> dict[str, ModuleType]:
    """Those that this process has imported, by file."""
    return {
        str(Path(file).resolve()): module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
        and isinstance(file := vars(module).get("__file__"), str)
        and not (in_library(file) or imports.is_library(name) or name == "__main__")
    }


def read_by(code: list[Any], files: Mapping[str, str]) -> list[ModuleValue]:
    """In the driver: the values that `code` reads from these files, given by module name."""
    for name in files:  # a function may import one only when it runs
        with suppress(Exception):
            importlib.import_module(name)
    read = {(each.module, each.name) for each in Fingerprint(*code, names=vars(Model)).variables}
    return [
        ModuleValue(files[module], name, _digest(sys.modules[module], name))
        for module, name in read
        if module in files and module in sys.modules
    ]


def differences(values: list[ModuleValue]) -> Iterator[str]:
    """In the caller: a warning for each module that holds something else."""
    modules, differing = users_modules(), defaultdict(list)
    for file, name, digest in values:
        _from_files[file, name].add(digest)
        if file in modules and _digest(modules[file], name) not in _from_files[file, name]:
            differing[file].append(name.removesuffix(".__code__"))
    for file, names in differing.items():
        module = modules[file].__name__
        listed = ", ".join(f"{module}.{name}" for name in list(dict.fromkeys(names))[:_MOST_NAMED])
        yield (
            f"the module {module} differs from its file in {listed}. The workers import {file} "
            "again, and do not get the values that were set in this process. Change the file, or "
            "pass the value as a parameter"
        )


def _digest(module: ModuleType, name: str) -> bytes:
    try:
        value = functools.reduce(getattr, name.split("."), module)
    except Exception:  # it has no such value, or no name leads to it
        value = None
    return content.content_of([value]).digest  # in a list, a function counts by its name
