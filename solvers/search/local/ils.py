"""`ils`: iterated local search over moves and exchanges, with a lower bound beside it."""

from typing import Any, NamedTuple

import numpy as np

from solvers.model.interface import Blocks, Ints, Model
from solvers.model.jit import compiled, inlined, kernel, record
from solvers.search.context import Search
from solvers.search.local.dispatch import best_start
from solvers.search.randomness import below
from solvers.search.timeline import (
    Timeline,
    advance,
    after_exchange,
    copy,
    exchange,
    move,
    new_timeline,
    retime,
    run_through,
    same_clock,
)

_ITERATIONS_PER_BLOCK, _MOST_ITERATIONS = 25, 2000
# Up to this size a block may go anywhere, and the walk strays further from the best order.
_SMALL = 60
_REACH = 12
_SAVING = 1e-12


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
    """Returns the best order of the walk from `order`. It ends early if it meets the bound."""
    size = blocks.size
    if iterations is None:
        iterations = min(_ITERATIONS_PER_BLOCK * size, _MOST_ITERATIONS)
    line = new_timeline(order)
    stack = line.order[::-1].copy(), np.ones(size, np.int64)
    walk = _Walk(line, line.order.copy(), np.argsort(order), *stack, search.random_state())
    state = record(iterations=iterations, pending=size, strayed=0, best=np.inf, goal=0.0, fresh=1)
    for steps in search.slices():
        state.goal = -np.inf if search.rehearsal else search.bound
        done = _iterate(blocks.model, walk, state, steps)
        search.offer(walk.best, state.best, blocks)
        if done:
            break
    return walk.best


@kernel
def _root_bound(model: Model, everything: Ints) -> float:
    return model.tight_bound(model.start(everything), everything)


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
            steps -= reach * reach
            _improve_block(model, walk, state, walk.position[block], reach)
            continue
        steps -= size
        _judge(walk, state, retime(model, line, 0, size))
        if state.iterations == 0 or size < 3 or state.best <= state.goal + 1e-10 * abs(state.best):
            return True
        state.iterations -= 1
        _disturb(walk, state, reach)
    return False


@compiled
def _judge(walk: _Walk, state: Any, objective: float) -> None:
    """Keep a local optimum that is no worse; return to the best order after a few that are."""
    order = walk.line.order
    state.strayed += 1
    if objective <= state.best:
        state.best, state.strayed = objective, 0
        copy(order, walk.best)
    elif state.strayed >= (8 if len(order) <= _SMALL else 1):
        state.strayed = 0
        copy(walk.best, order)
        for position in range(len(order)):
            walk.position[order[position]] = position


@compiled
def _disturb(walk: _Walk, state: Any, reach: int) -> None:
    order = walk.line.order
    span = min(len(order), 3 + below(walk.random, 3 * reach))
    low = min(max(below(walk.random, len(order)) - span // 2, 0), len(order) - span)
    for _ in range(2 + below(walk.random, 3)):
        one, other = low + below(walk.random, span), low + below(walk.random, span)
        _change(walk, state, one, other, below(walk.random, 2) == 0)
    state.fresh = 1


@compiled
def _improve_block(model: Model, walk: _Walk, state: Any, at: int, reach: int) -> None:
    """Make the first change to the block at `at` that helps, trying near places first."""
    line, size = walk.line, len(walk.best)
    block = line.order[at]
    passed = (line.clock[at], line.cost[at])  # after the blocks that it has let go ahead
    for distance in range(1, reach + 1):
        later, earlier = at + distance, at - distance
        if later < size:
            passed = advance(model, line.order[later], passed[0], passed[1])
            if _helps(model, line, later, advance(model, block, passed[0], passed[1])):
                return _commit(model, walk, state, at, later, False)
            if distance > 1 and _helps(model, line, later, after_exchange(model, line, at, later)):
                return _commit(model, walk, state, at, later, True)
        if earlier >= 0:
            clock, cost = advance(model, block, line.clock[earlier], line.cost[earlier])
            if _helps(model, line, at, run_through(model, line.order[earlier:at], clock, cost)):
                return _commit(model, walk, state, at, earlier, False)
            if distance > 1 and _helps(model, line, at, after_exchange(model, line, earlier, at)):
                return _commit(model, walk, state, at, earlier, True)
    return None


@compiled
def _helps(model: Model, line: Timeline, last: int, reached: tuple[float, float]) -> bool:
    """Whether reaching this clock and cost just past position `last` lowers the objective."""
    size, (clock, cost) = len(line.order), reached
    total = line.cost[size] + model.finish(line.clock[size])
    saving = _SAVING * abs(total)
    for position in range(last + 1, size):
        cheaper = cost < line.cost[position] - saving
        if same_clock(clock, line.clock[position]):
            return cheaper
        if model.regular() and cheaper == (clock < line.clock[position]):
            return cheaper
        clock, cost = advance(model, line.order[position], clock, cost)
    return cost + model.finish(clock) < total - saving


@compiled
def _commit(model: Model, walk: _Walk, state: Any, at: int, other: int, swap: bool) -> None:
    _change(walk, state, at, other, swap)
    line, position = walk.line, min(at, other)
    clock, cost = line.clock[position], line.cost[position]
    while position < len(line.order):
        clock, cost = advance(model, line.order[position], clock, cost)
        position += 1
        if position > max(at, other) and same_clock(clock, line.clock[position]):
            saved = line.cost[position] - cost
            for later in range(position, len(line.cost)):
                line.cost[later] -= saved
            return
        line.clock[position], line.cost[position] = clock, cost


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
