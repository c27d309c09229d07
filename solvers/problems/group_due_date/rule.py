"""`rule`: Algorithm 1 of the paper, with the corrections of docs/corrections.md."""

import math
from itertools import accumulate
from typing import NamedTuple

from solvers.domain.instance import Group
from solvers.problems.due_date_prices import delay_prices, match_opposite, position_prices
from solvers.search.context import Search


class _Arranged(NamedTuple):
    ids: list[str]
    length: float
    weight: float  # the cost of each unit of time before the group
    cost: float  # if the group starts at 0


def rule(search: Search) -> None:
    """Jobs against position prices inside each group, then groups by length / weight."""
    method, groups = search.instance.method, []
    for group in search.instance.groups:
        groups.append(_arrange(method, group))
        search.tick()
    groups.sort(key=lambda group: group.length / group.weight if group.weight else math.inf)
    starts = accumulate((group.length for group in groups), initial=0.0)
    objective = sum(g.cost + g.weight * start for g, start in zip(groups, starts, strict=False))
    search.offer_sequence([name for group in groups for name in group.ids], objective)
    search.raise_bound(objective)


def _arrange(method: str, group: Group) -> _Arranged:
    weights = group.position_weights
    if method == "DIF":
        paid = (min(weight, group.due_date_cost) for weight in reversed(weights))
        delays = list(accumulate(paid, initial=0.0))[::-1]
    else:
        delays = delay_prices(weights, weights, group.due_date_cost)
    prices, times = position_prices(delays, method), [job.time for job in group.jobs]
    order = match_opposite(prices, times)
    cost = sum(price * times[job] for price, job in zip(prices, order, strict=True))
    ids = [group.jobs[job].id for job in order]
    return _Arranged(ids, group.setup + sum(times), delays[0], cost + delays[0] * group.setup)
