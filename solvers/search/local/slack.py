"""Of two neighbours that cost the same either way, the more urgent one goes first.

That gains nothing by itself, but leaves room for moves that do.
"""

import numpy as np

from solvers.compiler.jit import compiled, unsigned
from solvers.model.interface import Floats, Model
from solvers.search.calls import Point, advance, precedes
from solvers.search.orders import exchange
from solvers.search.timeline import Timeline, point, store_point

_HALVINGS = 12
_FARTHEST = 200


@compiled
def find_urgency(model: Model, timeline: Timeline, unit: float, urgency: Floats) -> None:
    """For each block, about the latest end at which it costs no more than at the very start."""
    for position in range(len(urgency)):
        block, done = timeline.order[position], point(model, timeline, position).work_done
        start = timeline.clock[0]
        at = advance(model, block, Point(start, 0.0, position, done, -1))
        least, urgency[block], width = at.cost, at.clock, timeline.clock[len(urgency)] - at.clock
        for _ in range(_HALVINGS):
            width = unit * np.trunc(width / 2 / unit) if unit else width / 2
            at = advance(model, block, Point(start + width, 0.0, position, done, -1))
            if at.cost <= least:
                start, urgency[block] = start + width, at.clock


@compiled
def gather_slack(model: Model, timeline: Timeline, urgency: Floats) -> int:
    """Returns how many neighbours it exchanged. No step may depend on the block before."""
    order, count = timeline.order, 0
    for last in range(1, len(order)):
        for second in range(last, max(last - _FARTHEST, 0), -1):
            one, other = order[unsigned(second - 1)], order[unsigned(second)]
            if urgency[one] <= urgency[other] or precedes(model, one, other):
                break
            between = advance(model, other, point(model, timeline, second - 1))
            at, was = advance(model, one, between), point(model, timeline, second + 1)
            if at.cost != was.cost or at.clock != was.clock or at.work_done != was.work_done:
                break
            exchange(order, second - 1, second)
            store_point(model, timeline, between)
            count += 1
        if count > _FARTHEST * 5000:  # enough for one slice
            break
    return count
