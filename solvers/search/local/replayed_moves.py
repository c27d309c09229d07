"""The moves of moves.py for a model with a state, each taken through `step`.

A slope by the clock says too little about such a model, and a slope by its state would need steps
from states that no schedule has.
"""

import numpy as np

from solvers.compiler.jit import compiled, inlined, unsigned
from solvers.model.interface import Model
from solvers.search.calls import advance, objective
from solvers.search.evaluation import run_between
from solvers.search.local.walk_progress import WalkProgress
from solvers.search.orders import Move, may_move, must_precede
from solvers.search.points import SAME_CLOCK, Point, dominates, replaced, same_key
from solvers.search.timeline import Timeline, last_point, point, rejoins


@compiled
def scan_by_replay(
    model: Model, timeline: Timeline, progress: WalkProgress, first: int, end: int
) -> None:
    """Keep in `progress` the move of this segment that gains most, if that beats its `gain`."""
    order, size, single = timeline.order, len(timeline.order), end == first + 1
    share = 20_000 + 20 * size

    before = passed = point(timeline, first)
    enough = progress.work + share
    for other in range(end, size):
        if progress.work > enough or must_precede(model, order, first, end, other, other + 1):
            break
        if single and other > end:
            at = run_between(model, order, end, other, advance(model, order[other], before))
            at = advance(model, order[first], at)
            _consider(model, timeline, progress, Move(first, end, other, other + 1), at)
        passed = advance(model, order[unsigned(other)], passed)
        at = run_between(model, order, first, end, passed)
        _consider(model, timeline, progress, Move(first, end, other + 1, other + 1), at)

    enough = progress.work + share
    for other in range(first - 1, -1, -1):
        if progress.work > enough or must_precede(model, order, other, other + 1, first, end):
            break
        arrived = run_between(model, order, first, end, point(timeline, other))
        if single and other + 1 < first:
            at = advance(model, order[other], run_between(model, order, other + 1, first, arrived))
            _consider(model, timeline, progress, Move(other, other + 1, first, end), at)
        at = run_between(model, order, other, first, arrived)
        _consider(model, timeline, progress, Move(other, other, first, end), at)


@compiled
def _consider(
    model: Model, timeline: Timeline, progress: WalkProgress, move: Move, at: Point
) -> None:
    """`at` is the point just past the move."""
    gain, position = _gain(model, timeline, at, progress.gain)
    progress.work += 8 + position - move.first
    if gain > progress.gain and may_move(model, timeline.order, move):
        progress.gain = gain
        progress.first, progress.gap, progress.second, progress.end = move


@inlined
def _gain(model: Model, timeline: Timeline, at: Point, least: float) -> tuple[float, int]:
    """What the order gains if it goes on from `at`, and how far it was followed to see that.

    It gives up once the old point shows that the gain is no more than `least`.
    """
    while at.position < len(timeline.order):
        was = point(timeline, at.position)
        if rejoins(model, timeline, at, SAME_CLOCK):
            return was.cost - at.cost, at.position
        cheaper = replaced(was, was.clock, was.cost - least)
        if at.cost == np.inf or (same_key(model, was, at) and dominates(cheaper, at, 0.0)):
            return 0.0, at.position
        at = advance(model, timeline.order[unsigned(at.position)], at)
    return objective(model, last_point(timeline)) - objective(model, at), at.position
