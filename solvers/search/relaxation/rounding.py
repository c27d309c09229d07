"""By how much rounding can raise a relaxation's bound. docs/proofs.md has the argument."""

import math

import numpy as np

from solvers.compiler.jit import inlined
from solvers.model.interface import Floats

#: With a greater allowance, sums are near overflow, and nothing is concluded from them.
MOST_ALLOWANCE = 1e280


def allowance(multipliers: Floats, costs: float) -> float:
    """For a sum of these multipliers, and of as many terms whose sizes total `costs` or less."""
    return float((len(multipliers) + 8) * 2.0**-52 * (np.abs(multipliers).sum() + costs))


def exact_sum(values: Floats) -> float:
    """Rounded only once; NaN if it overflows."""
    try:
        return math.fsum(values)
    except OverflowError:
        return math.nan


@inlined
def rounded_down(value: float) -> float:
    """No more than the true result of the one operation that gave `value`."""
    return value * (1 - math.copysign(2.0**-51, value))
