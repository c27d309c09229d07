"""Jobs with release times and fixed lengths, on which the bounds and rules for lateness rest."""

from typing import NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, kernel
from solvers.model.blocks import ascending
from solvers.model.interface import Floats, Ints
from solvers.problems.job_heap import pop, push


class Released(NamedTuple):
    release: Floats
    length: Floats
    by_release: Ints
    left: Floats  # scratch: how much of each job is still to run; all -1 between calls
    heap: Ints  # scratch; empty between calls


def released(release: Floats, length: Floats) -> Released:
    scratch = np.full(len(length), -1.0), np.zeros(len(length) + 1, np.int64)
    return Released(release, length, ascending(release), *scratch)


@compiled
def preemptive_lateness(jobs: Released, due: Floats, clock: float, remaining: Ints) -> float:
    """The least maximum lateness with preemption, by Horn's rule: the earliest due date runs."""
    for job in remaining:
        jobs.left[job] = jobs.length[job] if due[job] < np.inf else -1.0
    worst, heap = -np.inf, jobs.heap
    for place in range(len(due) + 1):
        arriving = jobs.by_release[place] if place < len(due) else -1
        if arriving >= 0 and jobs.left[arriving] < 0:
            continue
        until = jobs.release[arriving] if arriving >= 0 else np.inf
        while heap[0] and clock < until:
            job = heap[1]
            if clock + jobs.left[job] > until:
                jobs.left[job] -= min(until - clock, jobs.left[job])
                break
            clock += jobs.left[job]
            worst, jobs.left[job] = max(worst, clock - due[job]), -1.0
            pop(heap, due)
        if arriving >= 0:
            clock = max(clock, until)
            push(heap, due, arriving)
    return worst


@kernel
def least_lateness(jobs: Released, due: Floats) -> float:
    return preemptive_lateness(jobs, due, 0.0, jobs.by_release)


def without_delay(jobs: Released, key: Floats) -> Ints:
    """Whenever the machine is free, the released job with the least key starts."""
    order = np.empty(len(key), np.int64)
    _dispatch(jobs, key, order)
    return order


@kernel
def _dispatch(jobs: Released, key: Floats, order: Ints) -> None:
    clock, arrived = 0.0, 0
    for position in range(len(order)):
        if not jobs.heap[0]:
            clock = max(clock, jobs.release[jobs.by_release[arrived]])
        while arrived < len(order) and jobs.release[jobs.by_release[arrived]] <= clock:
            push(jobs.heap, key, jobs.by_release[arrived])
            arrived += 1
        order[position] = pop(jobs.heap, key)
        clock += jobs.length[order[position]]
