"""A model in which blocks may be rejected, as one that only orders blocks.

It has one more block, the *stop*, with the highest number. The blocks before the stop are accepted.
Each block after it costs its penalty, and moves no clock.
"""

import math
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, kernel, unsigned
from solvers.domain.code_locations import place_of
from solvers.domain.errors import InputError
from solvers.domain.instance import Instance
from solvers.model.blocks import Blocks
from solvers.model.interchangeable import kinds_of
from solvers.model.interface import Floats, Ints, Model, Wrapper, required_method
from solvers.search import calls
from solvers.search.evaluation import run_through
from solvers.search.features import bottleneck, has_precedence, is_stop, rejects, stop_block
from solvers.search.orders import Move, accepted_count, apply_move, blocks_but
from solvers.search.points import Point, stopped


class _Penalties(NamedTuple):
    inner: Any
    penalties: Floats  # of each block, and 0 for the stop
    blocks: Ints  # all but the stop
    #: The transitive closure of `precedes`, and each block's number of successors in it. Both are
    #: empty if the model has no precedence.
    before: Any
    successors: Ints


class Rejecting(_Penalties, Wrapper):
    """`remaining` is in rising order, so it ends with the stop until that is placed."""

    def rejects(self) -> bool:
        return True

    def stop_block(self) -> int:
        return len(self.blocks)

    def penalty(self, block: int) -> float:
        return float(self.penalties[block])

    def origin(self, blocks: Ints) -> Any:
        return calls.origin(self.inner, self.blocks)

    def advance(self, block: int, at: Point) -> Any:
        # An estimate may make up a point that is past the stop, and does not say so.
        if at.has_stopped or max(block, at.previous, at.position) >= len(self.blocks):
            return stopped(at, block, at.cost + self.penalties[unsigned(block)])
        return calls.advance(self.inner, block, at)

    def bound(self, at: Point, remaining: Ints) -> Any:
        if at.has_stopped or len(remaining) == 1:
            return _rejecting_all(self, at, remaining)
        return calls.bound(self.inner, at, remaining[:-1])

    def tight_bound(self, at: Point, remaining: Ints) -> Any:
        if at.has_stopped or len(remaining) == 1:
            return _rejecting_all(self, at, remaining)
        return calls.tight_bound(self.inner, at, remaining[:-1])

    def surcharges(self, clock: float, remaining: Ints, extra: Floats) -> None:
        pass

    def allowed(self, remaining: Ints, chosen: Ints) -> int:
        has_choice = len(remaining) > 1 and is_stop(self, remaining[-1])
        count = calls.allowed(self.inner, remaining[:-1], chosen) if has_choice else 0
        chosen[count] = remaining[-1]
        return int(count + 1)

    def candidates(self, at: Point, remaining: Ints, chosen: Ints) -> int:
        has_choice = len(remaining) > 1 and not at.has_stopped
        count = calls.candidates(self.inner, at, remaining[:-1], chosen) if has_choice else 0
        chosen[count] = remaining[-1]
        return int(count + 1)

    def settled(self, at: Point, remaining: Ints) -> bool:
        if at.has_stopped or len(remaining) == 1:
            return True
        if not calls.settled(self.inner, at, remaining[:-1]):
            return False
        is_free = True
        for index in range(len(remaining)):
            is_free &= not self.is_overtaken(at, remaining[index], remaining)
        return is_free

    def dominated(self, before: Point, previous: int, block: int) -> bool:
        if before.has_stopped or max(previous, block) == len(self.blocks):
            return False
        return bool(calls.dominated(self.inner, before, previous, block))

    def precedes(self, first: int, second: int) -> bool:
        """What holds wherever the stop is: a block that must run comes before its successors."""
        return self.precedes_if_accepted(first, second) and self.penalties[first] == np.inf

    def precedes_if_accepted(self, first: int, second: int) -> bool:
        return has_precedence(self.inner) and bool(self.before[unsigned(first), unsigned(second)])

    def is_overtaken(self, at: Point, block: int, remaining: Ints) -> bool:
        if not has_precedence(self.inner) or at.has_stopped or not self.successors[block]:
            return False
        to_come = 0
        for index in range(len(remaining)):
            to_come += self.before[block, unsigned(remaining[index])]
        return bool(to_come < self.successors[block])

    def may_accept(self, order: Ints) -> bool:
        return not has_precedence(self.inner) or _are_in_order(self, order, 0, len(order))

    def may_accept_after(self, order: Ints, move: Move) -> bool:
        return not has_precedence(self.inner) or _are_in_order_after(self, order, move)


@inlined
def _rejecting_all(model: Any, at: Point, remaining: Ints) -> Any:
    return calls.objective(model, run_through(model, remaining, at))


@compiled
def _are_in_order_after(model: Any, order: Ints, move: Move) -> bool:
    """Only the moved blocks need a test, unless the stop is one of them."""
    first, gap, second, end = move
    back = Move(first, first + end - second, end - gap + first, end)
    count = accepted_count(model, order)
    apply_move(order, move)
    moves_stop = first <= count < gap or second <= count < end
    holds = _are_in_order(model, order, first, end if moves_stop else back.gap)
    holds = holds and _are_in_order(model, order, back.second, end)
    apply_move(order, back)
    return holds


@compiled
def _are_in_order(model: Any, order: Ints, first: int, end: int) -> bool:
    """Whether the accepted blocks at these positions keep their precedence with all accepted."""
    count = accepted_count(model, order)
    for one in range(first, min(end, count)):
        for other in range(count):
            early, late = order[min(one, other)], order[max(one, other)]
            if model.before[unsigned(late), unsigned(early)]:
                return False
    return True


def with_rejection(instance: Instance, blocks: Blocks, always: bool = False) -> Blocks:
    """An instance whose blocks must all run keeps its model, unless `always` is set."""
    inner, size = blocks.model, blocks.size
    penalties = _penalties_of(inner, size)
    may_reject = bool((penalties < np.inf).any())
    if may_reject and bottleneck(inner):
        raise InputError(
            f"{type(inner).__name__}.reject gives a finite cost, which cannot be combined with "
            "bottleneck: a penalty is added to the objective, and is no term of its maximum"
        )
    if not (may_reject or always) or bottleneck(inner):
        return replace(blocks, rules=lambda: [completed(inner, o, size) for o in blocks.rules()])
    before = _closure(inner, size)
    model = Rejecting(inner, np.append(penalties, 0.0), np.arange(size), before, before.sum(axis=1))

    def kinds() -> Ints:
        own = kinds_of(instance, blocks)
        return np.append(own, size) if len(own) else own

    return replace(
        blocks,
        model=model,
        size=size + 1,
        sequence=lambda order: blocks.sequence(accepted(model, order)),
        rules=lambda: [completed(model, order, size + 1) for order in blocks.rules()],
        hints=lambda: [completed(model, order, size + 1) for order in blocks.hints()],
        kinds=kinds,
        is_numbered_by_rule=False,
    )


def accepted(model: Any, order: Ints) -> Ints:
    return order[: int(np.argmax(order == stop_block(model)))] if rejects(model) else order


def completed(model: Any, beginning: Ints, size: int) -> Ints:
    """The order of all `size` blocks that accepts just these, if the model can reject."""
    if len(beginning) == size:
        return beginning
    others = blocks_but(size, beginning)
    return np.append(beginning, np.roll(others, 1) if is_stop(model, others[-1]) else others)


def _penalties_of(model: Any, size: int) -> Floats:
    reject = required_method(model, "reject(self, block)", "rejection")
    penalties = [reject(model, block) for block in range(size)]
    for value in penalties:
        if not isinstance(value, Real) or not float(value) > -math.inf:
            raise InputError(
                f"{type(model).__name__}.reject must return a number, or math.inf if the block "
                f"must run, not {value!r:.60}{place_of(reject)}"
            )
    return np.array(penalties, float)


def _closure(model: Any, size: int) -> Any:
    """Warshall's algorithm. The stop has a row and a column too."""
    if not has_precedence(model):
        return np.zeros((0, 0), bool)
    before = np.zeros((size + 1, size + 1), bool)
    _list_pairs(model, before)
    for middle in np.flatnonzero(before.any(axis=0) & before.any(axis=1)):
        before[before[:, middle]] |= before[middle]
    np.fill_diagonal(before, False)
    return before


@kernel
def _list_pairs(model: Model, before: Any) -> None:
    for first in range(len(before) - 1):
        for second in range(len(before) - 1):
            before[first, second] = first != second and calls.precedes(model, first, second)
