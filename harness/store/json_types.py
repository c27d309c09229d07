"""Checking a value from JSON against a type annotation."""

import math
from types import UnionType
from typing import Any, get_args, get_origin


def fits(value: Any, kind: Any) -> bool:
    """Whether a value from JSON has the annotated type. A list stands for a tuple."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return any(fits(value, each) for each in arguments)
    if origin is dict:
        return isinstance(value, dict) and all(fits(v, arguments[1]) for v in value.values())
    if origin is list:
        return isinstance(value, list) and all(fits(each, arguments[0]) for each in value)
    if origin is tuple:
        is_as_long = isinstance(value, list) and len(value) == len(arguments)
        return is_as_long and all(map(fits, value, arguments))
    if kind is float:
        return type(value) is int or (type(value) is float and math.isfinite(value))
    return kind is Any or type(value) is kind
