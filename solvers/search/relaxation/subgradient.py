"""Tuning the Lagrangian multiplier of each block, to raise the bound of a relaxation."""

import math

import numpy as np

from solvers.model.interface import Floats

_DILATION = 5
#: On a line that still rises, the steps grow by this factor after every so many.
_GROWTH, _STEPS_A_GROWTH = 1.1, 3
#: The share of the gap that a step has to promise.
_LEAST_GAIN = 1e-4


class Ascent:
    """Conjugate subgradient steps, whose length aims at the incumbent."""

    #: These steps cannot tell.
    is_at_the_top = False

    def __init__(
        self, multiplier: Floats, lengths: Floats, highest: Floats, stride: float, shrink: float
    ) -> None:
        """The multipliers of blocks with greater `lengths` move further, up to `highest`."""
        scale = (lengths / (lengths.mean() or 1.0)).clip(0.02) ** 0.25
        #: The multipliers to try next, and the best so far with its bound.
        self.multiplier, self.best_multiplier, self.best = multiplier, multiplier, -math.inf
        self._scale, self._stride, self._shrink = scale, stride, shrink
        self._highest = highest
        self._direction: Floats | None = None

    @property
    def has_settled(self) -> bool:
        return self._stride < 1e-3

    def step(self, bound: float, violations: Floats, target: float) -> None:
        """Takes the bound at `multiplier`, and how often its path lacks each block."""
        if bound > self.best:
            self.best, self.best_multiplier = bound, self.multiplier
            self._stride = min(1.1 * self._stride, 2.0)
        else:
            self._stride *= self._shrink
        direction = slope = violations * self._scale
        if self._direction is not None:
            direction = slope + _norm(slope) * self._direction
        if (length := _norm(direction)) < 1e-9:
            self._direction, self._stride = None, self._stride / 2
            return
        self._direction = direction / length
        change = self._stride * (target - bound) / length * self._direction * self._scale
        self.multiplier = np.minimum(self.multiplier + change, self._highest)


class DilatingAscent(Ascent):
    """Shor's r-algorithm, as in his Minimization Methods for Non-Differentiable Functions (1985).

    It follows a line while the bound rises, and then damps the direction in which the subgradient
    has changed. So it learns the ridges on which the steps of `Ascent` only zigzag. That takes a
    pass or two for each block, in which the bound may not rise.
    """

    _slope: Floats | None = None

    def step(self, bound: float, violations: Floats, target: float) -> None:
        if bound > self.best:
            self.best, self.best_multiplier = bound, self.multiplier
        gap = target - self.best
        if self._slope is None:
            self._point, self._space = self.multiplier, np.eye(len(violations))
            self._line = np.zeros(len(violations))
            self._length = self._stride * gap / (_norm(violations) or 1.0)
        # The point may pass `highest`, where only a falling slope brings it back.
        slope = np.where(self._point > self._highest, -1.0, violations)
        if self._line @ slope > 0:
            self._steps += 1
            self._length *= _GROWTH if self._steps % _STEPS_A_GROWTH == 0 else 1
        else:
            self.is_at_the_top = self._length * self._turn(slope) < _LEAST_GAIN * gap
        self._point = self._point + self._length * self._line
        self.multiplier = np.minimum(self._point, self._highest)

    def _turn(self, slope: Floats) -> float:
        """Returns how steeply the new line rises."""
        space = self._space  # `einsum` keeps to one core, which a matrix product does not
        if self._slope is not None:
            change = np.einsum("ij,i", space, slope - self._slope)
            change /= _norm(change) or 1.0
            space -= np.outer((1 - 1 / _DILATION) * np.einsum("ij,j", space, change), change)
        seen = np.einsum("ij,i", space, slope)
        self._line = np.einsum("ij,j", space, seen / (_norm(seen) or 1.0))
        self._slope, self._steps = slope, 0
        return _norm(seen)


def _norm(vector: Floats) -> float:
    return math.sqrt(vector @ vector)
