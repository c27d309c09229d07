"""Checking a parameter's value against its annotation."""

import math
from inspect import Parameter
from typing import Annotated, Any, Literal, get_args, get_origin

from solvers.domain.errors import InputError, unknown

#: A number of threads.
Cores = Annotated[int, "cores"]
_MOST_CORES = 1024


def check_option(label: str, value: Any, parameter: Parameter) -> None:
    """For an option of a user's model, whose numbers may be of any kind."""
    if get_origin(parameter.annotation) is Literal:
        _check_choice(label, value, parameter.annotation)
    elif isinstance(parameter.default, bool) and value not in (True, False):
        raise InputError(f"{label} must be true or false, not {value!r}")


def check_value(label: str, value: Any, parameter: Parameter) -> None:
    """The numeric parameters of built-in algorithms are all counts or sizes, so not negative."""
    annotation = parameter.annotation
    if get_origin(annotation) is Literal:
        _check_choice(label, value, annotation)
        return
    if annotation == Cores and not (type(value) is int and 1 <= value <= _MOST_CORES):
        raise InputError(f"{label} must be a whole number from 1 to {_MOST_CORES}, not {value!r}")
    kinds = () if get_origin(annotation) is list else get_args(annotation)
    kinds = kinds or (annotation,)
    if value is None and type(None) in kinds:
        return
    if bool in kinds and not isinstance(value, bool):
        raise InputError(f"{label} must be true or false, not {value!r}")
    if int in kinds and (type(value) is not int or not 0 <= value < 2**53):
        raise InputError(f"{label} must be a whole number, 0 or more, not {value!r}")
    if float in kinds and (type(value) not in (int, float) or not 0 < value < math.inf):
        raise InputError(f"{label} must be a number above 0, not {value!r}")
    if get_origin(annotation) is list and not (isinstance(value, list | tuple) and value):
        raise InputError(f"{label} must be a list, not {value!r}")


def _check_choice(label: str, value: Any, choices: Any) -> None:
    if value not in get_args(choices):
        raise unknown(f"value of {label}", value, list(map(str, get_args(choices))))
