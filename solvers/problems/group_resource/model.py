"""The compiled model. A block is a group, with its jobs in the order of Lemma 3.

A group's weight W is what a unit of time before it costs. The clock is not time but the total
weight still to be placed, because a group's cost depends only on the weight after it.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, unsigned
from solvers.domain.instance import Instance
from solvers.model.blocks import Blocks, ascending, ratio, renumbered
from solvers.model.interchangeable import kinds_by_rows
from solvers.model.interface import Floats, Ints
from solvers.problems.due_date_costs import (
    by_position,
    delay_costs,
    match_opposite,
    processing_costs,
)
from solvers.problems.job_table import column, group_ranges, sequence_of

_LARGEST_TABLE = 6_000_000
#: Rounding may move a weight, and so the objective, by this share: a tenth of the tolerance.
_MOST_ROUNDING = 1e-10


class ResourceGroups(NamedTuple):
    weight: Floats
    setup: Floats
    first: Ints  # where each group's jobs begin in `time_cost` and `size`
    time_cost: Floats
    size: Floats
    power: float
    as_last: Floats  # each group's job cost with nothing after it
    #: Job costs by [group, weight after / unit], filled as they are needed; 0 means not yet.
    #: Empty unless all weights are integers.
    table: Floats
    per_unit: float
    # The dual solution behind `tight_bound`; see duals.py.
    multiplier: Floats
    potential: Floats
    per_point: float

    def start(self, blocks: Ints) -> float:
        total = 0.0
        for index in range(len(blocks)):
            total += self.weight[blocks[index]]
        return total

    def step(self, block: int, clock: float) -> tuple[float, float]:
        after = clock - self.weight[block]
        return after, job_cost(self, block, after) + self.setup[block] * clock

    def bound(self, clock: float, remaining: Ints) -> float:
        """Equation 12: each group's jobs as if it were last, and the setups in Lemma 4's order."""
        bound = 0.0
        for index in range(len(remaining)):
            group = remaining[index]
            bound += self.as_last[group] + self.setup[group] * clock
            clock -= self.weight[group]
        return bound

    def tight_bound(self, clock: float, remaining: Ints) -> float:
        """The potential of the weight that is left, plus the multipliers of its groups."""
        point = int(clock * self.per_point)
        low, high = self.potential[point], self.potential[point + 1]
        bound = low + (clock * self.per_point - point) * (high - low)
        for index in range(len(remaining)):
            bound += self.multiplier[unsigned(remaining[index])]
        return bound


class LastGroupFirst(NamedTuple):
    """For weights so far apart that taking the large from their sum would lose the small.

    An order lists the groups from the last to the first, so the clock, the weight placed so far,
    only ever grows.
    """

    groups: ResourceGroups

    def step(self, block: int, clock: float) -> tuple[float, float]:
        groups = self.groups
        weight = clock + groups.weight[block]
        return weight, _equation_8(groups, block, clock) + groups.setup[block] * weight

    def bound(self, clock: float, remaining: Ints) -> float:
        """Equation 12, with the weight that is already known to follow."""
        groups, weight, bound = self.groups, clock, 0.0
        for index in range(len(remaining) - 1, -1, -1):
            group = remaining[index]
            weight += groups.weight[group]
            bound += _equation_8(groups, group, clock) + groups.setup[group] * weight
        return bound

    def regular(self) -> bool:
        return True


@inlined
def job_cost(model: ResourceGroups, group: int, after: float) -> float:
    if len(model.table) == 0:
        return _equation_8(model, group, after)
    place = unsigned(group), int(after * model.per_unit + 0.5)  # an unsigned column slows `ils`
    if model.table[place] == 0:
        model.table[place] = _equation_8(model, group, after)
    return model.table[place]


@compiled
def _equation_8(model: ResourceGroups, group: int, after: float) -> float:
    cost = 0.0
    for job in range(model.first[group], model.first[group + 1]):
        time_cost = model.time_cost[job] + after
        root = math.sqrt(time_cost) if model.power == 0.5 else time_cost**model.power
        cost += model.size[job] * root
    return cost


def build(instance: Instance) -> Blocks:
    listed, setup = group_ranges(instance), column(instance.groups, "setup")
    early, late = (by_position(instance, f"{name}_weights") for name in ("earliness", "tardiness"))
    delays = delay_costs(listed, early, late, instance.xi * listed.counts)
    time_costs = processing_costs(listed, delays, instance.method)
    products = column(instance.jobs, "workload") * column(instance.jobs, "resource_cost")
    weights, counts = delays[listed.first[:-1]], listed.counts.astype(float)
    priority = ascending(ratio(setup, weights))
    ranges, moved = listed.reordered(priority)
    jobs = match_opposite(listed, time_costs, products)[moved]

    sigma, power = instance.sigma, 1 / (instance.sigma + 1)
    weights, first, time_cost = weights[priority], ranges.first, time_costs[moved]
    weight = _summable(weights)
    size = products[jobs] ** (sigma * power) * (sigma ** (power - 1) + sigma**power)
    as_last = np.add.reduceat(size * time_cost**power, first[:-1])
    table, per_unit = _table(weight)
    no_duals = (as_last, np.zeros(2), 0.0)
    model = ResourceGroups(
        weight, setup[priority], first, time_cost, size, power, as_last, table, per_unit, *no_duals
    )
    blocks = Blocks(
        model,
        len(setup),
        sequence=sequence_of(instance, ranges, jobs),
        rules=lambda: renumbered(priority, setup, ratio(setup, counts), -counts),  # phase 1
        kinds=lambda: kinds_by_rows(
            first, time_cost, size, weights.repeat(ranges.counts), model.setup.repeat(ranges.counts)
        ),
    )
    if (abs(weight - weights) <= _MOST_ROUNDING * weights).all():
        return blocks
    return replace(
        blocks,
        model=LastGroupFirst(model._replace(weight=weights)),
        sequence=lambda order: blocks.sequence(order[::-1]),
        rules=lambda: [order[::-1].copy() for order in blocks.rules()],
    )


def _summable(weight: Floats) -> Floats:
    """Rounded in the last bits so that every sum is exact: a root of 1e-16 is far from 0."""
    quantum = 2 * math.ulp(weight.sum())
    return np.round(weight / quantum) * quantum


def _table(weight: Floats) -> tuple[Floats, float]:
    if weight.sum() < 2**53 and (weight == np.round(weight)).all():
        unit = int(np.gcd.reduce(weight.astype(np.int64))) or 1
        columns = int(weight.sum()) // unit + 1
        if len(weight) * columns <= _LARGEST_TABLE:
            return np.zeros((len(weight), columns)), 1 / unit
    return np.zeros((0, 0)), 0.0
