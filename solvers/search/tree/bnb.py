"""`bnb`: the papers' depth-first branch and bound, with each paper's bounds and rules."""

from typing import Any, Literal, NamedTuple

import numpy as np

from solvers.domain.result import TOLERANCE, Status
from solvers.model.interface import Floats, Ints, Model
from solvers.model.jit import kernel, record
from solvers.search.context import Search, Stop, Subtree
from solvers.search.local.dispatch import dispatch
from solvers.search.local.neh import neh, neh_swap
from solvers.search.local.swap import swap
from solvers.search.timeline import advance, copy, copy_without, run_through

_HEURISTICS = {"dispatch": dispatch, "swap": swap, "neh": neh, "neh_swap": neh_swap}


class _Stack(NamedTuple):
    """The path to the current node; each array is indexed by depth."""

    order: Ints
    clock: Floats
    cost: Floats
    bound: Floats
    tried: Ints  # children that are done, under way or given away
    remaining: Ints  # row d: the blocks not among the first d
    best: Ints


def bnb(
    search: Search, incumbent: Literal["dispatch", "swap", "neh", "neh_swap"] = "dispatch"
) -> None:
    """Depth-first branch and bound. A node is a partial order whose bound was computed."""
    blocks, subtree = search.blocks, search.subtree
    size, top = blocks.size, len(subtree.prefix)
    if search.memory_limit and 8 * size * size > search.memory_limit * 2**20:
        raise Stop(Status.MEMORY_LIMIT, f"the stack for {size} blocks exceeds the memory limit")
    stack = _new_stack(size, subtree.prefix)
    state = record(depth=top, top=top, nodes=0, best=np.inf, cutoff=np.inf)
    _open(blocks.model, stack, top)
    search.nodes, search.message = 1, blocks.restriction
    if not blocks.restriction:
        search.raise_bound(stack.bound[top])
    if not top:
        _HEURISTICS[incumbent](search)
    if search.split_at_root and stack.bound[top] < search.cutoff:
        _give_away(search, stack, top, top)
    for steps in search.slices():
        if search.split_wanted:
            _give_away(search, stack, top, int(state.depth))
        state.cutoff = search.cutoff
        _descend(blocks.model, stack, state, steps)
        search.nodes = 1 + int(state.nodes)
        search.offer(stack.best, state.best)
        depths = _open_depths(stack, top, int(state.depth))
        if not blocks.restriction:
            search.raise_bound(stack.bound[depths].min(initial=np.inf))
        if not len(depths):
            break


def _new_stack(size: int, prefix: tuple[int, ...]) -> _Stack:
    order, remaining = np.zeros(size, np.int64), np.empty((size + 1, size), np.int64)
    order[: len(prefix)] = prefix
    remaining[0] = np.arange(size)
    clock, cost, bound = np.empty((3, size + 1))
    return _Stack(order, clock, cost, bound, np.zeros(size + 1, np.int64), remaining, order.copy())


def _open_depths(stack: _Stack, top: int, depth: int) -> Ints:
    depths = np.arange(top, depth + 1)
    return depths[stack.tried[depths] < len(stack.order) - depths]


def _give_away(search: Search, stack: _Stack, top: int, depth: int) -> None:
    """Leave the untried children of the shallowest open node to other workers."""
    search.split_wanted = False
    depths, size = _open_depths(stack, top, depth), len(stack.order)
    if not len(depths) or size - depths[0] < 2:
        return
    level = int(depths[0])
    path = tuple(stack.order[:level].tolist())
    bound = -np.inf if search.blocks.restriction else float(stack.bound[level])
    for block in stack.remaining[level, stack.tried[level] : size - level].tolist():
        search.given_away.append(Subtree((*path, block), bound))
    stack.tried[level] = size - level


@kernel
def _open(model: Model, stack: _Stack, top: int) -> None:
    """Set up the node that the first `top` blocks lead to."""
    size = len(stack.order)
    for depth in range(top):
        parent = stack.remaining[depth, : size - depth]
        copy_without(parent, stack.order[depth], stack.remaining[depth + 1])
    clock, cost = run_through(model, stack.order[:top], model.start(stack.remaining[0]), 0.0)
    stack.clock[top], stack.cost[top] = clock, cost
    stack.bound[top] = cost + model.bound(clock, stack.remaining[top, : size - top])
    if top > 1 and model.dominated(stack.order[top - 2], stack.order[top - 1]):
        stack.bound[top] = np.inf


@kernel
def _descend(model: Model, stack: _Stack, state: Any, steps: int) -> None:
    size, depth, top, cutoff, nodes = len(stack.order), state.depth, state.top, state.cutoff, 0
    while depth >= top and steps > 0:
        left, tried = size - depth, stack.tried[depth]
        if tried == left or stack.bound[depth] >= cutoff:
            depth -= 1
            continue
        stack.tried[depth] = tried + 1
        block, remaining = stack.remaining[depth, tried], stack.remaining[depth + 1, : left - 1]
        if tried == 0:
            copy(stack.remaining[depth, 1:left], remaining)
        else:  # the previous sibling's row differs in one place
            remaining[tried - 1] = stack.remaining[depth, tried - 1]
        if depth > 0 and model.dominated(stack.order[depth - 1], block):
            continue
        nodes += 1
        steps -= left
        stack.order[depth] = block
        clock, cost = advance(model, block, stack.clock[depth], stack.cost[depth])
        if left == 1:
            objective = cost + model.finish(clock)
            if objective < cutoff:
                state.best, cutoff = objective, objective - TOLERANCE / 2 * abs(objective)
                copy(stack.order, stack.best)
            continue
        bound = cost + model.bound(clock, remaining)
        if bound < cutoff:
            depth += 1
            stack.clock[depth], stack.cost[depth], stack.bound[depth] = clock, cost, bound
            stack.tried[depth] = 0
    state.depth = depth
    state.nodes += nodes
