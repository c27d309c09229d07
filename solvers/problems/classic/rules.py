"""The textbooks' priority rules. Where one is optimal, special_cases.py says so."""

import heapq
from typing import Any

import numpy as np

from solvers.model.blocks import ascending, ratio
from solvers.model.interface import Floats, Ints
from solvers.problems.classic.columns import Columns
from solvers.problems.classic.preemption import released, without_delay
from solvers.problems.weighted_tardiness import rules as tardiness

_BALANCING_STEPS = 200


def priority_orders(jobs: Columns, model: Any) -> list[Ints]:
    """None for the makespan with setups, where the search's greedy order is the usual rule."""
    if jobs.objective == "makespan" and len(jobs.setup):
        return []
    time = jobs.time + (jobs.setup.mean(axis=0)[jobs.row] if len(jobs.setup) else 0.0)
    if jobs.objective in ("tardiness", "earliness_tardiness"):
        orders = tardiness.priority_orders(model, time)
        orders += [v_shape(jobs)] if jobs.waits and np.ptp(jobs.due) == 0 else []
    elif jobs.objective == "late_jobs":
        orders = [ascending(jobs.due), on_time_first(jobs, time)]
    else:  # the blocks are numbered by the objective's rule
        orders = [np.arange(len(time))]
        keys = [ratio(time, jobs.rate), time] if jobs.objective == "makespan" else orders
        waiting = released(jobs.ready, time)
        orders = orders + [without_delay(waiting, key.astype(float)) for key in keys]
    if jobs.has_deadlines:
        orders.append(without_delay(released(jobs.ready, time), jobs.deadline))
        orders += [from_the_back(jobs, time)] if jobs.objective == "completion" else []
    return orders


def on_time_first(jobs: Columns, time: Floats) -> Ints:
    """Moore and Hodgson's rule: by due date, and the longest job for its weight goes to the end."""
    by_due, clock = ascending(jobs.due), float(jobs.ready.min())
    density = -ratio(time, jobs.weight)
    chosen: list[tuple[float, int, int]] = []
    is_late = np.zeros(len(time), bool)
    columns = (each[by_due].tolist() for each in (density, time, jobs.last_on_time(jobs.due)))
    for place, (job, key, length, due) in enumerate(zip(by_due.tolist(), *columns, strict=True)):
        heapq.heappush(chosen, (key, -place, job))
        clock += length
        while clock > due and not is_late[job]:
            *_, dropped = heapq.heappop(chosen)
            clock, is_late[dropped] = clock - time[dropped], True
    return by_due[ascending(is_late[by_due])]


def from_the_back(jobs: Columns, time: Floats) -> Ints:
    """Smith's rule for deadlines: last is the block of highest number that may end there."""
    waiting, deadline = ascending(jobs.deadline).tolist(), jobs.last_on_time(jobs.deadline).tolist()
    end, allowed, order = float(jobs.ready.min() + time.sum()), list[int](), []
    while waiting or allowed:
        while waiting and (deadline[waiting[-1]] >= end or not allowed):
            heapq.heappush(allowed, -waiting.pop())
        order.append(-heapq.heappop(allowed))
        end -= time[order[-1]]
    return np.array(order[::-1])


def v_shape(jobs: Columns) -> Ints:
    """For a common due date: on each side, the jobs of most weight for their time are nearest.

    The sides come from letting jobs be early in part. That cost is convex, and conditional gradient
    steps lower it.
    """
    time, room = jobs.time, jobs.due[0] - jobs.ready.min()
    before, after = (
        ascending(ratio(time, jobs.earliness_weight)),
        ascending(ratio(time, jobs.weight)),
    )
    share = np.zeros(len(time))
    for step in range(min(_BALANCING_STEPS, 1 + 10**6 // len(time))):
        gain = _added_cost(after, time, jobs.weight, 1 - share) + jobs.weight * time
        gain -= _added_cost(before, time, jobs.earliness_weight, share)
        by_gain, is_early = ascending(ratio(-gain, time + 1e-9)), np.empty(len(time), bool)
        is_early[by_gain] = (time[by_gain].cumsum() <= room) & (gain[by_gain] > 0)
        share += (is_early - share) * 2 / (step + 2)
    is_early = share > 0.5
    return np.append(before[is_early[before]][::-1], after[~is_early[after]])


def _added_cost(outwards: Ints, time: Floats, weight: Floats, share: Floats) -> Floats:
    """Of each job on one side: the nearer jobs move it away, and it moves the farther ones."""
    times, weights = (time * share)[outwards], (weight * share)[outwards]
    cost = np.empty(len(time))
    cost[outwards] = weight[outwards] * (times.cumsum() - times)
    cost[outwards] += time[outwards] * (weights.sum() - weights.cumsum())
    return cost
