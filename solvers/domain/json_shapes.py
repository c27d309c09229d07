"""The pieces of the JSON form: objects, lists and ids. Each refusal has its path."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from solvers.domain.errors import FieldError, unknown

_REMARKS = frozenset({"name", "comment", "description", "note", "notes", "remarks", "$schema"})

Path = tuple[str | int, ...]


def as_list(entries: object, path: Path, may_be_empty: bool = False) -> Sequence[Any]:
    if isinstance(entries, np.ndarray):
        entries = entries.tolist()
    if entries is None:
        raise FieldError(path, "is missing")
    if not isinstance(entries, list | tuple) or not (entries or may_be_empty):
        raise FieldError(path, "must be a list" + " with at least one entry" * (not may_be_empty))
    return entries


def as_name(given: object, path: Path) -> str:
    is_text = isinstance(given, str | Integral) and not isinstance(given, bool)
    if not is_text or not (name := str(given)).strip():
        raise FieldError(path, f"must be text, not {given!r:.60}")
    if not name.isascii() and any("\ud800" <= letter <= "\udfff" for letter in name):
        raise FieldError(path, f"is not valid Unicode: {name!r}")
    return name


def new_name(given: object, taken: set[str], path: Path) -> str:
    if (name := as_name(given, path)) in taken:
        raise FieldError(path, f"'{name}' is used twice")
    taken.add(name)
    return name


def refuse_other_keys(entry: object, keys: set[str], path: Path) -> None:
    """A misspelt optional key would otherwise fall back to its default in silence."""
    if not isinstance(entry, dict | Mapping):
        raise FieldError(path, f"must be an object, not {entry!r:.60}")
    if entry.keys() <= keys:
        return
    for key in entry:
        if key not in keys and key not in _REMARKS and not str(key).startswith("_"):
            error = unknown("key", key, sorted(keys))
            raise FieldError(path, f"has an {error}") if path else error
