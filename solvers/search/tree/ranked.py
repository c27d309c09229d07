"""The general descent of `bnb`: children in any given order, or the least bound first.

A model is promised the remaining blocks in rising order, so each child is moved to the front of
them and back. That costs more than `NumberedDescent`, which is why both exist.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import inlined, kernel, unsigned
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import advance, bound
from solvers.search.evaluation import resumed, run_between
from solvers.search.orders import move
from solvers.search.timeline import point, store_point
from solvers.search.tree.depth_first import Progress, Stack, is_skipped, take_schedule

_DEPTHS_COUNTED = 6


class _Children(NamedTuple):
    """The stack's `tried` counts how far each node has come in `ranking`."""

    ranking: Ints
    is_placed: Ints
    #: With the least bound first, a node's children wait from its `first` to its `end` in these
    #: two arrays, with falling bounds.
    first: Ints
    end: Ints
    block: Ints
    bound: Floats


class RankedDescent:
    """Children with equal bounds come in the order of `ranking` too."""

    def __init__(self, model: Any, stack: Stack, top: int, ranking: Ints) -> None:
        self._model, self._stack, size = model, stack, len(ranking)
        is_placed, first, end = np.zeros((3, size + 1), np.int64)
        is_placed[stack.timeline.order[:top]] = 1
        waiting = np.empty(4 * size, np.int64), np.empty(4 * size)
        self._children = _Children(ranking.astype(np.int64), is_placed, first, end, *waiting)

    def descend(self, progress: Progress, steps: int) -> None:
        children = self._children
        if _descend(self._model, self._stack, children, progress, steps):
            self._children = children._replace(
                block=np.tile(children.block, 2), bound=np.tile(children.bound, 2)
            )

    def is_open(self) -> Any:
        """For each depth, whether its node may have an untried child."""
        children = self._children
        return (self._stack.tried < len(children.ranking)) | (children.first < children.end)

    def share_done(self, progress: Progress) -> float:
        """Of the tree, if all children of a node had equally large subtrees."""
        ranks = self._ranks[self._stack.timeline.order].tolist()
        done, share = 0.0, 1.0
        for depth in range(progress.top, min(progress.depth, progress.top + _DEPTHS_COUNTED)):
            share /= len(ranks) - depth
            done += share * sum(rank < ranks[depth] for rank in ranks[depth:])
        return done

    @cached_property
    def _ranks(self) -> Ints:
        return np.argsort(self._children.ranking)

    def take_untried(self, depth: int) -> list[int]:
        """The blocks of the untried children of that node, which this search then leaves out."""
        stack, children = self._stack, self._children
        waiting = children.block[children.first[depth] : children.end[depth]]
        unseen = children.ranking[stack.tried[depth] :]
        stack.tried[depth], children.first[depth] = len(children.ranking), children.end[depth]
        remaining = unseen[np.isin(unseen, stack.timeline.order[depth:])]
        return [*waiting[::-1].tolist(), *remaining.tolist()]


@kernel
def _descend(
    model: Model, stack: Stack, children: _Children, progress: Progress, steps: int
) -> bool:
    """True if it needs more room for waiting children."""
    timeline, order = stack.timeline, stack.timeline.order
    size, depth, top, cutoff = len(order), progress.depth, progress.top, progress.cutoff
    is_full = False
    resumed(model, timeline, max(depth, 0))
    while depth >= top and steps > 0 and not is_full:
        depth = unsigned(depth)
        tried, last, lowest = unsigned(stack.tried[depth]), children.end[depth] - 1, np.inf
        is_pruned = stack.bound[depth] >= cutoff
        while tried < size and children.is_placed[unsigned(children.ranking[tried])]:
            tried += 1
        if tried < size and not is_pruned:
            stack.tried[depth], block = tried + 1, unsigned(children.ranking[tried])
            steps -= size - depth + depth // 8
            _place(order, depth, block)
            if not is_skipped(model, stack, depth, progress.use_dominated):
                progress.nodes += 1
                at = advance(model, block, point(timeline, depth))
                if not at.cost < np.inf:
                    progress.met_nan |= at.cost != np.inf
                elif depth == size - 1 or at.has_stopped:
                    at = run_between(model, order, depth + 1, size if at.has_stopped else 0, at)
                    cutoff = take_schedule(model, stack, progress, at, cutoff)
                else:
                    lowest = bound(model, at, order[depth + 1 :]) if progress.use_bound else -np.inf
            if lowest < cutoff and progress.least_bound_first:
                is_full = _let_wait(children, depth, block, lowest)
            if progress.least_bound_first or not lowest < cutoff:
                _take_back(order, depth)
                continue
        elif last >= children.first[depth] and children.bound[last] < cutoff and not is_pruned:
            children.end[depth], block, lowest = last, children.block[last], children.bound[last]
            _place(order, depth, block)
        else:
            depth -= 1
            if depth >= top:
                children.is_placed[order[depth]] = 0
                _take_back(order, depth)
            continue
        store_point(timeline, advance(model, block, point(timeline, depth)))
        children.is_placed[block] = 1
        children.first[depth + 1] = children.end[depth + 1] = children.end[depth]
        depth += 1
        stack.bound[depth], stack.tried[depth] = lowest, 0
    progress.depth = depth
    return is_full


@inlined
def _place(order: Ints, depth: int, block: int) -> None:
    place = depth
    while order[unsigned(place)] != block:
        place += 1
    move(order, place, depth)


@inlined
def _take_back(order: Ints, depth: int) -> None:
    block, place = order[depth], depth
    while place + 1 < len(order) and order[unsigned(place + 1)] < block:
        order[unsigned(place)] = order[unsigned(place + 1)]
        place += 1
    order[unsigned(place)] = block


@inlined
def _let_wait(children: _Children, depth: int, block: int, lowest: float) -> bool:
    """True if there is no room for another."""
    place = children.end[depth]
    while place > children.first[depth] and children.bound[place - 1] <= lowest:
        children.block[place] = children.block[place - 1]
        children.bound[place] = children.bound[place - 1]
        place -= 1
    children.block[place], children.bound[place] = block, lowest
    children.end[depth] += 1
    return bool(children.end[depth] == len(children.block))
