"""An order of blocks with the point before each position, for evaluating changes to it."""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import inlined, unsigned
from solvers.model.interface import Ints, Model
from solvers.search.points import Point, goes_on_alike, layout, load, store


class Timeline(NamedTuple):
    order: Ints
    points: Any  # before each position, and after the last


def new_timeline(model: Model, order: Ints) -> Timeline:
    return Timeline(order.astype(np.int64), np.empty(len(order) + 1, layout(model)))


@inlined
def point(timeline: Timeline, position: int) -> Point:
    position = unsigned(position)
    previous = timeline.order[position - 1] if position else -1
    return load(timeline.points[position], position, previous)


@inlined
def last_point(timeline: Timeline) -> Point:
    return point(timeline, len(timeline.order))


@inlined
def store_point(timeline: Timeline, at: Point) -> None:
    store(timeline.points[unsigned(at.position)], at)


@inlined
def rejoins(model: Model, timeline: Timeline, at: Point, nearness: float) -> bool:
    """Whether, with the same blocks behind it, the rest of `timeline` goes on from `at` as it did.

    That is certain if `nearness`, the share by which clocks may differ, is 0.
    """
    return goes_on_alike(model, at, point(timeline, at.position), nearness)
