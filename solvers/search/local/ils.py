"""`ils`: iterated local search over moves and exchanges, with a lower bound beside it."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from solvers.model.blocks import Blocks
from solvers.model.calls import (
    Point,
    advance,
    bottleneck,
    follows_previous,
    has_precedence,
    objective,
    origin,
    precedes,
    regular,
    tight_bound,
)
from solvers.model.interface import Ints, Model
from solvers.model.jit import compiled, inlined, kernel, record
from solvers.search.context import Search
from solvers.search.local.dispatch import best_start
from solvers.search.local.repair import by_deadline
from solvers.search.randomness import below
from solvers.search.timeline import (
    Timeline,
    after_exchange,
    copy,
    exchange,
    may_exchange,
    move,
    new_timeline,
    note,
    point,
    price,
    rejoins,
    retime,
    run_through,
    waits_for,
)

_ITERATIONS_PER_BLOCK, _MOST_ITERATIONS = 25, 2000
# Up to this size a block may go anywhere, and the walk strays further from the best order.
_SMALL = 60
_REACH = 12


class _Walk(NamedTuple):
    line: Timeline
    best: Ints
    position: Ints  # of each block
    pending: Ints  # a stack of the blocks worth trying, since something near them has changed
    is_pending: Ints
    random: Any


def ils(search: Search, iterations: int | None = None) -> None:
    """Descend, then `iterations` times disturb the order locally and descend again."""
    blocks = search.blocks
    order = best_start(search, blocks)
    if not blocks.restriction:
        bound_at_root(search, blocks)
    improve(search, blocks, order, iterations)


def bound_at_root(search: Search, blocks: Blocks) -> None:
    search.raise_bound(_root_bound(blocks.model, np.arange(blocks.size)))


def improve(search: Search, blocks: Blocks, order: Ints, iterations: int | None) -> Ints:
    """Returns the best order of the walk from `order`. It ends early if it meets the bound.

    `order` must keep the precedences. If it is forbidden, a first walk looks for an allowed one.
    """
    if iterations is None:
        iterations = min(_ITERATIONS_PER_BLOCK * blocks.size, _MOST_ITERATIONS)
    if not price(blocks.model, order) < np.inf:
        lenient = by_deadline(blocks.model, order)[1]
        *_, (order, penalty) = _walk(search, lenient, order, 10 * iterations, lambda: 0.0)
        if penalty:
            return order

    def goal() -> float:
        return -np.inf if search.rehearsal else search.bound

    for best, value in _walk(search, blocks.model, order, iterations, goal):
        search.offer(best, value, blocks)
    return best


def _walk(
    search: Search, model: Any, order: Ints, iterations: int, goal: Callable[[], float]
) -> Iterator[tuple[Ints, float]]:
    """The best order and its objective, after each slice."""
    line, size = new_timeline(order), len(order)
    stack = line.order[::-1].copy(), np.ones(size, np.int64)
    walk = _Walk(line, line.order.copy(), np.argsort(order), *stack, search.random_state())
    precision = {"tolerance": search.tolerance / 10, "saving": max(search.tolerance / 1000, 1e-15)}
    counters = {"iterations": iterations, "pending": size, "strayed": 0, "fresh": 1}
    state = record(best=np.inf, goal=0.0, **counters, **precision)
    for steps in search.slices():
        state.goal = goal()
        done = _iterate(model, walk, state, steps)
        yield walk.best, state.best
        if done:
            break


@kernel
def _root_bound(model: Model, everything: Ints) -> float:
    return tight_bound(model, origin(model, everything), everything)


@kernel
def _iterate(model: Model, walk: _Walk, state: Any, steps: int) -> bool:
    line, size = walk.line, len(walk.best)
    reach = size if size <= _SMALL else _REACH
    while steps > 0:
        if state.fresh:
            retime(model, line, 0, size)
            state.fresh = 0
        if state.pending:
            state.pending -= 1
            block = walk.pending[state.pending]
            walk.is_pending[block] = 0
            steps -= reach * size
            _improve_block(model, walk, state, walk.position[block], reach)
            continue
        steps -= size
        _judge(walk, state, retime(model, line, 0, size))
        met = state.best - state.tolerance * abs(state.best) <= state.goal
        if state.iterations == 0 or size < 3 or met:
            return True
        state.iterations -= 1
        _disturb(model, walk, state, reach)
    return False


@compiled
def _judge(walk: _Walk, state: Any, value: float) -> None:
    """Keep a local optimum that is no worse; return to the best order after a few that are."""
    order = walk.line.order
    state.strayed += 1
    if value <= state.best:
        state.best, state.strayed = value, 0
        copy(order, walk.best)
    elif state.strayed >= (8 if len(order) <= _SMALL else 1):
        state.strayed = 0
        copy(walk.best, order)
        for position in range(len(order)):
            walk.position[order[position]] = position


@compiled
def _disturb(model: Model, walk: _Walk, state: Any, reach: int) -> None:
    order = walk.line.order
    span = min(len(order), 3 + below(walk.random, 3 * reach))
    low = min(max(below(walk.random, len(order)) - span // 2, 0), len(order) - span)
    for _ in range(2 + below(walk.random, 3)):
        one, other = low + below(walk.random, span), low + below(walk.random, span)
        swap = below(walk.random, 2) == 0
        if _may_change(model, order, one, other, swap):
            _change(walk, state, one, other, swap)
    state.fresh = 1


@compiled
def _improve_block(model: Model, walk: _Walk, state: Any, at: int, reach: int) -> None:
    """Make the first change to the block at `at` that helps, trying near places first."""
    line, size = walk.line, len(walk.best)
    block = line.order[at]
    passed = point(model, line, at)  # after the blocks that it has let go ahead
    for distance in range(1, reach + 1):
        later, earlier = at + distance, at - distance
        if later < size:
            passed = advance(model, line.order[later], passed)
            moved = advance(model, block, passed)
            if _takes(model, walk, state, at, later, False, moved):
                return
            if distance > 1:
                moved = after_exchange(model, line, at, later)
                if _takes(model, walk, state, at, later, True, moved):
                    return
        if earlier >= 0:
            moved = advance(model, block, point(model, line, earlier))
            moved = run_through(model, line.order[earlier:at], moved)
            if _takes(model, walk, state, at, earlier, False, moved):
                return
            if distance > 1:
                moved = after_exchange(model, line, earlier, at)
                if _takes(model, walk, state, at, earlier, True, moved):
                    return


@inlined
def _takes(
    model: Model, walk: _Walk, state: Any, at: int, other: int, swap: bool, reached: Point
) -> bool:
    line = walk.line
    if _helps(model, line, reached, state.saving) and _may_change(
        model, line.order, at, other, swap
    ):
        _change(walk, state, at, other, swap)
        _retime_stretch(model, line, min(at, other), max(at, other))
        return True
    return False


@compiled
def _helps(model: Model, line: Timeline, at: Point, least_share: float) -> bool:
    """Whether reaching this point, with the same blocks behind it, lowers the objective."""
    size = len(line.order)
    total = objective(model, point(model, line, size))
    saving = least_share * abs(total) if total < np.inf else 0.0
    for position in range(at.position, size):
        same_block = not follows_previous(model) or at.previous == line.order[position - 1]
        if same_block and not bottleneck(model) and total < np.inf:
            cheaper = at.cost < line.cost[position] - saving
            if rejoins(model, line, at):
                return cheaper
            if regular(model) and cheaper == (at.clock < line.clock[position]):
                return cheaper
        at = advance(model, line.order[position], at)
    return objective(model, at) < total - saving


@compiled
def _retime_stretch(model: Model, line: Timeline, first: int, last: int) -> None:
    at = point(model, line, first)
    reusable = not bottleneck(model) and line.cost[len(line.order)] < np.inf
    for position in range(first, len(line.order)):
        at = advance(model, line.order[position], at)
        if position > last and reusable and rejoins(model, line, at):
            saved = line.cost[at.position] - at.cost
            for later in range(at.position, len(line.cost)):
                line.cost[later] -= saved
            return
        note(model, line, at)


@inlined
def _may_change(model: Model, order: Ints, at: int, other: int, swap: bool) -> bool:
    if swap:
        return may_exchange(model, order, min(at, other), max(at, other))
    for passed in range(at + 1, other + 1 if has_precedence(model) else 0):
        if precedes(model, order[at], order[passed]):
            return False
    return not waits_for(model, order[at], order[other:at])


@compiled
def _change(walk: _Walk, state: Any, at: int, other: int, swap: bool) -> None:
    order = walk.line.order
    if swap:
        exchange(order, at, other)
    else:
        move(order, at, other)
    for position in range(max(min(at, other) - 1, 0), min(max(at, other) + 2, len(order))):
        walk.position[order[position]] = position
        if min(abs(position - at), abs(position - other)) <= 1:
            _wake(walk, state, order[position])


@inlined
def _wake(walk: _Walk, state: Any, block: int) -> None:
    if not walk.is_pending[block]:
        walk.is_pending[block], walk.pending[state.pending] = 1, block
        state.pending += 1
