"""`bnb`: the papers' depth-first branch and bound, with each paper's bounds and rules."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from solvers.domain.result import Status
from solvers.model.interchangeable import NO_KINDS, kinds_of
from solvers.model.interface import Ints, traits_of
from solvers.search.context import NOT_A_NUMBER, Search, Stop, Subtree
from solvers.search.local.dispatch import best_among, best_start, dispatch, priority_orders
from solvers.search.local.ils import improve
from solvers.search.local.neh import neh, neh_swap
from solvers.search.local.repair import clocks_of
from solvers.search.local.swap import swap
from solvers.search.tree.depth_first import NumberedDescent, Progress, Stack, new_stack, open_top
from solvers.search.tree.ranked import RankedDescent

_Descent = NumberedDescent | RankedDescent


def _ils(search: Search) -> None:
    """Without the bound of `exact`, so that the bounds which `bnb` reports are its own."""
    improve(search, search.blocks, best_start(search, search.blocks), iterations=None)


_HEURISTICS: dict[Any, Callable[[Search], object]] = {
    "dispatch": dispatch,
    "swap": swap,
    "neh": neh,
    "neh_swap": neh_swap,
    "ils": _ils,
}


def bnb(
    search: Search,
    incumbent: Literal["dispatch", "swap", "neh", "neh_swap", "ils", "none"] = "dispatch",
    branching: Literal["rule", "bound"] = "rule",
    disable: Literal["nothing", "bound", "dominated", "all"] = "nothing",
) -> None:
    """Depth-first branch and bound. A node is the root, or a child that no rule has skipped.

    `incumbent` may also be a function of the search, which is how a user's algorithm comes in.
    """
    blocks, top = search.blocks, len(search.subtree.prefix)
    stack = new_stack(blocks, search.subtree.prefix, _kinds(search))
    progress = Progress(
        top=top,
        depth=top,
        use_bound=disable not in ("bound", "all"),
        use_dominated=disable not in ("dominated", "all"),
        least_bound_first=branching == "bound",
    )
    open_top(blocks.model, stack, stack.timeline.order.copy(), top, progress)
    search.nodes, search.message = 1, blocks.restriction
    if not blocks.restriction:
        search.raise_bound_at_root(stack.bound[top])
    if top or incumbent not in _HEURISTICS:  # our heuristics set the tolerance themselves
        search.calibrate(*clocks_of(blocks.model, stack.timeline.order))
    if not top and incumbent != "none":
        _HEURISTICS.get(incumbent, incumbent)(search)  # type: ignore[operator]
    descent: _Descent
    if blocks.is_numbered_by_rule and (branching, disable) == ("rule", "nothing"):
        descent = NumberedDescent(blocks.model, stack, top)
    else:
        descent = RankedDescent(blocks.model, stack, top, _ranking(search))
    progress.tolerance = search.tolerance / 2
    if search.split_at_root and stack.bound[top] < search.cutoff:
        _give_away(search, stack, descent, progress)
    for steps in search.slices():
        if search.split_wanted:
            _give_away(search, stack, descent, progress)
        progress.cutoff = search.cutoff
        descent.descend(progress, steps)
        search.nodes = 1 + int(progress.nodes)
        if progress.met_nan:
            raise Stop(Status.INVALID, NOT_A_NUMBER)
        search.offer(stack.best, progress.best)
        depths = _open_depths(descent, progress)
        if not blocks.restriction:
            search.raise_bound(stack.bound[depths].min(initial=np.inf))
        if not len(depths):
            break


def _kinds(search: Search) -> Ints:
    """Our own dominance rules favour the lower number, as the rule for equal blocks does."""
    blocks = search.blocks
    at_odds = not blocks.trusted and "dominated" in traits_of(blocks.model).methods
    return NO_KINDS if at_odds else kinds_of(search.instance, blocks)


def _ranking(search: Search) -> Ints:
    """The order in which a node's children are tried: that of the best priority rule."""
    blocks = search.blocks
    if blocks.is_numbered_by_rule:
        return np.arange(blocks.size)
    return best_among(search, priority_orders(search, blocks), blocks.model)[0]


def _open_depths(descent: _Descent, progress: Progress) -> Ints:
    top = int(progress.top)
    return top + descent.is_open()[top : progress.depth + 1].nonzero()[0]


def _give_away(search: Search, stack: Stack, descent: _Descent, progress: Progress) -> None:
    """Leave the untried children of the shallowest node that has any to other workers."""
    search.split_wanted, order = False, stack.timeline.order
    for depth in _open_depths(descent, progress).tolist():
        if len(order) - depth > 1 and (untried := descent.take_untried(depth)):
            path = tuple(order[:depth].tolist())
            lowest = -np.inf if search.blocks.restriction else float(stack.bound[depth])
            search.given_away += [Subtree((*path, block), lowest) for block in untried]
            return
