"""One walk from local optimum to local optimum, over allowed orders, lowering a sum."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import by_length, compiled, inlined, kernel, unsigned
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import objective
from solvers.search.context import ENDLESS
from solvers.search.features import follows_previous, has_precedence, has_state, is_stop, rejects
from solvers.search.local.moves import delta, scan
from solvers.search.local.replayed_moves import scan_by_replay
from solvers.search.local.setup_moves import Setups, new_setups, scan_with_setups
from solvers.search.local.slack import find_urgency, gather_slack
from solvers.search.local.slopes import SlopedTimeline, new_sloped, update
from solvers.search.local.walk_progress import WalkProgress
from solvers.search.orders import Move, accepted_count, apply_move, copy
from solvers.search.randomness import below, uniform
from solvers.search.timeline import point

#: With setups or precedence, segments of up to so many blocks are moved, and perturbed.
_LONGEST_MOVED, _LONGEST_PERTURBED = 6, 8
#: One scan in so many evaluates every move, to see whether the estimates hide gains.
_AUDIT = 128
_PATIENCE_WITHOUT_GAINS = 64
#: After so many worse local optima in a row, a walk returns to its best.
_MOST_WORSE = 3
_MOST_DRAWS = 12
_AROUND_THE_STOP = 2


class Walk(NamedTuple):
    sloped: SlopedTimeline
    best: Ints
    position: Ints  # of each block
    pending: Ints  # the blocks worth trying, since something about them has changed
    is_pending: Ints
    known_slope: Floats
    urgency: Floats
    random: Any
    setups: tuple[Setups, ...]
    listing: Ints  # the order in which a full scan lists the blocks


def new_walk(
    model: Model, listing: Ints, random: Any, tolerance: float, latest: float
) -> tuple[Walk, WalkProgress]:
    size = len(listing)
    best, position, pending, is_pending = np.zeros((4, size), np.int64)
    slopes, urgency = np.zeros((2, size))
    sloped = new_sloped(model, size, latest)
    by_block = position, pending, is_pending, slopes, urgency
    walk = Walk(sloped, best, *by_block, random, new_setups(model, size), listing)
    return walk, WalkProgress(saving=max(tolerance / 1000, 1e-15))


def begin_walk(walk: Walk, progress: WalkProgress, order: Ints, random_moves: int) -> None:
    """The next walk starts from `order`, after that many random moves."""
    walk.best[:] = order
    progress.fresh, progress.random_moves = True, random_moves
    progress.best, progress.gains, progress.met_forbidden = np.inf, -1, False


def adopt(walk: Walk, progress: WalkProgress, order: Ints, value: float) -> None:
    """If this order is better, the walk goes on from it after the current descent."""
    if value < progress.best - progress.saving * abs(value):
        walk.best[:], progress.best, progress.worse_in_a_row = order, value, _MOST_WORSE
        progress.idle, progress.gains = 0, progress.gains + 1


@kernel
def continue_walk(model: Model, walk: Walk, progress: WalkProgress, steps: int) -> bool:
    """True once it meets `goal`, has spent its effort, or was `idle` for `patience` iterations."""
    timeline, size, enough = walk.sloped.timeline, len(walk.best), progress.work + steps
    if progress.fresh:
        copy(walk.best, timeline.order)
        _recompute(model, walk, progress)
        _mark_all_pending(walk, progress)
        progress.fresh = False
    while progress.work < enough:
        if progress.random_moves:
            progress.random_moves -= 1
            _perturb(model, walk, progress, size, size, 1)
        elif progress.pending:
            _improve_block(model, walk, progress)
        elif _ends_here(model, walk, progress):
            return True
    return False


@inlined
def _ends_here(model: Model, walk: Walk, progress: WalkProgress) -> bool:
    """At a local optimum: keep it if it is no worse, return after a few that are, and perturb."""
    timeline, size, has_setups = walk.sloped.timeline, len(walk.best), follows_previous(model)
    value = objective(model, point(timeline, size))
    improved = value < progress.best - progress.saving * abs(value)
    # A gain is followed by a look at every block, but less often the more that costs.
    if (
        improved
        and not progress.in_full_scan
        and progress.last_full_scan - progress.iterations >= size * size // 10_000
    ):
        _mark_all_pending(walk, progress)
        return False
    progress.idle, progress.gains = 0 if improved else progress.idle + 1, progress.gains + improved
    progress.worse_in_a_row += 1
    if value <= progress.best:
        progress.best, progress.worse_in_a_row = value, 0
        copy(timeline.order, walk.best)
    spent = not progress.iterations or progress.work >= progress.most_work
    patience = min(progress.patience, ENDLESS if progress.gains else _PATIENCE_WITHOUT_GAINS)
    if spent or progress.best <= progress.goal or progress.idle >= patience:
        return True
    if progress.worse_in_a_row >= (1 if has_setups else _MOST_WORSE):
        progress.worse_in_a_row = 0
        copy(walk.best, timeline.order)
        _recompute(model, walk, progress)
    if not has_setups and not has_state(model) and below(walk.random, 2):
        if not progress.knows_urgency:
            progress.knows_urgency = True
            find_urgency(model, timeline, walk.sloped.unit[0], walk.urgency)
        exchanges = gather_slack(model, timeline, walk.urgency)
        progress.work += size + 4 * exchanges
        if exchanges:
            _recompute(model, walk, progress)
    progress.iterations, progress.in_full_scan = progress.iterations - 1, False
    part = min(size, progress.perturbed, accepted_count(model, timeline.order) + _AROUND_THE_STOP)
    span = min(part, int(4 * (part / 2) ** uniform(walk.random)))
    count = below(walk.random, 3) + (1 if has_setups else 3)
    if rejects(model) and below(walk.random, 2):
        _cross_the_stop(model, walk, progress, count)
    else:
        _perturb(model, walk, progress, part, span, count)
    return False


@compiled
def _recompute(model: Model, walk: Walk, progress: WalkProgress) -> None:
    """After any change to the order."""
    order = walk.sloped.timeline.order
    update(model, walk.sloped, 0, len(order))
    for position in range(len(order)):
        block = unsigned(order[position])
        walk.position[block], walk.known_slope[block] = position, walk.sloped.slopes[position, 1]
    progress.work += 6 * len(order)


@compiled
def _perturb(
    model: Model, walk: Walk, progress: WalkProgress, size: int, span: int, count: int
) -> None:
    """Random moves within a random segment of `span` positions, among the first `size`.

    A forbidden move is drawn again, over an ever shorter distance, as that is more often allowed.
    """
    random = walk.random
    low = min(max(below(random, size) - span // 2, 0), size - span)
    for _ in range(count):
        begin, reach = low, span
        for _ in range(_MOST_DRAWS):
            move = _random_move(model, random, begin, reach)
            progress.work += 8
            if move.end - move.first == 1:
                break
            if delta(model, walk.sloped.timeline, move, progress, 0.0) < np.inf:
                _change(model, walk, progress, move)
                break
            progress.met_forbidden, reach = True, max(3 * reach // 4, min(span, 4))
            begin = low + below(random, span - reach + 1)


@compiled
def _cross_the_stop(model: Model, walk: Walk, progress: WalkProgress, count: int) -> None:
    """Random blocks near a random position are rejected, or rejected ones are accepted there."""
    timeline, random, size = walk.sloped.timeline, walk.random, len(walk.best)
    share = uniform(random)
    for _ in range(_MOST_DRAWS if rejects(model) else 0):
        stop = accepted_count(model, timeline.order)
        near = min(max(int(share * (stop + 1)) + below(random, 7) - 3, 0), stop)
        if stop + 1 < size and below(random, 2):
            other = stop + 1 + below(random, size - stop - 1)
            move = Move(near, near + (near < stop and below(random, 2) > 0), other, other + 1)
        else:
            move = Move(near, near + 1, stop + 1, stop + 1)
        if count and delta(model, timeline, move, progress, 0.0) < np.inf:
            _change(model, walk, progress, move)
            count -= 1


@inlined
def _random_move(model: Model, random: Any, low: int, span: int) -> Move:
    one, other = low + below(random, span), low + below(random, span)
    move_type = below(random, 4)
    first, end, length = min(one, other), max(one, other) + 1, 1
    if follows_previous(model):
        length += below(random, min(_LONGEST_PERTURBED, (end - first) // 2))
    return Move(first, first + length * (move_type != 0), end - length * (move_type != 1), end)


@inlined
def _improve_block(model: Model, walk: Walk, progress: WalkProgress) -> None:
    """Make the best move of a pending block, or of the shortest segment from it that has one."""
    timeline, size = walk.sloped.timeline, len(walk.best)
    index = below(walk.random, progress.pending)
    block = walk.pending[index]
    progress.pending, progress.scans, progress.end = progress.pending - 1, progress.scans + 1, 0
    walk.pending[index], walk.is_pending[block] = walk.pending[progress.pending], 0
    total = objective(model, point(timeline, size))
    progress.gain = least_gain = progress.saving * max(abs(point(timeline, size).cost), abs(total))
    first, margin = walk.position[block], progress.margin if progress.scans % _AUDIT else np.inf
    if not scan_with_setups(walk.setups, model, walk.sloped, progress, first, margin):
        longest = _LONGEST_MOVED if follows_previous(model) or has_precedence(model) else 1
        longest = 1 if point(timeline, first).has_stopped else longest
        for end in range(first + 1, min(size, first + longest) + 1):
            if is_stop(model, timeline.order[end - 1]):
                break
            _scan(point(timeline, 0).state, model, walk.sloped, progress, first, end, margin)
            if progress.end:
                break
    move = Move(progress.first, progress.gap, progress.second, progress.end)
    # Only a true gain is taken, or a descent could go round in a circle.
    if progress.end and delta(model, timeline, move, progress, 0.0) < -least_gain:
        _change(model, walk, progress, move)


@by_length
def _scan(numbers: int) -> Callable[..., None]:
    """Chosen by the length of a state, so that only one of the two is compiled."""
    if numbers:
        return lambda _, model, sloped, progress, first, end, margin: scan_by_replay(
            model, sloped.timeline, progress, first, end
        )
    return lambda _, model, sloped, progress, first, end, margin: scan(
        model, sloped, progress, first, end, margin
    )


@compiled
def _change(model: Model, walk: Walk, progress: WalkProgress, move: Move) -> None:
    """The blocks at its boundaries become pending, as do those whose slope changes much."""
    order = walk.sloped.timeline.order
    for boundary in move:
        _mark_pending(walk, progress, order[max(boundary - 1, 0)])
        _mark_pending(walk, progress, order[min(boundary, len(order) - 1)])
    apply_move(order, move)
    last = update(model, walk.sloped, move.first, move.end)
    for position in range(move.first, last):
        block = unsigned(order[unsigned(position)])
        slope = walk.sloped.slopes[unsigned(position), 1]
        if not follows_previous(model) and abs(slope - walk.known_slope[block]) > 0.5 * abs(slope):
            _mark_pending(walk, progress, block)
        walk.position[block], walk.known_slope[block] = position, slope
    progress.work += len(order) + 8 * (last - move.first)


@inlined
def _mark_all_pending(walk: Walk, progress: WalkProgress) -> None:
    for index in range(len(walk.best)):
        walk.pending[index], walk.is_pending[index] = walk.listing[index], 1
    progress.pending = len(walk.best)
    progress.in_full_scan, progress.last_full_scan = True, progress.iterations


@inlined
def _mark_pending(walk: Walk, progress: WalkProgress, block: int) -> None:
    if not walk.is_pending[block]:
        walk.is_pending[block], walk.pending[progress.pending] = 1, block
        progress.pending += 1
