"""The optimum of a `mixed` instance, by a dynamic programme that shares no code with the solvers.

For each set of jobs it keeps every state that some order reaches, with its least cost. Two states
are one only if they are equal in every bit.
"""

import math
from collections import namedtuple

import numba
import numpy as np

from tests.solvers.mixed import INSTANCE_FIELDS, JOB_FIELDS

JOB = np.dtype([*((name, "f8") for name in JOB_FIELDS), ("predecessors", "i8")])
Values = namedtuple("Values", [*INSTANCE_FIELDS, "is_regular"])
CLOCK, WORK, FAMILY, COST = range(4)


def optimum(instance, known=None):
    """Infinite if every order is forbidden. The objective of a `known` schedule saves time."""
    bit = {job.id: 1 << index for index, job in enumerate(instance.jobs)}
    predecessors = (sum(map(bit.get, instance.precedence.predecessors(job))) for job in bit)
    jobs = np.array([(*j[1:], p) for j, p in zip(instance.jobs, predecessors, strict=True)], JOB)
    values = Values(*(getattr(instance, name) for name in INSTANCE_FIELDS), not jobs["early"].any())
    limit = math.inf if known is None else known + 1e-6 * (abs(known) + abs(jobs["base"]).sum())
    room = 4 << len(jobs)
    while math.isnan(least := _least(jobs, values, limit, np.empty((room, 4)))):
        room *= 4
    return least


@numba.njit
def _least(jobs, values, limit, states):
    """NaN if `states` is too small."""
    first = np.zeros((1 << len(jobs)) + 1, np.int64)  # where the states of each set begin
    states[0], first[1] = (values.t0, 0.0, -1.0, -np.inf if values.largest else 0.0), 1
    is_reached = np.zeros(1 << len(jobs), np.bool_)
    is_reached[1 << np.arange(len(jobs))] = True
    for placed in range(1, 1 << len(jobs)):
        begin = end = first[placed + 1] = first[placed]
        if not is_reached[placed]:
            continue
        position = -1
        for index in range(len(jobs)):
            position += placed >> index & 1
        for index in range(len(jobs)):
            before = placed ^ 1 << index
            if before > placed or jobs[index].predecessors & ~before:
                continue
            if end + first[before + 1] - first[before] > len(states):
                return np.nan
            for old in range(first[before], first[before + 1]):
                new = _after(states, old, jobs[index], position, values)
                if new[COST] < np.inf:
                    end = _insert(states, begin, end, new, values.is_regular)
        for index in range(end - 1, begin - 1, -1):
            if _at_least(states, index, jobs, placed, values) > limit:
                end = _remove(states, index, end)
        first[placed + 1] = end
        for index in range(len(jobs) if end > begin else 0):
            is_reached[placed | 1 << index] = True
    return states[first[-2] : first[-1], COST].min() if first[-2] < first[-1] else np.inf


@numba.njit(_nrt=False)
def _after(states, old, job, position, values):
    now, work = states[old, CLOCK], states[old, WORK]
    family = job.family if values.changeover else -1.0
    if position and family != states[old, FAMILY]:
        now += values.changeover
    now = max(now, job.ready) + (job.time * (1 + values.ageing * position) + values.wear * work)
    cost = job.weight * (now - job.due) + job.fee if now > job.due else job.early * (job.due - now)
    cost += job.base
    if now > job.deadline:
        cost += values.penalty or np.inf
    total = max(states[old, COST], cost) if values.largest else states[old, COST] + cost
    return now, work + job.time if values.wear else 0.0, family, total


@numba.njit(_nrt=False)
def _at_least(states, index, jobs, placed, values):
    """No job that is left ends before the clock plus its time."""
    total = states[index, COST]
    for number, job in enumerate(jobs):
        if not placed >> number & 1:
            end = states[index, CLOCK] + job.time
            cost = job.base + (job.weight * (end - job.due) + job.fee) * (end > job.due)
            cost += (values.penalty or np.inf) if end > job.deadline else 0.0
            total = max(total, cost) if values.largest else total + cost
    return total


@numba.njit(_nrt=False)
def _insert(states, begin, end, new, is_regular):
    """Add `new` to the states from `begin` to `end`, unless one is as good. Returns their end.

    Without earliness costs, an earlier clock is as good as a later one.
    """
    for index in range(end - 1, begin - 1, -1):
        clock, cost = states[index, CLOCK], states[index, COST]
        if states[index, WORK] == new[WORK] and states[index, FAMILY] == new[FAMILY]:
            if cost <= new[COST] and (clock == new[CLOCK] or (is_regular and clock < new[CLOCK])):
                return end
            if new[COST] <= cost and (clock == new[CLOCK] or (is_regular and new[CLOCK] < clock)):
                end = _remove(states, index, end)
    states[end, CLOCK], states[end, WORK], states[end, FAMILY], states[end, COST] = new
    return end + 1


@numba.njit(_nrt=False)
def _remove(states, index, end):
    for column in range(4):
        states[index, column] = states[end - 1, column]
    return end - 1
