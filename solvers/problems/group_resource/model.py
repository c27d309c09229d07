"""The compiled model. A block is a group, with its jobs in the order of Lemma 3.

A group's weight W is what a unit of time before it costs. The clock is not time but the total
weight still to be placed, because a group's cost depends only on the weight after it.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.domain.instance import Instance
from solvers.model.blocks import Blocks, ascending, concatenating, ratio, renumbered
from solvers.model.interface import Floats, Ints
from solvers.model.jit import compiled, inlined
from solvers.problems.due_date_prices import delay_prices, match_opposite, position_prices

_LARGEST_TABLE = 6_000_000


class ResourceGroups(NamedTuple):
    weight: Floats
    setup: Floats
    first: Ints  # where each group's jobs begin in `price` and `size`
    price: Floats
    size: Floats
    power: float
    as_last: Floats  # each group's job cost with nothing after it
    #: Job costs by [group, weight after / unit], filled as they are needed; 0 means not yet.
    #: Empty unless all weights are whole numbers.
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
            bound += self.multiplier[remaining[index]]
        return bound


@inlined
def job_cost(model: ResourceGroups, group: int, after: float) -> float:
    if len(model.table) == 0:
        return _equation_8(model, group, after)
    column = int(after * model.per_unit + 0.5)
    if model.table[group, column] == 0:
        model.table[group, column] = _equation_8(model, group, after)
    return model.table[group, column]


@compiled
def _equation_8(model: ResourceGroups, group: int, after: float) -> float:
    cost = 0.0
    for job in range(model.first[group], model.first[group + 1]):
        price = model.price[job] + after
        cost += model.size[job] * (math.sqrt(price) if model.power == 0.5 else price**model.power)
    return cost


def build(instance: Instance) -> Blocks:
    weights, prices, sizes, ids = [], [], [], []
    for group in instance.groups:
        date_cost = instance.xi * len(group.jobs)
        delays = delay_prices(group.earliness_weights, group.tardiness_weights, date_cost)
        products = [job.workload * job.resource_cost for job in group.jobs]
        prices.append(position_prices(delays, instance.method))
        order = match_opposite(prices[-1], products)
        weights.append(delays[0])
        sizes.append([products[job] for job in order])
        ids.append([group.jobs[job].id for job in order])
    setup = np.array([group.setup for group in instance.groups])
    counts = np.array([len(group.jobs) for group in instance.groups], float)
    priority = ascending(ratio(setup, np.array(weights)))

    sigma, power = instance.sigma, 1 / (instance.sigma + 1)
    weight = _summable(np.array(weights)[priority])
    first = np.append(0, counts[priority].cumsum()).astype(np.int64)
    price = np.concatenate([prices[group] for group in priority])
    size = np.concatenate([sizes[group] for group in priority]) ** (sigma * power)
    size *= sigma ** (power - 1) + sigma**power
    as_last = np.add.reduceat(size * price**power, first[:-1])
    table, per_unit = _table(weight)
    no_duals = (as_last, np.zeros(2), 0.0)
    model = ResourceGroups(
        weight, setup[priority], first, price, size, power, as_last, table, per_unit, *no_duals
    )
    return Blocks(
        model,
        len(ids),
        sequence=concatenating([ids[group] for group in priority]),
        rules=lambda: renumbered(priority, setup, ratio(setup, counts), -counts),  # phase 1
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
