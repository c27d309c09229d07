"""An order of blocks with the point before each position, for evaluating changes to it."""

from typing import NamedTuple

import numpy as np

from solvers.compiler.jit import inlined, unsigned
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import (
    Point,
    counts_work,
    follows_previous,
)

#: Clocks this close, relatively, differ only by the order in which they were rounded. A cost can
#: still jump between them, so what rests on their nearness is an estimate until it is replayed.
SAME_CLOCK = 1e-14


class Timeline(NamedTuple):
    order: Ints
    clock: Floats  # before each position, and after the last
    cost: Floats  # of all that is before each position
    work_done: Floats  # kept up only for a model that counts it


def new_timeline(order: Ints) -> Timeline:
    size = len(order) + 1
    return Timeline(order.astype(np.int64), np.empty(size), np.empty(size), np.empty(size))


@inlined
def point(model: Model, timeline: Timeline, position: int) -> Point:
    position = unsigned(position)
    done = timeline.work_done[position] if counts_work(model) else 0.0
    previous = timeline.order[position - 1] if position else -1
    return Point(timeline.clock[position], timeline.cost[position], position, done, previous)


@inlined
def store_point(model: Model, timeline: Timeline, at: Point) -> None:
    position = unsigned(at.position)
    timeline.clock[position], timeline.cost[position] = at.clock, at.cost
    if counts_work(model):
        timeline.work_done[position] = at.work_done


@inlined
def rejoins(model: Model, timeline: Timeline, at: Point, nearness: float) -> bool:
    """Whether, with the same blocks behind it, the rest of `timeline` goes on from `at` as it did.

    That is certain if `nearness`, the share by which clocks may differ, is 0.
    """
    if follows_previous(model) and at.previous != timeline.order[at.position - 1]:
        return False
    was = point(model, timeline, at.position)
    if counts_work(model) and not nearness and at.work_done != was.work_done:
        return False
    return abs(at.clock - was.clock) <= nearness * abs(was.clock)
