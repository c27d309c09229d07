"""Bound, dominance and dispatching for blocks with release times and linear durations.

docs/proofs.md gives the reason that each is valid.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, kernel, lowest_bit
from solvers.model.blocks import ascending
from solvers.model.interface import Floats, Ints
from solvers.search.calls import origin

#: From this many blocks on, the queue has an index of its words.
_INDEXED = 1024


class LinearBlocks(NamedTuple):
    """Blocks, numbered in the order that is optimal when nothing waits.

    From `release` on, a block started at t takes base + growth·t and costs fixed + slope·t.
    Before that it ends as if started at `release`; up to `onset`, its start does not matter.
    """

    release: Floats
    onset: Floats
    base: Floats
    growth: Floats
    fixed: Floats
    slope: Floats
    by_release: Ints
    share: Floats  # scratch: how much of each block is still to run; all 0 between calls
    #: Scratch: the released blocks as bits, then a bit for each word of those that is not 0.
    queue: Ints  # all 0 between calls


def linear_blocks(
    release: Floats, onset: Floats, base: Floats, growth: Floats, fixed: Floats, slope: Floats
) -> LinearBlocks:
    size = len(release)
    index = size // 4096 + 1 if size >= _INDEXED else 0
    scratch = np.zeros(size), np.zeros(size // 64 + 1 + index, np.int64)
    return LinearBlocks(release, onset, base, growth, fixed, slope, ascending(release), *scratch)


@inlined
def end_of(blocks: LinearBlocks, block: int, clock: float) -> float:
    start = max(clock, blocks.release[block])
    return start * (1 + blocks.growth[block]) + blocks.base[block]


@inlined
def without_waiting(blocks: LinearBlocks, clock: float, remaining: Ints) -> tuple[float, float]:
    """The end and cost of `remaining` in priority order if no block had a release time."""
    cost = 0.0
    for index in range(len(remaining)):
        block = remaining[index]
        cost += blocks.fixed[block] + blocks.slope[block] * clock
        clock = clock * (1 + blocks.growth[block]) + blocks.base[block]
    return clock, cost


@inlined
def all_released(blocks: LinearBlocks, clock: float, remaining: Ints) -> bool:
    index = 0
    while index < len(remaining) and blocks.release[remaining[index]] <= clock:
        index += 1
    return index == len(remaining)


@compiled
def preemptive(blocks: LinearBlocks, clock: float, remaining: Ints) -> tuple[float, float]:
    """Lower bounds on the end and the cost: always run the released block of highest priority."""
    unreleased, cursor = _queue_released(blocks, clock, remaining)
    cost = 0.0
    while unreleased:
        arriving = blocks.by_release[cursor]
        cursor += 1
        if blocks.share[arriving]:
            clock, cost = _run_until(blocks, blocks.release[arriving], clock, cost)
            _toggle(blocks, arriving)
            unreleased -= 1
    blocks.queue[:] = 0
    for index in range(len(remaining)):
        block = remaining[index]
        share, blocks.share[block] = blocks.share[block], 0.0
        cost += blocks.fixed[block] + share * blocks.slope[block] * clock
        clock = clock * (1 + share * blocks.growth[block]) + share * blocks.base[block]
    return clock, cost


@inlined
def _run_until(
    blocks: LinearBlocks, until: float, clock: float, cost: float
) -> tuple[float, float]:
    while clock < until:
        block = _first_queued(blocks)
        if block < 0:
            return until, cost
        share = blocks.share[block]
        base, growth = share * blocks.base[block], share * blocks.growth[block]
        slope, end = share * blocks.slope[block], clock * (1 + growth) + base
        if end > until:
            done = (until - clock) / (end - clock)
            rest = (1 - done) / (1 + done * growth)
            # The last term makes two pieces that run back to back cost what the whole does.
            cost += done * slope * clock - done * base * rest * slope
            blocks.share[block] = share * rest
            return until, cost
        clock, cost = end, cost + slope * clock
        blocks.share[block] = 0.0
        _toggle(blocks, block)
    return clock, cost


@compiled
def undominated(blocks: LinearBlocks, clock: float, remaining: Ints, chosen: Ints) -> int:
    """Drop a block if another could end before it starts, or the first could start no later."""
    earliest_end = np.inf
    for index in range(len(remaining)):
        earliest_end = min(earliest_end, end_of(blocks, remaining[index], clock))
    chosen[0], count = remaining[0], 1
    for index in range(1, len(remaining)):
        start = max(clock, blocks.onset[remaining[index]])
        if start <= earliest_end and start < blocks.release[remaining[0]]:
            chosen[count] = remaining[index]
            count += 1
    if blocks.onset[remaining[0]] > max(clock, earliest_end):
        count -= 1
        chosen[0] = chosen[count]
    return count


@compiled
def without_delay(blocks: LinearBlocks, clock: float, remaining: Ints, order: Ints) -> bool:
    """Fill `order` by priority, never waiting needlessly. True if it idles after some block."""
    unreleased, cursor = _queue_released(blocks, clock, remaining)
    placed, idles = 0, False
    while placed < len(remaining):
        block = _first_queued(blocks)
        arriving = blocks.by_release[cursor] if unreleased else -1
        if unreleased and not blocks.share[arriving]:
            cursor += 1
        elif unreleased and (block < 0 or blocks.release[arriving] <= clock):
            idles |= placed > 0 and blocks.release[arriving] > clock
            clock = max(clock, blocks.release[arriving])
            _toggle(blocks, arriving)
            unreleased, cursor = unreleased - 1, cursor + 1
        else:
            order[placed], clock = block, end_of(blocks, block, clock)
            blocks.share[block] = 0.0
            _toggle(blocks, block)
            placed += 1
    return idles


def hints(model: Any) -> list[Ints]:
    """Starting orders for a model whose field `blocks` is `LinearBlocks`."""
    everything = np.arange(len(model.blocks.release))
    order = np.empty_like(everything)
    _order_without_delay(model, everything, order)
    return [order, everything]


@kernel
def _order_without_delay(model: Any, everything: Ints, order: Ints) -> None:
    without_delay(model.blocks, origin(model, everything).clock, everything, order)


@inlined
def _queue_released(blocks: LinearBlocks, clock: float, remaining: Ints) -> tuple[int, int]:
    """Queue what is released. Return how many blocks are not, and where `by_release` has them."""
    unreleased = 0
    for index in range(len(remaining)):
        block = remaining[index]
        released = np.int64(blocks.release[block] <= clock)
        blocks.share[block] = 1.0
        blocks.queue[block >> 6] |= released << (block & 63)
        unreleased += 1 - int(released)
    for index in range(len(remaining) if len(blocks.share) >= _INDEXED else 0):
        _index_word(blocks, remaining[index] >> 6)
    return unreleased, first_unreleased(blocks, clock)


@inlined
def first_unreleased(blocks: LinearBlocks, clock: float) -> int:
    """A place in `by_release`."""
    low, high = 0, len(blocks.by_release)
    while low < high:
        middle = (low + high) >> 1
        if blocks.release[blocks.by_release[middle]] <= clock:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _toggle(blocks: LinearBlocks, block: int) -> None:
    blocks.queue[block >> 6] ^= np.int64(1) << (block & 63)
    if len(blocks.share) >= _INDEXED:
        _index_word(blocks, block >> 6)


@inlined
def _index_word(blocks: LinearBlocks, word: int) -> None:
    place = (len(blocks.share) >> 6) + 1 + (word >> 6)
    others = blocks.queue[place] & ~(np.int64(1) << (word & 63))
    blocks.queue[place] = others | np.int64(blocks.queue[word] != 0) << (word & 63)


@inlined
def _first_queued(blocks: LinearBlocks) -> int:
    index = (len(blocks.share) >> 6) + 1 if len(blocks.share) >= _INDEXED else 0
    for place in range(index, len(blocks.queue)):
        if blocks.queue[place]:
            first = 64 * (place - index) + lowest_bit(blocks.queue[place])
            return 64 * first + lowest_bit(blocks.queue[first]) if index else first
    return -1
