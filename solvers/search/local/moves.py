"""Two segments of an order change places. One of them may be empty, and then the other moves."""

from solvers.compiler.jit import compiled, inlined, unsigned
from solvers.model.interface import Model
from solvers.search.calls import advance
from solvers.search.evaluation import evaluate_move, run_between
from solvers.search.features import follows_previous, is_stop
from solvers.search.local.slopes import (
    SlopedTimeline,
    across,
    empty_segment,
    estimated_delta,
    joined,
    slope_at,
)
from solvers.search.local.walk_progress import WalkProgress
from solvers.search.orders import Move, must_precede
from solvers.search.points import SAME_CLOCK, Point
from solvers.search.timeline import Timeline, point


@compiled
def delta(
    model: Model, timeline: Timeline, move: Move, progress: WalkProgress, nearness: float
) -> float:
    """`evaluate_move`, with its steps added to the walk's work."""
    change, steps = evaluate_move(model, timeline, move, nearness)
    progress.work += steps
    return change


@compiled
def scan(
    model: Model,
    sloped: SlopedTimeline,
    progress: WalkProgress,
    first: int,
    end: int,
    margin: float,
) -> None:
    """Keep in `progress` the move of this segment that gains most, if that beats its `gain`.

    Only moves whose estimate comes within `margin` of that are evaluated. A single block is also
    exchanged with every other. Each direction is given up once it has used its share of work.
    """
    timeline, order, size = sloped.timeline, sloped.timeline.order, len(sloped.timeline.order)
    head, single = int(follows_previous(model)), end == first + 1
    before, block = point(timeline, first), order[first]
    share = 20_000 + 20 * size
    progress.work += size * (end - first + 2 * head + (5 if single else 1))

    passed, slope, enough = before, empty_segment(), progress.work + share
    for other in range(end, size):
        if progress.work > enough or must_precede(model, order, first, end, other, other + 1):
            break
        if single and other > end:
            if other > end + head:
                slope = joined(slope, slope_at(sloped, other - 1))
            at = advance(model, order[unsigned(other)], before)
            at = advance(model, block, across(model, sloped, at, end, other, slope))
            screen(model, sloped, progress, Move(first, end, other, other + 1), at, margin)
        passed = advance(model, order[unsigned(other)], passed)
        at = run_between(model, order, first + 1, end, advance(model, block, passed))
        screen(model, sloped, progress, Move(first, end, other + 1, other + 1), at, margin)

    slope, enough = empty_segment(), progress.work + share
    for other in range(first - 1, -1, -1):
        if progress.work > enough or must_precede(model, order, other, other + 1, first, end):
            break
        arrived = advance(model, block, point(timeline, other))
        if single and other + 1 < first:
            at = across(model, sloped, arrived, other + 1, first, slope)
            at = advance(model, order[unsigned(other)], at)
            screen(model, sloped, progress, Move(other, other + 1, first, end), at, margin)
        if other + head < first:
            slope = joined(slope_at(sloped, other + head), slope)
        at = run_between(model, order, first + 1, end, arrived)
        at = across(model, sloped, at, other, first, slope)
        screen(model, sloped, progress, Move(other, other, first, end), at, margin)


@inlined
def screen(
    model: Model,
    sloped: SlopedTimeline,
    progress: WalkProgress,
    move: Move,
    at: Point,
    margin: float,
) -> None:
    guess = estimated_delta(model, sloped, at)
    if guess < margin - progress.gain and not _is_left_out(model, sloped.timeline, move):
        _consider(model, sloped.timeline, progress, move, guess)


@inlined
def _is_left_out(model: Model, timeline: Timeline, move: Move) -> bool:
    """A move among rejected blocks changes nothing. An exchange with the stop has no estimate."""
    if move.first < move.gap and is_stop(model, timeline.order[move.first]):
        return True
    if move.second < move.end and is_stop(model, timeline.order[move.second]):
        return True
    return point(timeline, move.first).has_stopped


@compiled
def _consider(
    model: Model, timeline: Timeline, progress: WalkProgress, move: Move, guess: float
) -> None:
    """Also learns by how much an estimate can hide a gain."""
    gain = -delta(model, timeline, move, progress, SAME_CLOCK)
    if gain > progress.gain:
        progress.gain, progress.margin = gain, max(progress.margin, 2 * guess)
        progress.first, progress.gap, progress.second, progress.end = move
