"""Changes to an order of blocks, and whether they keep the precedence constraints."""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, unsigned
from solvers.model.interface import Ints, Model
from solvers.search.calls import may_accept, may_accept_after, precedes
from solvers.search.features import has_precedence, rejects, stop_block


def blocks_but(size: int, placed: tuple[int, ...] | Ints) -> Ints:
    return np.delete(np.arange(size), placed) if len(placed) else np.arange(size)


@inlined
def may_exchange(model: Model, order: Ints, left: int, right: int) -> bool:
    return may_move(model, order, Move(left, left + 1, right, right + 1))


@inlined
def waits_for(model: Model, block: int, others: Ints) -> bool:
    """Whether one of `others` has to come before `block`."""
    if has_precedence(model):
        for index in range(len(others)):
            if others[index] != block and precedes(model, others[index], block):
                return True
    return False


@inlined
def keeps_precedence(model: Model, order: Ints) -> bool:
    for position in range(len(order) if has_precedence(model) else 0):
        if waits_for(model, order[position], order[position + 1 :]):
            return False
    return bool(may_accept(model, order))


@inlined
def accepted_count(model: Model, order: Ints) -> int:
    """How many blocks come before the stop."""
    for position in range(len(order) if rejects(model) else 0):
        if order[position] == stop_block(model):
            return position
    return len(order)


@inlined
def exchange(order: Ints, left: int, right: int) -> None:
    left, right = unsigned(left), unsigned(right)
    order[left], order[right] = order[right], order[left]


@inlined
def move(order: Ints, source: int, target: int) -> None:
    source, target = unsigned(source), unsigned(target)
    block = order[source]
    for position in range(source, target):
        order[position] = order[position + 1]
    for position in range(source, target, -1):
        order[position] = order[position - 1]
    order[target] = block


@inlined
def copy(source: Any, target: Any) -> None:
    for index in range(len(source)):
        target[index] = source[index]


class Move(NamedTuple):
    """One segment is from `first` to before `gap`, the other from `second` to before `end`."""

    first: int
    gap: int
    second: int
    end: int


@compiled
def apply_move(order: Ints, move: Move) -> None:
    first, gap, second, end = move
    for low, high in ((first, gap), (gap, second), (second, end), (first, end)):
        for offset in range((high - low) // 2):
            one, other = unsigned(low + offset), unsigned(high - 1 - offset)
            order[one], order[other] = order[other], order[one]


@inlined
def may_move(model: Model, order: Ints, move: Move) -> bool:
    """Only pairs that change sides can break a precedence, so no closure is needed."""
    first, gap, second, end = move
    if must_precede(model, order, first, gap, gap, end):
        return False
    if must_precede(model, order, gap, second, second, end):
        return False
    return bool(may_accept_after(model, order, move))


@inlined
def must_precede(model: Model, order: Ints, first: int, end: int, later: int, last: int) -> bool:
    """Whether a block of one segment has to come before a block of the other."""
    if has_precedence(model):
        for position in range(first, end):
            block = unsigned(order[unsigned(position)])
            for other in range(later, last):
                if precedes(model, block, unsigned(order[unsigned(other)])):
                    return True
    return False
