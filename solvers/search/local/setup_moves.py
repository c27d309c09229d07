"""The moves of moves.py for a model with setups, with long segments too.

Few moves that add much setup are improvements. So a table of setups filters them before any step
is taken, as in Subramanian and Farias, Computers & Operations Research 79 (2017).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import by_length, compiled, inlined, unsigned
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import advance, precedes
from solvers.search.features import follows_previous, has_precedence, has_state, rejects
from solvers.search.local.moves import screen
from solvers.search.local.slopes import SlopedTimeline, across, slope_between
from solvers.search.local.walk_progress import WalkProgress
from solvers.search.orders import Move
from solvers.search.points import Point, after_block, restarted
from solvers.search.timeline import Timeline, point

#: With fewer blocks, the filter saves nothing. With more, its table takes too long to fill.
_FEWEST_BLOCKS, _MOST_BLOCKS = 16, 1000
#: A segment has up to a quarter of the blocks, within these limits.
_SHORTEST_LIMIT, _LONGEST_LIMIT = 8, 30
#: One scan in so many has no filter. The filter is kept where it would have lost this share of the
#: moves that such scans find, and moves by this share of the mean setup.
_AUDIT, _LOST, _ADJUSTMENT = 32, 0.25, 0.2


class Setups(NamedTuple):
    #: [previous, block], above the least of its column. The last row is for the first block, and
    #: the last column, of zeros, for the end. It is empty if there are too few or too many.
    table: Floats
    #: Scratch for each gap of the order: the block after it; how the setups change if the segment's
    #: first block comes into it; and how much of the segment is known to be free to pass it.
    following: Any
    entering: Floats
    free_until: Ints
    passed: Ints  # scratch: the gaps or positions that have passed the filter


def new_setups(model: Model, size: int) -> tuple[Setups, ...]:
    """None for other models, so that this module is not compiled for them."""
    if not follows_previous(model) or has_state(model) or rejects(model):
        return ()
    gaps = size + 1 if _FEWEST_BLOCKS <= size <= _MOST_BLOCKS else 0
    by_gap = np.zeros(gaps, np.uint64), np.zeros(gaps), np.zeros(gaps, np.int64)
    return (Setups(np.zeros((gaps, gaps)), *by_gap, np.zeros(gaps, np.int64)),)


@by_length
def scan_with_setups(count: int) -> Callable[..., bool]:
    """(setups, model, sloped, progress, first, margin): False if it does not apply."""
    return _scan if count else lambda setups, model, sloped, progress, first, margin: False


@compiled
def _measure(model: Model, timeline: Timeline, table: Floats) -> float:
    """How long each step takes or, if that does not depend on the block before, what it costs.

    Each block is tried where it ends in the order, when it has no ready time left to wait for.
    Returns the mean entry.
    """
    size, total = len(timeline.order), 0.0
    for by_cost in range(2):
        for position in range(size if total == 0 else 0):
            block, least = timeline.order[position], np.inf
            at = restarted(point(timeline, position), point(timeline, position + 1).clock)
            for previous in range(-1, size):
                table[previous, block] = np.inf
                if previous < 0 or not (previous == block or precedes(model, block, previous)):
                    after = advance(model, block, after_block(at, previous))
                    table[previous, block] = after.cost if by_cost else after.clock - at.clock
                    least = min(least, table[previous, block])
            for previous in range(size + 1):
                extra = table[previous, block] - least
                table[previous, block] = extra if 0 < extra < np.inf else 0.0
                total += table[previous, block]
    return total / (size * size)


def _scan(
    only: tuple[Setups],
    model: Model,
    sloped: SlopedTimeline,
    progress: WalkProgress,
    first: int,
    margin: float,
) -> bool:
    """Keep in `progress` the best move of the shortest segment from `first` that has one."""
    setups = only[0]
    order, table, size = sloped.timeline.order, setups.table, len(sloped.timeline.order)
    if not len(table):
        return False
    if progress.mean_setup < 0:
        progress.most_setup = progress.mean_setup = _measure(model, sloped.timeline, table)
    is_audit = progress.scans % _AUDIT == 0
    most = np.inf if is_audit else progress.most_setup
    for gap in range(size + 1):
        left, right = _block_at(order, gap - 1), _block_at(order, gap)
        setups.entering[gap] = table[left, unsigned(order[first])] - table[left, right]
        setups.following[gap], setups.free_until[gap] = right, first
    for index in range(_list_exchanges(model, order, setups, first, most)):
        low, high = min(first, setups.passed[index]), max(first, setups.passed[index])
        _try(model, sloped, progress, Move(low, low + 1, high, high + 1), margin)
    progress.work += 2 * size
    longest = min(max(size // 4, _SHORTEST_LIMIT), _LONGEST_LIMIT)
    for end in range(first + 1, min(size, first + longest) + 1):
        for index in range(_list_gaps(model, order, setups, first, end, most)):
            gap = setups.passed[index]
            move = Move(first, end, end, gap) if gap > first else Move(gap, first, first, end)
            _try(model, sloped, progress, move, margin)
        progress.work += size // 3
        if progress.end:
            break
    if is_audit and progress.end:
        move = Move(progress.first, progress.gap, progress.second, progress.end)
        is_lost = _added_setup(table, order, move) > progress.most_setup
        progress.most_setup += _ADJUSTMENT * progress.mean_setup * (is_lost - _LOST)
    return True


@inlined
def _list_gaps(model: Model, order: Ints, setups: Setups, first: int, end: int, most: float) -> int:
    """Those to which the segment can go with at most so much more setup. Returns how many."""
    table, before, behind = setups.table, _block_at(order, first - 1), _block_at(order, end)
    leaving, count = table[unsigned(order[end - 1])], 0
    most -= table[before, behind] - table[before, unsigned(order[first])] - leaving[behind]
    for gap in range(end + 1, len(order) + 1):
        if _is_bound(model, order, setups.free_until, gap - 1, end):
            break
        setups.passed[unsigned(count)] = gap = unsigned(gap)
        count += setups.entering[gap] + leaving[setups.following[gap]] <= most
    for gap in range(first - 1, -1, -1):
        if _is_bound(model, order, setups.free_until, gap, end):
            break
        setups.passed[unsigned(count)] = gap = unsigned(gap)
        count += setups.entering[gap] + leaving[setups.following[gap]] <= most
    return count


@inlined
def _list_exchanges(model: Model, order: Ints, setups: Setups, first: int, most: float) -> int:
    """Likewise, the positions with which the block can change places, apart from its neighbours."""
    count = 0
    for other in range(first + 1, len(order)):
        if _is_bound(model, order, setups.free_until, other, first + 1):
            break
        move, setups.passed[unsigned(count)] = Move(first, first + 1, other, other + 1), other
        count += other > first + 1 and _added_setup(setups.table, order, move) <= most
    for other in range(first - 1, -1, -1):
        if _is_bound(model, order, setups.free_until, other, first + 1):
            break
        move, setups.passed[unsigned(count)] = Move(other, other + 1, first, first + 1), other
        count += other + 1 < first and _added_setup(setups.table, order, move) <= most
    return count


@inlined
def _block_at(order: Ints, position: int) -> int:
    """Before the start and after the end, the index of the table's last row and column."""
    return unsigned(order[unsigned(position)] if 0 <= position < len(order) else len(order))


@inlined
def _is_bound(model: Model, order: Ints, free_until: Ints, other: int, end: int) -> bool:
    """Whether a precedence keeps the segment that ends at `end` from passing position `other`."""
    if has_precedence(model):
        other = unsigned(other)
        while free_until[other] < end:
            own, block = order[unsigned(free_until[other])], order[other]
            if precedes(model, own, block) if other >= end else precedes(model, block, own):
                return True
            free_until[other] += 1
    return False


@inlined
def _added_setup(table: Floats, order: Ints, move: Move) -> float:
    """Of a move as this module writes them: the second segment is not empty."""
    first, gap, second, end = move
    before, behind = _block_at(order, first - 1), _block_at(order, end)
    head, tail = unsigned(order[unsigned(first)]), unsigned(order[unsigned(gap - 1)])
    other_head, other_tail = unsigned(order[unsigned(second)]), unsigned(order[unsigned(end - 1)])
    added = table[before, other_head] + table[tail, behind]
    added -= table[before, head] + table[other_tail, behind]
    if gap == second:
        return added + table[other_tail, head] - table[tail, other_head]
    begin, last = unsigned(order[unsigned(gap)]), unsigned(order[unsigned(second - 1)])
    added += table[other_tail, begin] + table[last, head]
    return added - table[tail, begin] - table[last, other_head]


@inlined
def _try(
    model: Model, sloped: SlopedTimeline, progress: WalkProgress, move: Move, margin: float
) -> None:
    first, gap, second, end = move
    at = _past(model, sloped, point(sloped.timeline, first), second, end)
    if gap < second:
        at = _past(model, sloped, at, gap, second)
    progress.work += 10
    screen(model, sloped, progress, move, _past(model, sloped, at, first, gap), margin)


@inlined
def _past(model: Model, sloped: SlopedTimeline, at: Point, first: int, end: int) -> Point:
    return across(model, sloped, at, first, end, slope_between(sloped, first + 1, end))
