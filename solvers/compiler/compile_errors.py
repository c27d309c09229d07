"""Why Numba rejects a model, in the terms of the user's file."""

import inspect
import linecache
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from solvers.domain.errors import InputError
from solvers.model.interface import Model, own_method, state_size, traits_of, unwrapped

CANNOT_COMPILE = "Numba cannot compile"

_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_PLACE = re.compile(r'(?:File "|Raised from )([^"\n]+?)(?:", line | \()(\d+)')
_TUPLES = {"step": ("clock", "cost"), "clock_map": ("scale", "shift", "floor")}
_OURS = Path(__file__).resolve().parents[1]


class CompileError(InputError):
    """Numba cannot compile a model."""


def explain(model: Any, error: Exception, options: Mapping[str, Any]) -> str:
    """A kernel's error runs to pages about our code, so each method is compiled alone instead."""
    model = unwrapped(model)
    label = type(model).__name__
    found = next(_bad_fields(model), None) or next(_bad_methods(model, options), None)
    return f"{CANNOT_COMPILE} {label}{found or f': {_reason(error)}'}"


def _bad_fields(model: Any) -> Iterator[str]:
    import numba

    for name, value in zip(model._fields, model, strict=True):
        try:
            numba.typeof(value)
            is_fit = not isinstance(value, list | set)  # Numba would copy them, so allocate
        except Exception:
            is_fit = False
        if not is_fit:
            held = f"an array of {value.dtype}" if hasattr(value, "dtype") else type(value).__name__
            reason = f"the field {name} holds {held}; use numbers and NumPy arrays of numbers"
            yield f": {reason}{_quoted(*_place_of_field(type(model), name))}"


def _bad_methods(model: Any, options: Mapping[str, Any]) -> Iterator[str]:
    import numba

    ints, whole, real = numba.int64[::1], numba.int64, numba.float64
    kinds = dict.fromkeys(("remaining", "chosen", "blocks"), ints)
    kinds |= {"self": numba.typeof(model), "clock": real, "work_done": real, "extra": real[::1]}
    traits, numbers = traits_of(model), state_size(model)
    kinds["state"] = numba.typeof((0.0,) * numbers)
    for name in (name for name in vars(Model) if name in traits.methods - {"horizon"}):
        function: Any = own_method(type(model), name)
        given = [*inspect.signature(getattr(Model, name)).parameters, *traits.named.get(name, ())]
        unnamed = list(inspect.signature(function).parameters.values())[len(given) :]
        signature = [kinds.get(argument, whole) for argument in given]
        signature += [numba.types.Omitted(parameter.default) for parameter in unnamed]
        dispatcher = numba.njit(**options)(function)
        try:
            dispatcher.compile(tuple(signature))
        except Exception as error:
            if name == "step" and numbers and _returns_no_state(error):
                reason = f"each return, also for a forbidden step, must give {_triple(numbers)}"
                yield f".step: {reason}{_quoted(*_start(function))}"
            yield f".{name}: {_reason(error)}{_quoted(*_place(error, function))}"
            continue
        returned = dispatcher.nopython_signatures[0].return_type
        if wanted := _wanted_instead(returned, name, numbers):
            yield f".{name}: it must return {wanted}, not {returned}{_quoted(*_start(function))}"


def _wanted_instead(returned: Any, name: str, numbers: int) -> str | None:
    """What the method should return, if it does not. A state has so many `numbers`."""
    if name == "step" and numbers:
        is_triple = len(getattr(returned, "types", ())) == 3
        if is_triple and all(map(_are_numbers, returned, (0, 0, numbers))):
            return None
        return _triple(numbers)
    parts = _TUPLES.get(name, ())
    if name in ("surcharges", "initial_state") or _are_numbers(returned, len(parts)):
        return None
    return f"the numbers ({', '.join(parts)})" if parts else "a number"


def _returns_no_state(error: Exception) -> bool:
    return "Can't unify return type" in str(error)


def _triple(numbers: int) -> str:
    example = ", as in (total,)" if numbers == 1 else ""
    return f"(clock, cost, state), with a tuple of length {numbers} as the state{example}"


def _are_numbers(kind: Any, count: int = 0) -> bool:
    """A tuple of `count` numbers, or without a count just one."""
    from numba import types

    if not count:
        return isinstance(kind, types.Integer | types.Float | types.Boolean)
    is_tuple = isinstance(kind, types.BaseTuple) and len(kind) == count
    return is_tuple and all(_are_numbers(member) for member in kind)


def _reason(error: Exception) -> str:
    """The first line of the innermost error."""
    text = _COLOUR.sub("", str(error))
    if "NRT required but not enabled" in text or "Only accept returning of array" in text:
        return (
            "it creates an array or a list, but a model's methods cannot allocate memory; keep a "
            "work array in a field of the model, and use a tuple for a state"
        )
    innermost = re.split(r"Failed in nopython mode pipeline.*", text)[-1]
    lines = [line.strip() for line in innermost.splitlines() if line.strip()]
    lines = lines or [type(error).__name__]
    reason = " ".join(lines[:2]) if lines[0].endswith(":") else lines[0]
    reason = re.sub(r"(\w+)\((?:[^()]|\([^()]*\)){60,}\)", r"\1", reason)[:300]  # a model's type
    if "Untyped global name" in reason and "function" in reason:
        return f"{reason}; mark it with @solvers.compiled"
    return reason


def _place(error: Exception, function: Callable[..., Any]) -> tuple[str, int]:
    """The innermost line that is neither ours nor Numba's."""
    import numba

    text = _COLOUR.sub("", str(error))
    innermost = text.rpartition("Failed in nopython mode pipeline")[2]
    for file, line in _PLACE.findall(innermost) + _PLACE.findall(text):
        path = Path(file).resolve()
        if path.is_file() and not any(map(path.is_relative_to, (_OURS, *numba.__path__))):
            return _at_undefined_name(innermost, str(path), int(line))
    return _at_undefined_name(innermost, *_start(function))


def _at_undefined_name(text: str, file: str, line: int) -> tuple[str, int]:
    """Numba names no line for it, or just the caller's."""
    if undefined := re.search(r"NameError: name '(\w+)'", text):
        lines = enumerate(linecache.getlines(file), start=1)
        uses = [n for n, code in lines if re.match(rf"[^#]*(?<![.\w]){undefined[1]}\b", code)]
        line = min(uses, key=lambda number: (number < line, number), default=line)
    return file, line


def _start(function: Callable[..., Any]) -> tuple[str, int]:
    return function.__code__.co_filename, function.__code__.co_firstlineno


def _place_of_field(model_class: type, name: str) -> tuple[str, int]:
    file, step_line = _start(own_method(model_class, "step") or Model.step)
    before = enumerate(linecache.getlines(file)[:step_line], start=1)
    declared = [number for number, text in before if re.match(rf"\s+{name}\s*:", text)]
    return file, declared[-1] if declared else step_line


def _quoted(file: str, line: int) -> str:
    return f"\n  {file}, line {line}\n    {linecache.getline(file, line).strip()}".rstrip()
