"""`rule`: Algorithm 1 of the paper, with the corrections of docs/corrections.md."""

import numpy as np

from solvers.domain.parameters import Cores
from solvers.model.blocks import ascending, job_ids
from solvers.problems.due_date_costs import (
    by_position,
    delay_costs,
    match_opposite,
    processing_costs,
)
from solvers.problems.job_table import column, group_ranges
from solvers.search.context import Search
from solvers.search.tree.beam_pass import Rule


def rule(search: Search) -> None:
    """Jobs against processing costs inside each group, then groups by length / weight."""
    instance = search.instance
    ranges, weights = group_ranges(instance), by_position(instance, "position_weights")
    time, setup = column(instance.jobs, "time"), column(instance.groups, "setup")
    date_cost, heads = column(instance.groups, "due_date_cost"), ranges.first[:-1]
    if instance.method == "DIF":  # each job pays for its own date or for being late
        weights = np.minimum(weights, date_cost.repeat(ranges.counts))
        date_cost[:] = np.inf
    delays = delay_costs(ranges, weights, weights, date_cost)
    time_costs = processing_costs(ranges, delays, instance.method)
    jobs = match_opposite(ranges, time_costs, time)

    weight, length = delays[heads], setup + np.add.reduceat(time, heads)
    order = ascending(np.divide(length, weight, out=np.full(len(heads), np.inf), where=weight > 0))
    inside = (time_costs * time[jobs]).sum() + (weight * setup).sum()
    objective = inside + (weight[order[1:]] * length[order[:-1]].cumsum()).sum()
    search.offer_sequence(job_ids(instance, jobs[ranges.reordered(order)[1]]), objective)
    search.raise_bound(objective)


def exact(search: Search, disable: Rule = "nothing", cores: Cores = 1) -> None:
    """The rule is optimal. It needs no threads, and has no part that `disable` switches off."""
    rule(search)
