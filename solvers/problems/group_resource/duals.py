"""Lower bounds from Lagrangian multipliers, on the line of remaining weight.

The groups tile that line. For any potential π on it, let a group's multiplier be the least of
its cost minus the rise of π over the interval that it covers. Then groups that fill [0, t] cost
at least π(t) - π(0) plus their multipliers. Both functions here return a model with such a pair.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import kernel
from solvers.model.interface import Floats, Ints
from solvers.problems.group_resource.model import ResourceGroups
from solvers.search.context import Search

_ROOTS_AT_A_TIME, _POINTS_AT_A_TIME = 500_000, 4096


def costs_at(search: Search, model: ResourceGroups, group: int, after: Floats) -> Floats:
    """What a group costs with each of these weights after it. Concave, and rising."""
    costs = model.setup[group] * (after + model.weight[group])
    end, stride = model.first[group + 1], 1 + _ROOTS_AT_A_TIME // len(after)
    for first in range(model.first[group], end, stride):
        jobs = slice(first, min(first + stride, end))
        costs += model.size[jobs] @ (model.time_cost[jobs, None] + after) ** model.power
        search.tick()
    return costs


def fitted_to(search: Search, model: ResourceGroups, order: Ints) -> ResourceGroups:
    """The potential under which no group of `order` gains by shifting a little."""
    weight, total = model.weight, model.weight.sum()
    if total == 0:
        return model
    # Chords of a concave function lie below it, so the bound survives this interpolation.
    knots = total * np.linspace(0, 1, min(256, 32 + 2 * len(order))) ** 2
    curves = np.empty((len(order), len(knots)))
    upward = order[::-1]
    edges = np.append(0.0, weight[upward].cumsum())
    slopes = np.zeros(len(edges))
    for place, group in enumerate(upward.tolist()):
        curves[group] = costs_at(search, model, group, knots)
        if weight[group]:
            near = max(edges[place] - weight[group] / 2, 0.0), edges[place] + weight[group] / 2
            low, high = np.interp(near, knots, curves[group])
            slopes[place + 1] = (high - low) / (near[1] - near[0])
    points, step = np.linspace(0, total, min(8 * len(order), 8192) + 1, retstep=True)
    rises = np.interp(points[:-1] + step / 2, edges, slopes.cumsum()) * step
    potential = np.append(0.0, rises.cumsum())

    multiplier, at_a_time = np.empty(len(order)), 1 + _POINTS_AT_A_TIME // len(points)
    for first in range(0, len(order), at_a_time):
        own = weight[first : first + at_a_time, None]
        # Between the kinks of π at either end, the difference is concave: its least is at one.
        after = np.hstack(np.broadcast_arrays(points, points - own)).clip(0, total - own)
        rise = np.interp(after + own, points, potential) - np.interp(after, points, potential)
        costs = [np.interp(row, knots, curves[group]) for group, row in enumerate(after, first)]
        multiplier[first : first + at_a_time] = (costs - rise).min(axis=1)
        search.tick()
    return _with(model, multiplier, potential, 1 / step)


class _Tilings(NamedTuple):
    """Shortest tilings of each length that may repeat groups, though not twice in a row."""

    length: Ints  # of each group, in units
    cost: Floats  # [top of the interval, group]
    multiplier: Floats
    shortest: Floats  # [length, rank]: the best, and the best with another group on top
    top: Ints  # those two groups
    uses: Floats  # how often the best whole tiling has each group


class Ascent:
    """Subgradient ascent on the multipliers, with π the shortest tiling. Needs integer weights."""

    def __init__(self, search: Search, model: ResourceGroups) -> None:
        self._search, self.model = search, model
        groups, columns = model.table.shape
        length = np.rint(model.weight * model.per_unit).astype(np.int64)
        cost = np.full((columns, groups), np.inf)
        self._multiplier = model.multiplier.copy()
        for group, own in enumerate(length.tolist()):
            costs = costs_at(search, model, group, np.arange(columns - own) / model.per_unit)
            if own:
                cost[own:, group] = costs
            else:  # it covers nothing, so it stays out of the tilings, at its least cost
                self._multiplier[group] = costs[0]
        tables = np.empty((columns, 2)), np.empty((columns, 2), np.int64), np.empty(groups)
        self._tilings = _Tilings(length, cost, self._multiplier, *tables)
        self._direction = np.zeros(groups)
        self.bound, self._pace, self._stalled = -np.inf, 1.0, 0

    def run(self, iterations: int, goal: float) -> ResourceGroups:
        """`goal` is the cost of a good schedule."""
        tilings = self._tilings
        for _ in range(iterations):
            _tile(self.model, tilings)
            bound = tilings.shortest[-1, 0] + self._multiplier.sum()
            self._stalled += 1
            if bound > self.bound:
                self._keep(bound)
            elif self._stalled > 30:
                self._pace, self._stalled = 0.7 * self._pace, 0
            gradient = np.where(tilings.length > 0, 1 - tilings.uses, 0.0)
            if not gradient.any() or self.bound >= self._search.cutoff or self._pace < 1e-4:
                break
            self._direction = 0.9 * self._direction + 0.1 * gradient
            length = max(float(self._direction @ self._direction), 1e-9)
            self._multiplier += 0.1 * self._pace * (goal - self.bound) / length * self._direction
            self._search.tick()
        return self.model

    def _keep(self, bound: float) -> None:
        self.bound, self._stalled = bound, 0
        shortest = self._tilings.shortest[:, 0]
        reachable = np.isfinite(shortest).nonzero()[0]
        potential = np.interp(np.arange(len(shortest)), reachable, shortest[reachable])
        self.model = _with(self.model, self._multiplier, potential, self.model.per_unit)


def _with(model: ResourceGroups, multiplier: Floats, potential: Floats, per_point: Any) -> Any:
    # The terms of the bound can be far larger than their sum, so it gives way to their rounding.
    multiplier = multiplier - 2.0**-50 * (abs(potential).max() + abs(multiplier))
    padded = np.append(potential, potential[-1])
    return model._replace(multiplier=multiplier, potential=padded, per_point=float(per_point))


@kernel
def _tile(model: ResourceGroups, tilings: _Tilings) -> None:
    shortest, top = tilings.shortest, tilings.top
    shortest[0, 0], shortest[0, 1], top[0, 0], top[0, 1] = 0.0, np.inf, -1, -1
    for end in range(1, len(shortest)):
        best = second = np.inf
        best_group = second_group = -1
        for group in range(len(tilings.length)):
            below = max(end - tilings.length[group], 0)
            value = tilings.cost[end, group] - tilings.multiplier[group]
            value += shortest[below, int(top[below, 0] == group)] if below < end else 0.0
            if value < best:
                second, second_group, best, best_group = best, best_group, value, group
            elif value < second:
                second, second_group = value, group
        shortest[end, 0], shortest[end, 1] = best, second
        top[end, 0], top[end, 1] = best_group, second_group
    tilings.uses[:] = 0.0
    end, group = len(shortest) - 1, -1
    while end > 0:
        group = top[end, int(top[end, 0] == group)]
        tilings.uses[group] += 1
        end -= tilings.length[group]
