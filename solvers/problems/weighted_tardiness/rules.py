"""Priority rules: earliest due date, weighted shortest time and apparent tardiness cost."""

from heapq import heappop, heappush

import numpy as np

from solvers.model.blocks import ascending, ratio
from solvers.model.interface import Floats, Ints

#: In mean times: the slack over which a job's urgency falls by a factor of e.
_LOOK_AHEAD = 2.0


def priority_orders(time: Floats, weight: Floats, due: Floats, ready: Floats) -> list[Ints]:
    with np.errstate(all="ignore"):  # an infinite key sorts as well as any
        sparsity = ratio(time, weight)
        by_cost = _apparent_cost(time, np.log(sparsity), due - time, ready)
    return [ascending(due, ties=sparsity), ascending(sparsity, ties=due), by_cost]


def _apparent_cost(time: Floats, log_sparsity: Floats, last_start: Floats, ready: Floats) -> Ints:
    """Next is the ready job with the most weight / time · exp(-slack / scale).

    The clock changes neither the ranks among the jobs with slack nor among those without, so a
    heap of ranks for each makes this O(n log n).
    """
    size, scale = len(time), _LOOK_AHEAD * float(time.mean()) or 1.0
    early_job, early_rank, early_key = _ranked(log_sparsity + last_start / scale)
    late_job, late_rank, late_key = _ranked(log_sparsity)
    arrivals, expiries = _events(ready), _events(np.maximum(ready, last_start))
    length, placed = time.tolist(), [False] * size
    early: list[int] = []
    late: list[int] = []
    order: list[int] = []
    clock = 0.0
    while len(order) < size:
        while arrivals and arrivals[-1][0] <= clock:
            heappush(early, early_rank[arrivals.pop()[1]])
        while expiries and expiries[-1][0] <= clock:
            if not placed[job := expiries.pop()[1]]:
                heappush(late, late_rank[job])
        # A job without slack is in both heaps; it leaves `early` when it surfaces there.
        while early and (placed[job := early_job[early[0]]] or last_start[job] <= clock):
            heappop(early)
        if late and not (early and early_key[early[0]] - clock / scale < late_key[late[0]]):
            job = late_job[heappop(late)]
        elif early:
            job = early_job[heappop(early)]
        else:
            clock = arrivals[-1][0]
            continue
        order.append(job)
        placed[job] = True
        clock += length[job]
    return np.array(order, np.int64)


def _ranked(keys: Floats) -> tuple[list[int], list[int], list[float]]:
    """The job of each rank, the rank of each job, and the key of each rank."""
    order = ascending(keys)
    return order.tolist(), ascending(order).tolist(), keys[order].tolist()


def _events(times: Floats) -> list[tuple[float, int]]:
    """(time, job), the earliest last."""
    order = ascending(times)[::-1]
    return list(zip(times[order].tolist(), order.tolist(), strict=True))
