"""A first order from `step` alone, for a problem without priority rules.

It takes only steps that some schedule takes, so a model's tables need no `horizon` for it.
"""

from typing import Any

import numpy as np

from solvers.compiler.jit import inlined, kernel
from solvers.compiler.records import Record
from solvers.domain.instance import Instance
from solvers.model.blocks import Blocks, ascending
from solvers.model.interchangeable import content_of
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import advance, origin, precedes_if_accepted
from solvers.search.context import Search, Stop
from solvers.search.evaluation import objective_of
from solvers.search.features import has_precedence, rejects
from solvers.search.fixed_waits import with_ordinary_steps
from solvers.search.local.repair import in_precedence, thinned
from solvers.search.orders import move
from solvers.search.points import Point, replaced
from solvers.search.rejection import completed
from solvers.search.timeline import Timeline, new_timeline, point, store_point

#: All blocks are candidates for each position up to 1,000 blocks. Beyond, only the next few are.
_MOST_CANDIDATES_IN_ALL, _FEWEST_CANDIDATES = 10**6, 16
#: Pairwise comparisons need not be transitive, so they could replace the choice forever.
_MOST_REPLACEMENTS = 6


class _Progress(Record):
    candidates: int  # for each position
    position: int = 0


def greedy_order(search: Search, blocks: Blocks) -> Ints:
    """Next comes the block that ends first, unless a pair costs less with another block first."""
    model, size = with_ordinary_steps(blocks.model, cheapest=True), blocks.size
    candidates = max(_FEWEST_CANDIDATES, _MOST_CANDIDATES_IN_ALL // size)
    order = _by_first_step(model, size) if candidates < size else _by_fields(search.instance)
    order = completed(model, order, size)
    if (repaired := in_precedence(model, order)) is None:
        return order
    timeline, waiting = new_timeline(model, repaired), np.zeros(size, np.int64)
    waiting[-1] = rejects(model)  # the stop is never chosen
    progress = _Progress(candidates=candidates)
    try:
        for steps in search.slices():
            if _place_blocks(model, timeline, waiting, progress, steps):
                break
    except (Stop, KeyboardInterrupt):
        search.offer(timeline.order, objective_of(blocks.model, timeline.order), blocks)
        raise
    return thinned(blocks.model, timeline.order) if rejects(model) else timeline.order


def _by_fields(instance: Instance) -> Ints:
    """Where all blocks are candidates, this order only breaks ties."""
    fields: list[Any] = [*map(content_of, instance.groups)] or [job[1:] for job in instance.jobs]
    return np.array(sorted(range(len(fields)), key=fields.__getitem__))


def _by_first_step(model: Any, size: int) -> Ints:
    ends, costs = np.empty((2, size))
    _take_first_steps(model, np.arange(size), ends, costs)
    return ascending(ends, ties=-costs)


@kernel
def _take_first_steps(model: Model, everything: Ints, ends: Floats, costs: Floats) -> None:
    first = origin(model, everything)
    for block in everything:
        after = advance(model, block, first)
        ends[block], costs[block] = after.clock, after.cost


@kernel
def _place_blocks(
    model: Model, timeline: Timeline, waiting: Ints, progress: _Progress, steps: int
) -> bool:
    """`waiting` counts the predecessors of each block that are not placed. True when it is done."""
    order, first = timeline.order, origin(model, timeline.order)
    if progress.position == 0:
        store_point(timeline, first)
        for block in range(len(order) if has_precedence(model) else 0):
            _count_as_predecessor(model, block, waiting, 1)
    while steps > 0 and progress.position < len(order) - 1:
        at = point(timeline, progress.position)
        rest = order[at.position : at.position + progress.candidates]
        chosen = _ending_first(model, rest, waiting, at)
        if chosen < 0:  # a deadline is missed
            return True
        for _ in range(_MOST_REPLACEMENTS):
            before, chosen = chosen, _better_first(model, rest, waiting, at, chosen)
            steps -= 4 * len(rest)
            if chosen == before:
                break
        move(rest, chosen, 0)
        _count_as_predecessor(model, rest[0], waiting, -1)
        after = advance(model, rest[0], at)
        # Without the cost so far, which would hide what a pair adds to a maximum.
        store_point(timeline, replaced(after, after.clock, first.cost))
        progress.position += 1
    return bool(progress.position >= len(order) - 1)


@inlined
def _count_as_predecessor(model: Model, block: int, waiting: Ints, change: int) -> None:
    for other in range(len(waiting) if has_precedence(model) else 0):
        waiting[other] += (
            change if other != block and precedes_if_accepted(model, block, other) else 0
        )


@inlined
def _ending_first(model: Model, rest: Ints, waiting: Ints, at: Point) -> int:
    """Its index in `rest`, or -1 if no block may come next."""
    chosen, earliest = -1, np.inf
    for index in range(len(rest)):
        if not waiting[rest[index]]:
            after = advance(model, rest[index], at)
            if after.cost < np.inf and after.clock < earliest:
                chosen, earliest = index, after.clock
    return chosen


@inlined
def _better_first(model: Model, rest: Ints, waiting: Ints, at: Point, chosen: int) -> int:
    """The index of the block that saves most by going before the chosen one, and not after it."""
    after_chosen, best, largest = advance(model, rest[chosen], at), chosen, 0.0
    for index in range(len(rest)):
        if index != chosen and not waiting[rest[index]]:
            alone = advance(model, rest[index], at)
            if alone.cost < np.inf:
                as_second = advance(model, rest[index], after_chosen).cost
                saving = as_second - advance(model, rest[chosen], alone).cost
                if saving > largest:
                    best, largest = index, saving
    return best
