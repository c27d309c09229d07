"""For solvers: what a unit of time costs a group whose due date is set optimally."""

from itertools import chain
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from solvers.compiler.jit import kernel
from solvers.domain.instance import Instance
from solvers.model.interface import Floats, Ints
from solvers.problems.job_table import GroupRanges


class _Weights(NamedTuple):
    first: Ints
    early: Floats
    late: Floats
    date_cost: Floats


def by_position(instance: Instance, field: str) -> Floats:
    """A list that each group has, end to end."""
    values = chain.from_iterable(map(attrgetter(field), instance.groups))
    return np.fromiter(values, np.float64, len(instance.jobs))


def delay_costs(ranges: GroupRanges, early: Floats, late: Floats, date_cost: Floats) -> Floats:
    """For each position, the cost of delaying it and the rest of its group by one unit.

    Either the date moves with them, which makes the earlier jobs earlier, or it stays and they
    are later. The cheaper choice covers the case that the papers miss, a date of 0.
    """
    delays = np.empty(len(late))
    _fill_delay_costs(_Weights(ranges.first, early, late, date_cost), delays)
    return delays


@kernel
def _fill_delay_costs(weights: _Weights, delays: Floats) -> None:
    for group in range(len(weights.date_cost)):
        first, end = weights.first[group], weights.first[group + 1]
        date_moves, date_stays = weights.date_cost[group], 0.0
        for position in range(end - 1, first - 1, -1):
            date_stays += weights.late[position]
            delays[position] = date_stays
        for position in range(first, end):
            if date_moves < delays[position]:
                delays[position] = date_moves
            date_moves += weights.early[position]


def processing_costs(ranges: GroupRanges, delays: Floats, method: str) -> Floats:
    """The cost of a unit of processing at each position. Under SLK a job is judged by its start."""
    if method != "SLK":
        return delays
    time_costs = np.empty_like(delays)
    time_costs[:-1] = delays[1:]
    time_costs[ranges.first[1:] - 1] = 0.0
    return time_costs


def match_opposite(ranges: GroupRanges, time_costs: Floats, sizes: Floats) -> Ints:
    """The job for each position: the group's largest where time costs least (rearrangement)."""
    jobs = np.empty(len(time_costs), np.int64)
    jobs[ranges.sort(time_costs)] = ranges.sort(-sizes)
    return jobs
