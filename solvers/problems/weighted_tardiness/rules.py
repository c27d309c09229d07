"""Priority rules: earliest due date, weighted shortest time and apparent tardiness cost."""

from typing import Any

import numpy as np

from solvers.compiler.jit import kernel
from solvers.model.blocks import ascending, ratio
from solvers.model.interface import Floats, Ints
from solvers.problems.job_heap import pop, push

#: In mean times: the slack over which a job's urgency falls by a factor of e.
_LOOK_AHEAD = 2.0


def priority_orders(model: Any, time: Floats) -> list[Ints]:
    """`time` is how long the rules take each job to be."""
    weight, due, ready = model.weight, model.due, model.ready
    with np.errstate(all="ignore"):  # an infinite key sorts as well as any
        sparsity, last_start = ratio(time, weight), np.maximum(ready, due - time)
        scale = _LOOK_AHEAD * float(time.mean()) or 1.0
        late_key = np.log(sparsity)
        keys = late_key + last_start / scale, late_key
        events = ascending(ready), last_start, ascending(last_start)
        heaps = np.zeros(len(time) + 1, np.int64), np.zeros(len(time) + 1, np.int64)
        by_cost = np.empty(len(time), np.int64)
        _apparent_cost(model, time, scale, events, keys, heaps, np.zeros_like(by_cost), by_cost)
    return [ascending(due, ties=sparsity), ascending(sparsity, ties=due), by_cost]


@kernel
def _apparent_cost(
    model: Any,
    time: Floats,
    scale: float,
    events: tuple[Ints, Floats, Ints],
    keys: tuple[Floats, Floats],
    heaps: tuple[Ints, Ints],
    placed: Ints,
    order: Ints,
) -> None:
    """Next is the ready job with the most weight / time · exp(-slack / scale).

    The clock changes neither the ranks among the jobs with slack nor among those without, so a
    heap for each makes this O(n log n).
    """
    ready, (by_ready, last_start, by_last_start) = model.ready, events
    (early_key, late_key), (early, late) = keys, heaps
    size, count, arrived, expired, clock = len(time), 0, 0, 0, 0.0
    while count < size:
        while arrived < size and ready[by_ready[arrived]] <= clock:
            push(early, early_key, by_ready[arrived])
            arrived += 1
        while expired < size and last_start[by_last_start[expired]] <= clock:
            if not placed[by_last_start[expired]]:
                push(late, late_key, by_last_start[expired])
            expired += 1
        while early[0] and last_start[early[1]] <= clock:  # it is in `late` too, or placed
            pop(early, early_key)
        if early[0] and (not late[0] or early_key[early[1]] - clock / scale < late_key[late[1]]):
            job = pop(early, early_key)
        elif late[0]:
            job = pop(late, late_key)
        else:
            clock = ready[by_ready[arrived]]
            continue
        order[count], placed[job] = job, 1
        count += 1
        clock += time[job]
