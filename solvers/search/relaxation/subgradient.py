"""Tuning the Lagrangian multiplier of each block, to raise the bound of a relaxation."""

import math

import numpy as np

from solvers.model.interface import Floats

#: The largest share of the newest violations in their average.
_NEW = 0.1
_FAILURES_A_SHRINK = 10


class Ascent:
    """Conjugate subgradient steps, whose length aims at the incumbent."""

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
            direction = slope + math.sqrt(slope @ slope) * self._direction
        if (length := math.sqrt(direction @ direction)) < 1e-9:
            self._direction, self._stride = None, self._stride / 2
            return
        self._direction = direction / length
        change = self._stride * (target - bound) / length * self._direction * self._scale
        self.multiplier = np.minimum(self.multiplier + change, self._highest)


class AveragedAscent(Ascent):
    """The volume algorithm of Barahona and Anbil, Mathematical Programming 87 (2000).

    Each step starts from the best multipliers, along an average of the recent violations. It begins
    more slowly than `Ascent`, but goes on rising where the steps of that only zigzag.
    """

    _failures = 0

    def step(self, bound: float, violations: Floats, target: float) -> None:
        average = violations if self._direction is None else self._direction
        if bound > self.best:
            self.best, self.best_multiplier, self._failures = bound, self.multiplier, 0
            self._stride = min(self._stride * (1.1 if violations @ average < 0 else 1.5), 2.0)
        else:
            self._failures += 1
            self._stride *= self._shrink if self._failures % _FAILURES_A_SHRINK == 0 else 1
        change = violations - average
        shortest = float(-(average @ change) / (change @ change or 1.0))
        average = self._direction = average + min(max(shortest, _NEW / 10), _NEW) * change
        length = self._stride * (target - self.best) / max(float(average @ average), 1e-9)
        self.multiplier = np.minimum(self.best_multiplier + length * average, self._highest)
