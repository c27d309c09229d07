"""A walk that moves one block at a time, and chooses the waits again for each move that it tries.

So it can move a block into an idle period, or make room for it, which fixed waits do not show.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, kernel
from solvers.compiler.records import Record
from solvers.model.interface import Floats, Ints
from solvers.search.calls import advance, objective, penalty
from solvers.search.features import follows_previous, is_stop, rejects
from solvers.search.local.walk_progress import WalkProgress
from solvers.search.local.windows import (
    Windows,
    fill_behind,
    price,
    step_back,
    step_on,
    time_in_windows,
)
from solvers.search.orders import Move, accepted_count, copy, may_move, move
from solvers.search.points import Point, after_block, restarted, shifted
from solvers.search.randomness import below, uniform
from solvers.search.timeline import point

#: In positions: how far a block is moved at most, and how far a move makes other blocks pending.
_FARTHEST, _AROUND = 100, 2


class Reinsertion(NamedTuple):
    windows: Windows
    ideal: Floats  # where each block would start alone
    is_pending: Ints
    best: Ints
    best_start: Floats
    random: Any


class Choice(Record):
    """The best new place of one block so far, and the objective of the order as it stands."""

    objective: float = np.inf
    #: A gain must beat this too. Timing again after an undone move may raise `objective`.
    lowest: float = np.inf
    is_random: bool = False
    score: float = np.inf
    source: int = 0
    target: int = 0
    start: float = 0.0
    #: What the block may cost by itself, what it did at the last position, and how many were tried.
    affordable: float = np.inf
    own_cost: float = np.inf
    positions: int = 0


@kernel
def continue_reinsertion(
    model: Any, walk: Reinsertion, progress: WalkProgress, choice: Choice, steps: int
) -> bool:
    """As `continue_walk`. It begins with `best`, whose blocks start near `best_start`."""
    windows, size, enough = walk.windows, len(walk.best), progress.work + steps
    if progress.fresh:
        _return_to_best(model, walk, progress, choice)
        walk.is_pending[:], progress.pending, progress.fresh = 1, size, False
    while progress.work < enough:
        if progress.random_moves:
            progress.random_moves -= 1
            _reinsert(model, walk, progress, choice, below(walk.random, size), True)
        elif progress.pending:
            position = below(walk.random, size)
            while not walk.is_pending[windows.timeline.order[position]]:
                position = (position + 1) % size
            walk.is_pending[windows.timeline.order[position]] = 0
            progress.pending -= 1
            _reinsert(model, walk, progress, choice, position, False)
        elif _ends_here(model, walk, progress, choice):
            return True
    return False


@inlined
def _ends_here(model: Any, walk: Reinsertion, progress: WalkProgress, choice: Choice) -> bool:
    """At a local optimum: keep it if it is no worse, and perturb the best."""
    order, value = walk.windows.timeline.order, choice.objective
    improved = value < progress.best - progress.saving * abs(value)
    progress.idle, progress.gains = 0 if improved else progress.idle + 1, progress.gains + improved
    if value <= progress.best:
        progress.best = value
        copy(order, walk.best)
        copy(walk.windows.start, walk.best_start)
    spent = not progress.iterations or progress.work >= progress.most_work
    if spent or progress.idle >= progress.patience or not progress.goal < progress.best < np.inf:
        return True
    if value > progress.best:
        _return_to_best(model, walk, progress, choice)
    progress.iterations -= 1
    middle = below(walk.random, accepted_count(model, order) + 1)
    for _ in range(2 + below(walk.random, 2)):
        near = min(max(middle + below(walk.random, 7) - 3, 0), len(order) - 1)
        is_any = rejects(model) and below(walk.random, 3) == 0
        position = below(walk.random, len(order)) if is_any else near
        _reinsert(model, walk, progress, choice, position, True)
    return False


@compiled
def _return_to_best(model: Any, walk: Reinsertion, progress: WalkProgress, choice: Choice) -> None:
    copy(walk.best, walk.windows.timeline.order)
    copy(walk.best_start, walk.windows.start)
    choice.objective = choice.lowest = _timed(model, walk.windows, progress)
    fill_behind(model, walk.windows)


@inlined
def _timed(model: Any, windows: Windows, progress: WalkProgress) -> float:
    progress.work += 2 * windows.ahead.size
    return time_in_windows(model, windows)


@compiled
def _reinsert(
    model: Any,
    walk: Reinsertion,
    progress: WalkProgress,
    choice: Choice,
    source: int,
    is_random: bool,
) -> None:
    """Move the block at `source` to its best place if that gains, or else to a random one."""
    windows, order = walk.windows, walk.windows.timeline.order
    block, count, before = order[source], accepted_count(model, order), choice.objective
    if is_stop(model, block) or not before < np.inf:
        return
    least_gain = progress.saving * abs(before)
    running = objective(model, point(windows.timeline, count))
    running += penalty(model, block) if source > count else 0.0
    choice.is_random, choice.source, choice.target = is_random, source, source
    choice.score = np.inf if is_random else running - least_gain
    farthest = int(3 * (count + 1) ** uniform(walk.random)) if is_random else _FARTHEST
    choice.affordable, choice.positions = np.inf, 1
    if source < count:
        without = _without(model, walk, source, count)
        choice.affordable = (running - without) * (1 + 2 * is_random * uniform(walk.random))
        _consider(model, walk, choice, count, (without + penalty(model, block), 0.0))
        _try_later(model, walk, choice, count, farthest)
    _try_earlier(model, walk, choice, count, farthest if source < count else count)
    progress.work += 4 * choice.positions * windows.ahead.shape[1]
    if choice.target == source:
        return
    start = windows.start[block]
    move(order, source, choice.target)
    windows.start[block] = choice.start
    choice.objective = _timed(model, windows, progress)
    if choice.objective < (np.inf if is_random else min(before, choice.lowest) - least_gain):
        choice.lowest = choice.objective
        _mark_pending(walk, progress, source)
        _mark_pending(walk, progress, choice.target)
    else:  # the estimate was wrong
        move(order, choice.target, source)
        windows.start[block] = start
        choice.objective = _timed(model, windows, progress)
    fill_behind(model, windows)


@inlined
def _without(model: Any, walk: Reinsertion, source: int, count: int) -> float:
    """About what the accepted blocks cost without this one."""
    windows, at = walk.windows, point(walk.windows.timeline, source)
    if source + 1 == count:
        return float(objective(model, at))
    following = windows.timeline.order[source + 1]
    then = _row_after(model, windows, following, source + 2, count)
    return price(model, windows, source, following, at, then, walk.ideal[following])[0]


@inlined
def _is_too_far(model: Any, choice: Choice, block: int, at: Point) -> bool:
    """Whether the block costs more there than its removal saves, and that cost is rising."""
    cost = advance(model, block, restarted(at, at.clock)).cost
    is_rising, choice.own_cost = cost >= choice.own_cost, cost
    choice.positions += 1
    return bool(is_rising and cost > choice.affordable)


@inlined
def _try_later(model: Any, walk: Reinsertion, choice: Choice, count: int, farthest: int) -> None:
    windows, source, spare = walk.windows, choice.source, len(walk.best) + 1
    order, row, at = windows.timeline.order, source, point(windows.timeline, source)
    choice.own_cost = np.inf
    for target in range(source + 1, min(count, source + 1 + farthest)):
        before, row = row, spare + (target & 1)
        at = step_on(model, windows, row, order[target], at, before)
        then = _row_after(model, windows, order[source], target + 1, count)
        priced = price(model, windows, row, order[source], at, then, walk.ideal[order[source]])
        _consider(model, walk, choice, target, priced)
        there = restarted(at, point(windows.timeline, target + 1).clock)
        if _is_too_far(model, choice, order[source], there):
            break


@inlined
def _try_earlier(model: Any, walk: Reinsertion, choice: Choice, count: int, farthest: int) -> None:
    """A rejected block may go to any position."""
    windows, source, spare = walk.windows, choice.source, len(walk.best) + 1
    timeline, block, last = windows.timeline, windows.timeline.order[source], min(source, count)
    work = point(timeline, source + 1).work_done - point(timeline, source).work_done
    ideal, row = walk.ideal[block], count
    if source > count:
        priced = price(model, windows, count, block, point(timeline, count), row, ideal)
        _consider(model, walk, choice, count, priced)
    elif source:
        row = _row_after(model, windows, timeline.order[source - 1], source + 1, count)
    choice.own_cost = np.inf
    for target in range(last - 1, max(last - 1 - farthest, -1), -1):
        at, passed, then = point(timeline, target), timeline.order[target], row
        row = ahead = spare + (target & 1)
        step_back(model, windows, row, passed, shifted(at, 1, work), then)
        if follows_previous(model):
            ahead = spare + 2 + (target & 1)
            step_back(model, windows, ahead, passed, after_block(shifted(at, 1, work), block), then)
        priced = price(model, windows, target, block, at, ahead, ideal)
        _consider(model, walk, choice, target, priced)
        if _is_too_far(model, choice, block, at):
            break


@inlined
def _row_after(model: Any, windows: Windows, previous: int, position: int, count: int) -> int:
    """The row of `ahead` for the blocks from that position on, if they follow `previous`."""
    if not follows_previous(model) or position == count:
        return position
    at: Point = after_block(point(windows.timeline, position), previous)
    row = len(windows.ahead) - 1
    step_back(model, windows, row, windows.timeline.order[position], at, position + 1)
    return row


@inlined
def _consider(
    model: Any, walk: Reinsertion, choice: Choice, target: int, priced: tuple[float, float]
) -> None:
    score, source = priced[0], choice.source
    score = uniform(walk.random) if choice.is_random and score < np.inf else score
    low, high = min(source, target), max(source, target) + 1
    middle = source + 1 if source < target else source
    order = walk.windows.timeline.order
    if score < choice.score and may_move(model, order, Move(low, middle, middle, high)):
        choice.score, choice.target, choice.start = score, target, priced[1]


@inlined
def _mark_pending(walk: Reinsertion, progress: WalkProgress, position: int) -> None:
    for block in walk.windows.timeline.order[max(position - _AROUND, 0) : position + _AROUND + 1]:
        progress.pending += 1 - walk.is_pending[block]
        walk.is_pending[block] = 1
