"""Tuning the Lagrangian multiplier of each block, to raise the bound of a relaxation."""

import math

from solvers.model.interface import Floats, Ints


class Ascent:
    """Conjugate subgradient steps, whose length aims at the incumbent."""

    def __init__(self, multiplier: Floats, lengths: Floats, stride: float, shrink: float) -> None:
        """The multipliers of blocks with greater `lengths` move further."""
        scale = (lengths / (lengths.mean() or 1.0)).clip(0.02) ** 0.25
        #: The multipliers to try next, and the best so far with its bound.
        self.multiplier, self.best_multiplier, self.best = multiplier, multiplier, -math.inf
        self._scale, self._stride, self._shrink = scale, stride, shrink
        self._direction: Floats | None = None

    @property
    def has_settled(self) -> bool:
        return self._stride < 1e-3

    def step(self, bound: float, visits: Ints, target: float) -> None:
        """Takes the bound at `multiplier`, and how often its path has each block."""
        if bound > self.best:
            self.best, self.best_multiplier = bound, self.multiplier
            self._stride = min(1.1 * self._stride, 2.0)
        else:
            self._stride *= self._shrink
        direction = slope = (1.0 - visits) * self._scale
        if self._direction is not None:
            direction = slope + math.sqrt(slope @ slope) * self._direction
        if (length := math.sqrt(direction @ direction)) < 1e-9:
            self._direction, self._stride = None, self._stride / 2
            return
        self._direction = direction / length
        change = self._stride * (target - bound) / length * self._direction * self._scale
        self.multiplier = self.multiplier + change
