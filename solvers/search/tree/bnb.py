"""`bnb`: the papers' depth-first branch and bound, with each paper's bounds and rules."""

from typing import Any, Literal, NamedTuple

import numpy as np

from solvers.compiler.jit import inlined, kernel, record, unsigned
from solvers.domain.result import Status
from solvers.model.interchangeable import NO_KINDS, kinds_of
from solvers.model.interface import Floats, Ints, Model, traits_of
from solvers.search.calls import advance, bound, dominated, objective, origin, precedes
from solvers.search.context import NOT_A_NUMBER, Search, Stop, Subtree
from solvers.search.local.dispatch import dispatch
from solvers.search.local.neh import neh, neh_swap
from solvers.search.local.repair import clocks_of
from solvers.search.local.swap import swap
from solvers.search.timeline import (
    Timeline,
    copy,
    exchange,
    new_timeline,
    point,
    store_point,
    waits_for,
)

_HEURISTICS = {"dispatch": dispatch, "swap": swap, "neh": neh, "neh_swap": neh_swap}


class _Stack(NamedTuple):
    """The path to the current node; each array is indexed by depth.

    The timeline's order holds the path, and after it the remaining blocks in rising order.
    """

    timeline: Timeline
    bound: Floats
    tried: Ints  # children that are done or under way
    children: Ints  # those, and the untried ones that were not given away
    best: Ints
    kinds: Ints


def bnb(
    search: Search, incumbent: Literal["dispatch", "swap", "neh", "neh_swap"] = "dispatch"
) -> None:
    """Depth-first branch and bound. A node is a partial order whose bound was computed."""
    blocks, top = search.blocks, len(search.subtree.prefix)
    stack = _new_stack(search)
    _open(blocks.model, stack, stack.timeline.order.copy(), top)
    search.nodes, search.message = 1, blocks.restriction
    if not blocks.restriction:
        search.raise_bound_at_root(stack.bound[top])
    if top:
        search.calibrate(*clocks_of(blocks.model, stack.timeline.order))
    else:
        _HEURISTICS[incumbent](search)
    if search.split_at_root and stack.bound[top] < search.cutoff:
        _give_away(search, stack, top, top)
    counters = {"depth": top, "top": top, "nodes": 0, "broken": 0}
    state = record(best=np.inf, cutoff=np.inf, tolerance=search.tolerance / 2, **counters)
    for steps in search.slices():
        if search.split_wanted:
            _give_away(search, stack, top, int(state.depth))
        state.cutoff = search.cutoff
        _descend(blocks.model, stack, state, steps)
        search.nodes = 1 + int(state.nodes)
        if state.broken:
            raise Stop(Status.INVALID, NOT_A_NUMBER)
        search.offer(stack.best, state.best)
        depths = _open_depths(stack, top, int(state.depth))
        if not blocks.restriction:
            search.raise_bound(stack.bound[depths].min(initial=np.inf))
        if not len(depths):
            break


def _new_stack(search: Search) -> _Stack:
    blocks, prefix = search.blocks, search.subtree.prefix
    order = np.arange(blocks.size)
    if prefix:
        order = np.append(prefix, np.delete(order, prefix))
    # Our own dominance rules favour the lower number, as the rule for equal blocks does.
    at_odds = not blocks.trusted and "dominated" in traits_of(blocks.model).methods
    kinds = NO_KINDS if at_odds else kinds_of(search.instance, blocks)
    tried, children = np.zeros((2, blocks.size + 1), np.int64)
    return _Stack(new_timeline(order), np.empty(blocks.size + 1), tried, children, order, kinds)


def _open_depths(stack: _Stack, top: int, depth: int) -> Ints:
    return top + (stack.tried[top : depth + 1] < stack.children[top : depth + 1]).nonzero()[0]


def _give_away(search: Search, stack: _Stack, top: int, depth: int) -> None:
    """Leave the untried children of the shallowest open node to other workers."""
    search.split_wanted = False
    depths, order = _open_depths(stack, top, depth), stack.timeline.order
    if not len(depths) or len(order) - depths[0] < 2:
        return
    level = int(depths[0])
    path = tuple(order[:level].tolist())
    lowest = -np.inf if search.blocks.restriction else float(stack.bound[level])
    for block in np.sort(order[level:])[stack.tried[level] :].tolist():
        search.given_away.append(Subtree((*path, block), lowest))
    stack.children[level] = stack.tried[level]


@kernel
def _open(model: Model, stack: _Stack, order: Ints, top: int) -> None:
    """Set up the node that the first `top` blocks lead to."""
    at = origin(model, order)
    store_point(model, stack.timeline, at)
    for depth in range(top):
        at = advance(model, order[depth], at)
        store_point(model, stack.timeline, at)
    is_closed = top > 0 and (at.cost == np.inf or _is_skipped(model, stack, top - 1))
    stack.bound[top] = np.inf if is_closed else bound(model, at, order[top:])
    stack.children[top] = len(order) - top


@inlined
def _is_skipped(model: Model, stack: _Stack, depth: int) -> bool:
    """Whether the block at `depth` may not, or need not, come there."""
    order, kinds = stack.timeline.order, stack.kinds
    block, later = unsigned(order[depth]), depth + 1
    while len(kinds) and later < len(order) and order[later] < block:
        if kinds[order[later]] == kinds[block]:
            return True
        later += 1
    if depth:
        before, previous = point(model, stack.timeline, depth - 1), unsigned(order[depth - 1])
        if dominated(model, before, previous, block) and not precedes(model, previous, block):
            return True
    return waits_for(model, block, order[depth:])


@kernel
def _descend(model: Model, stack: _Stack, state: Any, steps: int) -> None:
    timeline, order = stack.timeline, stack.timeline.order
    size, depth, top, cutoff, nodes = len(order), state.depth, state.top, state.cutoff, 0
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
        if _is_skipped(model, stack, depth):
            steps -= tried
            continue
        nodes += 1
        steps -= left
        at = advance(model, order[depth], point(model, timeline, depth))
        if not at.cost < np.inf:
            state.broken |= at.cost != np.inf
        elif left == 1:
            value = objective(model, at)
            state.broken |= value != value
            if value < cutoff:
                state.best, cutoff = value, value - state.tolerance * abs(value)
                copy(order, stack.best)
        else:
            lowest = bound(model, at, order[depth + 1 :])
            if lowest < cutoff:
                depth += 1
                store_point(model, timeline, at)
                stack.bound[depth], stack.tried[depth], stack.children[depth] = lowest, 0, left - 1
    state.depth = depth
    state.nodes += nodes
