"""Keys with Python values, as overrides."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from harness.config.quoting import literal
from solvers import InputError, Problem
from solvers.hosting import CallersCode, Solver

_KEY = re.compile(r"[A-Za-z0-9_-]+(\.[A-Za-z0-9_-]+)*")


def as_overrides(keys: Mapping[str, Any], code: CallersCode) -> Iterator[str]:
    for name, value in keys.items():
        yield from _flattened(_checked(name, ""), _with_names(name, value, code))


def _with_names(key: str, value: Any, code: CallersCode) -> Any:
    """Each algorithm and problem is replaced by what a config calls it."""
    if re.fullmatch(r"(families\.[^.]+\.)?algorithms", key) and value is not None:
        return list(_algorithms(value, code))
    if re.fullmatch(r"(families\.[^.]+\.)?problem", key) and isinstance(value, Problem):
        return code.problem(value)
    if key == "params.bnb.incumbent" and (callable(value) or _is_many(value)):
        return list(_algorithms(value, code))
    if key == "plugins" and value is not None:
        return list(_plugins(value, code))
    if isinstance(value, Mapping):
        return {name: _with_names(f"{key}.{name}", each, code) for name, each in value.items()}
    return value


def _flattened(key: str, value: Any) -> Iterator[str]:
    if key == "families":  # Hydra adds a family only by a merge
        yield f"+{key}={_as_override_value(key, value)}"
    elif isinstance(value, Mapping):
        for name, each in value.items():
            yield from _flattened(f"{key}.{_checked(name, f'{key}.')}", each)
    else:
        yield f"{key}={_as_override_value(key, value)}"


def _checked(name: Any, prefix: str) -> str:
    if not isinstance(name, str) or not _KEY.fullmatch(name):
        raise InputError(f"{prefix}{name} is not a valid key: use letters, digits, '_' and '-'")
    return name


def _is_many(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _algorithms(value: Any, code: CallersCode) -> Iterator[str]:
    if callable(value):
        yield code.algorithm(value)
    elif isinstance(value, str):
        yield value
    elif isinstance(value, Mapping):
        yield from (code.algorithm(function, name) for name, function in value.items())
    elif _is_many(value):
        yield from (name for each in value for name in _algorithms(each, code))
    else:
        raise InputError(f"an algorithm is a name or a function, not {value!r}")


def _plugins(value: Any, code: CallersCode) -> Iterator[Any]:
    for each in value if _is_many(value) else [value]:
        if isinstance(each, Problem):
            code.problem(each)
        else:
            yield each


def _as_override_value(key: str, value: Any) -> str:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real):
        return str(int(value)) if isinstance(value, Integral) else repr(float(value))
    if isinstance(value, str | os.PathLike):
        return literal(os.fsdecode(value))
    if callable(value) and key.startswith("tables."):  # a column only names its algorithms
        return literal(Solver.name_of(value))
    if isinstance(value, Mapping):
        pairs = (f"{_checked(k, f'{key}.')}:{_as_override_value(key, v)}" for k, v in value.items())
        return f"{{{','.join(pairs)}}}"
    if _is_many(value):
        items = [_as_override_value(key, each) for each in value]
        return f"[{','.join(sorted(items) if isinstance(value, set | frozenset) else items)}]"
    raise InputError(f"{key} takes numbers, text, paths, lists and dicts, not {value!r:.60}")
