"""The stack of `bnb`, and its fastest descent: children are tried by their numbers."""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import inlined, kernel, unsigned
from solvers.compiler.records import Record
from solvers.model.blocks import Blocks
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import (
    advance,
    bound,
    dominated,
    is_overtaken,
    objective,
    origin,
    precedes_if_accepted,
)
from solvers.search.evaluation import run_and_store
from solvers.search.orders import copy, exchange, waits_for
from solvers.search.points import Point
from solvers.search.timeline import Timeline, new_timeline, point, store_point


class Stack(NamedTuple):
    """The path to the current node; each array is indexed by depth.

    The timeline's order holds the path, and after it the remaining blocks in rising order.
    """

    timeline: Timeline
    bound: Floats
    tried: Ints  # children that are done or under way
    children: Ints  # those, and the untried ones that were not given away
    best: Ints
    kinds: Ints


def new_stack(blocks: Blocks, prefix: tuple[int, ...], kinds: Ints) -> Stack:
    order = np.arange(blocks.size)
    if prefix:
        order = np.append(prefix, np.delete(order, prefix))
    tried, children = np.zeros((2, blocks.size + 1), np.int64)
    timeline = new_timeline(blocks.model, order)
    return Stack(timeline, np.empty(blocks.size + 1), tried, children, order, kinds)


class Progress(Record):
    top: int  # the depth of the subtree's root
    depth: int
    use_bound: bool
    use_dominated: bool
    least_bound_first: bool
    best: float = np.inf
    cutoff: float = np.inf
    tolerance: float = 0.0
    nodes: int = 0
    met_nan: bool = False


class NumberedDescent:
    """It uses the model's bound and dominance rule."""

    def __init__(self, model: Any, stack: Stack, top: int) -> None:
        self._model, self._stack = model, stack
        stack.children[top] = len(stack.best) - top

    def descend(self, progress: Progress, steps: int) -> None:
        _descend(self._model, self._stack, progress, steps)

    def is_open(self) -> Any:
        """For each depth, whether its node may have an untried child."""
        return self._stack.tried < self._stack.children

    def take_untried(self, depth: int) -> list[int]:
        """The blocks of the untried children of that node, which this search then leaves out."""
        stack = self._stack
        stack.children[depth] = tried = stack.tried[depth]
        return list(np.sort(stack.timeline.order[depth:])[tried:].tolist())


@kernel
def open_top(model: Model, stack: Stack, order: Ints, top: int, progress: Progress) -> None:
    """Set up the node that the first `top` blocks lead to."""
    at = run_and_store(model, stack.timeline, origin(model, order), top)
    if top and (at.cost == np.inf or is_skipped(model, stack, top - 1, progress.use_dominated)):
        stack.bound[top] = np.inf
    else:
        stack.bound[top] = bound(model, at, order[top:]) if progress.use_bound else -np.inf


@inlined
def is_skipped(model: Model, stack: Stack, depth: int, use_dominated: bool) -> bool:
    """Whether the block at `depth` may not, or need not, come there."""
    order, kinds = stack.timeline.order, stack.kinds
    block, later = unsigned(order[depth]), depth + 1
    while len(kinds) and later < len(order) and order[later] < block:
        if kinds[order[later]] == kinds[block]:
            return True
        later += 1
    if depth and use_dominated:
        before, previous = point(stack.timeline, depth - 1), unsigned(order[depth - 1])
        is_dominated = dominated(model, before, previous, block)
        if is_dominated and not precedes_if_accepted(model, previous, block):
            return True
    if is_overtaken(model, point(stack.timeline, depth), block, order[depth:]):
        return True
    return waits_for(model, block, order[depth:])


@inlined
def take_schedule(
    model: Model, stack: Stack, progress: Progress, at: Point, cutoff: float
) -> float:
    """At the end of a whole order: keep it if it is the best so far, and return the new cutoff."""
    value = objective(model, at)
    progress.met_nan |= value != value
    if not value < cutoff:
        return cutoff
    progress.best = value
    copy(stack.timeline.order, stack.best)
    return float(value - progress.tolerance * abs(value))


@kernel
def _descend(model: Model, stack: Stack, progress: Progress, steps: int) -> None:
    timeline, order = stack.timeline, stack.timeline.order
    size, depth, top, cutoff, nodes = len(order), progress.depth, progress.top, progress.cutoff, 0
    while depth >= top and steps > 0:
        depth = unsigned(depth)
        left, tried = size - depth, unsigned(stack.tried[depth])
        if tried == stack.children[depth] or stack.bound[depth] >= cutoff:
            # The last child goes back among its siblings. With `move`, a node takes 4% more work.
            block = order[depth]
            for place in range(depth, depth + tried - 1):
                order[unsigned(place)] = order[unsigned(place + 1)]
                order[unsigned(place + 1)] = block
            depth -= 1
            continue
        stack.tried[depth] = tried + 1
        exchange(order, depth, depth + tried)  # with the previous sibling, so the rest stays sorted
        if is_skipped(model, stack, depth, True):
            steps -= tried
            continue
        nodes += 1
        steps -= left
        at = advance(model, order[depth], point(timeline, depth))
        if not at.cost < np.inf:
            progress.met_nan |= at.cost != np.inf
        elif left == 1:
            cutoff = take_schedule(model, stack, progress, at, cutoff)
        else:
            lowest = bound(model, at, order[depth + 1 :])
            if lowest < cutoff:
                depth += 1
                store_point(timeline, at)
                stack.bound[depth], stack.tried[depth], stack.children[depth] = lowest, 0, left - 1
    progress.depth = depth
    progress.nodes += nodes
