"""One walk from local optimum to local optimum, over allowed orders, lowering a sum."""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, kernel, record, unsigned
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import follows_previous, has_precedence, objective
from solvers.search.context import ENDLESS
from solvers.search.local.moves import Move, apply_move, delta, scan
from solvers.search.local.slack import find_urgency, gather_slack
from solvers.search.local.slopes import SlopedTimeline, new_sloped, update
from solvers.search.randomness import below, uniform
from solvers.search.timeline import copy, point

#: With setups or precedence, segments of up to so many blocks are moved, and perturbed.
_LONGEST_MOVED, _LONGEST_PERTURBED = 6, 8
#: One scan in so many evaluates every move, to see whether the estimates hide gains.
_AUDIT = 128
_PATIENCE_WITHOUT_GAINS = 64
_COUNTERS = (
    "patience",
    "idle",
    "worse_in_a_row",
    "gains",
    "random_moves",
    "pending",
    "scans",
    "last_full_scan",
    "work",
)
_FLAGS = ("fresh", "in_full_scan", "knows_urgency")


class Walk(NamedTuple):
    sloped: SlopedTimeline
    best: Ints
    position: Ints  # of each block
    pending: Ints  # the blocks worth trying, since something about them has changed
    is_pending: Ints
    known_slope: Floats
    urgency: Floats
    random: Any
    listing: Ints  # the order in which a full scan lists the blocks


def new_walk(listing: Ints, random: Any, tolerance: float, latest: float) -> tuple[Walk, Any]:
    size = len(listing)
    best, position, pending, is_pending = np.zeros((4, size), np.int64)
    slopes, urgency = np.zeros((2, size))
    sloped = new_sloped(size, latest)
    walk = Walk(sloped, best, position, pending, is_pending, slopes, urgency, random, listing)
    state = record(
        best=np.inf,
        goal=-np.inf,
        gain=0.0,
        margin=0.0,
        saving=max(tolerance / 1000, 1e-15),
        iterations=ENDLESS,
        most_work=ENDLESS,
        **dict.fromkeys((*_COUNTERS, *_FLAGS, *Move._fields), 0),
    )
    return walk, state


def begin_walk(walk: Walk, state: Any, order: Ints, random_moves: int) -> None:
    """The next walk starts from `order`, after that many random moves."""
    walk.best[:] = order
    state.best, state.fresh, state.random_moves, state.gains = np.inf, 1, random_moves, -1


@kernel
def continue_walk(model: Model, walk: Walk, state: Any, steps: int) -> bool:
    """True once it meets `goal`, has spent its effort, or was `idle` for `patience` iterations."""
    timeline, size, enough = walk.sloped.timeline, len(walk.best), state.work + steps
    if state.fresh:
        copy(walk.best, timeline.order)
        _recompute(model, walk, state)
        _mark_all_pending(walk, state)
        state.fresh = 0
    while state.work < enough:
        if state.random_moves:
            state.random_moves -= 1
            _perturb(model, walk, state, size, 1)
        elif state.pending:
            _improve_block(model, walk, state)
        elif _ends_here(model, walk, state):
            return True
    return False


@inlined
def _ends_here(model: Model, walk: Walk, state: Any) -> bool:
    """At a local optimum: keep it if it is no worse, return after a few that are, and perturb."""
    timeline, size, has_setups = walk.sloped.timeline, len(walk.best), follows_previous(model)
    value = objective(model, point(model, timeline, size))
    improved = value < state.best - state.saving * abs(value)
    # A gain is followed by a look at every block, but less often the more that costs.
    if (
        improved
        and not state.in_full_scan
        and state.last_full_scan - state.iterations >= size * size // 10_000
    ):
        _mark_all_pending(walk, state)
        return False
    state.idle, state.gains = 0 if improved else state.idle + 1, state.gains + improved
    state.worse_in_a_row += 1
    if value <= state.best:
        state.best, state.worse_in_a_row = value, 0
        copy(timeline.order, walk.best)
    spent = not state.iterations or state.work >= state.most_work
    patience = state.patience if state.gains else min(state.patience, _PATIENCE_WITHOUT_GAINS)
    if spent or state.best <= state.goal or state.idle >= patience:
        return True
    if state.worse_in_a_row >= (1 if has_setups else 3):
        state.worse_in_a_row = 0
        copy(walk.best, timeline.order)
        _recompute(model, walk, state)
    if not has_setups and below(walk.random, 2):
        if not state.knows_urgency:
            state.knows_urgency = 1
            find_urgency(model, timeline, walk.sloped.unit[0], walk.urgency)
        exchanges = gather_slack(model, timeline, walk.urgency)
        state.work += size + 4 * exchanges
        if exchanges:
            _recompute(model, walk, state)
    state.iterations, state.in_full_scan = state.iterations - 1, 0
    span = min(size, int(4 * (size / 2) ** uniform(walk.random)))
    _perturb(model, walk, state, span, below(walk.random, 3) + (1 if has_setups else 3))
    return False


@compiled
def _recompute(model: Model, walk: Walk, state: Any) -> None:
    """After any change to the order."""
    order = walk.sloped.timeline.order
    update(model, walk.sloped, 0, len(order))
    for position in range(len(order)):
        block = unsigned(order[position])
        walk.position[block], walk.known_slope[block] = position, walk.sloped.slopes[position, 1]
    state.work += 6 * len(order)


@compiled
def _perturb(model: Model, walk: Walk, state: Any, span: int, count: int) -> None:
    """Random moves within a random segment of `span` positions; forbidden ones are left out."""
    random, size = walk.random, len(walk.best)
    low = min(max(below(random, size) - span // 2, 0), size - span)
    for _ in range(count):
        one, other = low + below(random, span), low + below(random, span)
        move_type = below(random, 4)
        first, end, length = min(one, other), max(one, other) + 1, 1
        if follows_previous(model):
            length += below(random, min(_LONGEST_PERTURBED, (end - first) // 2))
        move = Move(first, first + length * (move_type != 0), end - length * (move_type != 1), end)
        state.work += 8
        if one != other and delta(model, walk.sloped.timeline, move, state, 0.0) < np.inf:
            _change(model, walk, state, move)


@inlined
def _improve_block(model: Model, walk: Walk, state: Any) -> None:
    """Make the best move of a pending block, or of the shortest segment from it that has one."""
    timeline, size, index = walk.sloped.timeline, len(walk.best), below(walk.random, state.pending)
    block = walk.pending[index]
    state.pending, state.scans, state.end = state.pending - 1, state.scans + 1, 0
    walk.pending[index], walk.is_pending[block] = walk.pending[state.pending], 0
    total = objective(model, point(model, timeline, size))
    state.gain = least_gain = state.saving * max(abs(timeline.cost[size]), abs(total))
    first, margin = walk.position[block], state.margin if state.scans % _AUDIT else np.inf
    longest = _LONGEST_MOVED if follows_previous(model) or has_precedence(model) else 1
    for end in range(first + 1, min(size, first + longest) + 1):
        scan(model, walk.sloped, state, first, end, margin)
        move = Move(state.first, state.gap, state.second, state.end)
        # Only a true gain is taken, or a descent could go round in a circle.
        if state.end and delta(model, timeline, move, state, 0.0) < -least_gain:
            _change(model, walk, state, move)
        if state.end:
            break


@compiled
def _change(model: Model, walk: Walk, state: Any, move: Move) -> None:
    """The blocks at its boundaries become pending, as do those whose slope changes much."""
    order = walk.sloped.timeline.order
    for boundary in move:
        _mark_pending(walk, state, order[max(boundary - 1, 0)])
        _mark_pending(walk, state, order[min(boundary, len(order) - 1)])
    apply_move(order, move)
    last = update(model, walk.sloped, move.first, move.end)
    for position in range(move.first, last):
        block = unsigned(order[unsigned(position)])
        slope = walk.sloped.slopes[unsigned(position), 1]
        if not follows_previous(model) and abs(slope - walk.known_slope[block]) > 0.5 * abs(slope):
            _mark_pending(walk, state, block)
        walk.position[block], walk.known_slope[block] = position, slope
    state.work += len(order) + 8 * (last - move.first)


@inlined
def _mark_all_pending(walk: Walk, state: Any) -> None:
    for index in range(len(walk.best)):
        walk.pending[index], walk.is_pending[index] = walk.listing[index], 1
    state.pending, state.in_full_scan, state.last_full_scan = len(walk.best), 1, state.iterations


@inlined
def _mark_pending(walk: Walk, state: Any, block: int) -> None:
    if not walk.is_pending[block]:
        walk.is_pending[block], walk.pending[state.pending] = 1, block
        state.pending += 1
