"""The maximum lateness with ready times, by the branch and bound of Carlier (1982).

A node is the instance with some later ready times and earlier due dates.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from solvers.model.interface import Floats, Ints
from solvers.problems.classic.columns import Columns
from solvers.problems.classic.preemption import least_lateness, released, without_delay
from solvers.search.evaluation import objective_of
from solvers.search.relaxation.method import Proof

#: It gives up after so many nodes, or so many jobs in all its nodes.
_MOST_NODES, _MOST_JOBS = 5000, 2 * 10**7
_BYTES_A_JOB = 32


class GaveUp(Exception):
    """A more general method has to take over."""


def least_max_lateness(jobs: Columns, proof: Proof) -> Ints | None:
    search, model = proof.search, proof.blocks.model
    least = _lateness(proof.order, jobs.ready, jobs.time, jobs.due)
    nodes = _nodes(proof, jobs.ready, jobs.time, jobs.due, lambda: least)
    try:
        for bound, order in nodes:
            proof.raise_bound(bound / jobs.scale, is_at_root=True)
            search.nodes = (search.nodes or 0) + 1
            if (value := _lateness(order, jobs.ready, jobs.time, jobs.due)) < least:
                proof.order, least = order, value
                search.offer(order, objective_of(model, order))
    except GaveUp:
        return None
    return proof.order


def order_on_time(proof: Proof, ready: Floats, time: Floats, due: Floats) -> Ints | None:
    """One in which no job is late, if there is any. Raises `GaveUp`."""
    if not len(time):
        return np.empty(0, np.int64)
    orders = (order for _, order in _nodes(proof, ready, time, due, lambda: math.ulp(0.0)))
    return next((order for order in orders if _lateness(order, ready, time, due) <= 0), None)


def _nodes(
    proof: Proof, ready: Floats, time: Floats, due: Floats, cutoff: Callable[[], float]
) -> Iterator[tuple[float, Ints]]:
    """The bound and Schrage's order of each node below the cutoff, by rising bounds."""
    most = min(_MOST_NODES, min(_MOST_JOBS, proof.room / _BYTES_A_JOB) / len(time))
    waiting, serial = [(least_lateness(released(ready, time), due), 0, ready, due)], count(1)
    for visited in count():
        if not waiting or waiting[0][0] >= cutoff():
            return
        if visited >= most:
            raise GaveUp
        proof.search.tick()
        bound, _, ready, due = heapq.heappop(waiting)
        yield bound, (order := without_delay(released(ready, time), due))
        for child in _children(order, ready, time, due, cutoff()):
            lowest = max(bound, least_lateness(released(child[0], time), child[1]))
            heapq.heappush(waiting, (lowest, -next(serial), *child))


def _idle_and_ends(order: Ints, ready: Floats, time: Floats) -> tuple[Floats, Floats]:
    """For each position: all idle time before it, and its end."""
    done = time[order].cumsum()
    idle = np.maximum.accumulate(ready[order] - (done - time[order]))
    return idle, idle + done


def _lateness(order: Ints, ready: Floats, time: Floats, due: Floats) -> float:
    return float((_idle_and_ends(order, ready, time)[1] - due[order]).max())


def _children(
    order: Ints, ready: Floats, time: Floats, due: Floats, best: float
) -> Iterator[tuple[Floats, Floats]]:
    """A job with a later due date has delayed the latest job. It goes after or before those."""
    idle, ends = _idle_and_ends(order, ready, time)
    last = int((ends - due[order]).argmax())
    first = int(np.searchsorted(idle, idle[last]))
    if not len(less_urgent := np.flatnonzero(due[order[first:last]] > due[order[last]])):
        return
    job, delayed = order[first + less_urgent[-1]], order[first + less_urgent[-1] + 1 : last + 1]
    work = time[delayed].sum()
    earliest_end, latest_start = ready[delayed].min() + work, due[order[last]] - work
    # A job that is too long to run among them can only come before them, or after them.
    is_outside = earliest_end + time - due[order[last]] > best
    is_outside[delayed] = False
    goes_before = is_outside & (earliest_end + time - due > best)
    goes_after = is_outside & (ready + time - latest_start > best)
    for goes in (goes_before, goes_after):
        usual, goes[job] = goes[job], True
        yield (
            np.where(goes_after, np.maximum(ready, earliest_end), ready),
            np.where(goes_before, np.minimum(due, latest_start), due),
        )
        goes[job] = usual
