"""Of two neighbours that cost the same either way, the more urgent one goes first.

That gains nothing by itself, but leaves room for moves that do.
"""

import numpy as np

from solvers.compiler.jit import compiled, unsigned
from solvers.model.interface import Floats, Model
from solvers.search.calls import advance
from solvers.search.orders import exchange, may_exchange
from solvers.search.points import goes_on_alike, restarted
from solvers.search.timeline import Timeline, last_point, point, store_point

_HALVINGS = 12
_FARTHEST = 200


@compiled
def find_urgency(model: Model, timeline: Timeline, unit: float, urgency: Floats) -> None:
    """For each block, about the latest end at which it costs no more than at the very start."""
    for position in range(len(urgency)):
        block, before = timeline.order[position], point(timeline, position)
        start = point(timeline, 0).clock
        at = advance(model, block, restarted(before, start))
        least, urgency[block], width = at.cost, at.clock, last_point(timeline).clock - at.clock
        for _ in range(_HALVINGS):
            width = unit * np.trunc(width / 2 / unit) if unit else width / 2
            at = advance(model, block, restarted(before, start + width))
            if at.cost <= least:
                start, urgency[block] = start + width, at.clock


@compiled
def gather_slack(model: Model, timeline: Timeline, urgency: Floats) -> int:
    """Returns how many neighbours it exchanged. No step may depend on the block before."""
    order, count = timeline.order, 0
    for last in range(1, len(order)):
        for second in range(last, max(last - _FARTHEST, 0), -1):
            one, other = order[unsigned(second - 1)], order[unsigned(second)]
            if urgency[one] <= urgency[other] or not may_exchange(model, order, second - 1, second):
                break
            between = advance(model, other, point(timeline, second - 1))
            at, was = advance(model, one, between), point(timeline, second + 1)
            if at.cost != was.cost or not goes_on_alike(model, at, was, 0.0):
                break
            exchange(order, second - 1, second)
            store_point(timeline, between)
            count += 1
        if count > _FARTHEST * 5000:  # enough for one slice
            break
    return count
