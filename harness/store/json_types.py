"""Checking a value from JSON against a type annotation."""

import math
from collections.abc import Callable
from functools import cache
from operator import call
from types import UnionType
from typing import Any, get_args, get_origin


def fits(value: Any, kind: Any) -> bool:
    """Whether a value from JSON has the annotated type. A list stands for a tuple."""
    return _test_for(kind)(value)


@cache
def _test_for(kind: Any) -> Callable[[Any], bool]:
    """Made once for each type, as a record can list many thousand files."""
    origin, tests = get_origin(kind), [_test_for(each) for each in get_args(kind)]
    if origin is UnionType:
        return lambda value: any(test(value) for test in tests)
    if origin is dict:
        return lambda value: isinstance(value, dict) and all(map(tests[1], value.values()))
    if origin is list:
        return lambda value: isinstance(value, list) and all(map(tests[0], value))
    if origin is tuple:
        return lambda value: (
            isinstance(value, list) and len(value) == len(tests) and all(map(call, tests, value))
        )
    if kind is float:
        return lambda value: type(value) is int or (type(value) is float and math.isfinite(value))
    return lambda value: kind is Any or type(value) is kind
