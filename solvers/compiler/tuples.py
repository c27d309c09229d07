"""Short tuples of floats in compiled code, which can neither build one in a loop nor index `()`."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from solvers.compiler.jit import by_length, inlined

_Code = Callable[..., Any]


@cache
def first_floats(count: int) -> _Code:
    """From a tuple or an array to the tuple of its first `count` numbers."""
    if not count:
        return inlined(lambda values: ())
    before, last = first_floats(count - 1), count - 1
    return inlined(lambda values: (*before(values), np.float64(values[last])))


@by_length
def as_floats(length: int) -> _Code:
    """(values)"""
    return first_floats(length)


@by_length
def lowest(length: int) -> _Code:
    """(one, other): the lower number at each place."""
    return _lowest_of_first(length)


@cache
def _lowest_of_first(count: int) -> _Code:
    if not count:
        return inlined(lambda one, other: ())
    before, last = _lowest_of_first(count - 1), count - 1
    return inlined(lambda one, other: (*before(one, other), min(one[last], other[last])))


@by_length
def none_larger(length: int) -> _Code:
    """(one, other)"""

    def compare(one: Any, other: Any) -> bool:
        holds = True
        for index in range(length):
            holds &= one[index] <= other[index]
        return holds

    return compare if length else lambda one, other: True


@by_length
def magnitude(length: int) -> _Code:
    """(values): the sum of their absolute values."""

    def add_up(values: Any) -> float:
        total = 0.0
        for index in range(length):
            total += abs(values[index])
        return total

    return add_up if length else lambda values: 0.0
