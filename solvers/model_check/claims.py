"""What each method of a model claims, held against a tree. Each function yields what is false."""

import math
from collections.abc import Callable, Iterator
from itertools import permutations

import numpy as np

from solvers.compiler.jit import kernel
from solvers.model.interchangeable import kinds_of
from solvers.model.interface import Ints, Model, traits_of, unwrapped
from solvers.model_check.enumeration import Node, Order, Tree
from solvers.model_check.regularity import regular, regular_state
from solvers.search import calls, features
from solvers.search.choices import horizon_for
from solvers.search.orders import keeps_precedence
from solvers.search.points import Point
from solvers.search.rejection import accepted


def objectives(tree: Tree) -> Iterator[str]:
    """Whole orders must cost what the checker says. Every other claim is judged by these costs."""
    root = tree.root
    checked = {rest: tree.checked(root.order + rest) for rest in permutations(root.remaining)}
    tree.set_margins(list(checked.values()), [tree.start, *(node.at for node in root.walk())])
    for rest, truth in checked.items():
        completion = root.completions.get(rest)
        modelled = math.inf if completion is None else tree.plus(root.at.cost, completion)
        if min(modelled, tree.ceiling) == (capped := min(truth, tree.ceiling)):
            continue
        if abs(min(modelled, tree.ceiling) - capped) <= tree.margin:
            continue
        order = root.order + rest
        running = accepted(tree.model, np.array(order)).tolist()
        for place, block in enumerate(running if tree.predecessors else ()):
            if late := [b for b in running[place + 1 :] if _precedes(tree, b, block)]:
                yield (
                    f"precedes puts {tree.names((min(late),))} before {tree.names((block,))}, but "
                    f"the checker allows the sequence {tree.names(order)}"
                )
        for node in (each for each in root.walk() if each.at.cost < math.inf):
            if any(map(math.isnan, node.at.state)):
                yield f"step (or initial_state) gives a state that holds NaN, {_place(tree, node)}"
        suspects = ["start", "initial_state", "finish", "work", "bottleneck"]
        suspects += ["precedes"] * (truth == math.inf)
        own = [name for name in suspects if name in tree.methods]
        others = ", ".join(own + ["reject"] * (len(running) + 1 < len(order)))
        yield (
            f"step{f' (or {others})' if others else ''} disagrees with the checker: the sequence "
            f"{tree.names(order)}{tree.waits_in_words(tuple(running))} costs {modelled:.12g} in "
            f"the model and {truth:.12g} in the checker"
        )


def bound(tree: Tree) -> Iterator[str]:
    return too_high(tree, "bound", tree.root.walk())


def tight_bound(tree: Tree) -> Iterator[str]:
    return too_high(tree, "tight_bound", _reached(tree, tree.root, "allowed"))


def surcharges(tree: Tree) -> Iterator[str]:
    for node in _reached(tree, tree.root, "allowed"):
        extra = np.zeros(tree.blocks.size)
        calls.surcharges(tree.model, node.at.clock, node.blocks(), extra)
        lowest = calls.tight_bound(tree.model, node.at, node.blocks())
        for block in node.children.keys() & tree.chosen("allowed", node):
            best = node.children[block].best
            if lowest <= node.best + tree.margin and lowest + extra[block] > best + tree.margin:
                yield (
                    f"surcharges is too high: {_place(tree, node)} it gives at least "
                    f"{lowest + extra[block]:.12g} with {tree.names((block,))} next, but "
                    f"{best:.12g} is possible"
                )


def candidates(tree: Tree) -> Iterator[str]:
    for node in _reached(tree, tree.root, "candidates"):
        chosen = tree.chosen("candidates", node)
        yield from _misfilled(tree, "candidates", node, chosen)
        best = min((node.children[b].best for b in chosen if b in node.children), default=math.inf)
        if best > _best_allowed(tree, node) + tree.margin:
            yield (
                f"candidates excludes the best completion: {_place(tree, node)} it keeps only "
                f"[{tree.names(tuple(chosen))}], which gives {best:.12g} instead of "
                f"{node.best:.12g}"
            )


def allowed(tree: Tree) -> Iterator[str]:
    for node in _reached(tree, tree.root, "allowed"):
        yield from _misfilled(tree, "allowed", node, tree.chosen("allowed", node))
    yield from _optimum_lost(tree, "allowed", _best_allowed(tree, tree.root))


def settled(tree: Tree) -> Iterator[str]:
    for node in _reached(tree, tree.root, "candidates"):
        rest = node.remaining
        in_order = node.at.has_stopped or keeps_precedence(tree.model, node.blocks())
        if node.order and in_order and calls.settled(tree.model, node.at, node.blocks()):
            value = tree.plus(node.at.cost, node.completions.get(rest, math.inf))
            if value > _best_allowed(tree, node) + tree.margin:
                yield (
                    f"settled is not true: {_place(tree, node)} it takes {tree.names(rest)} "
                    f"as best, for {value:.12g} instead of {node.best:.12g}"
                )


def dominated(tree: Tree) -> Iterator[str]:
    def is_cut(parent: Node | None, node: Node, block: int) -> bool:
        last = node.at.previous
        cut = parent is not None and calls.dominated(tree.model, parent.at, last, block)
        return bool(cut) and not _precedes(tree, last, block)

    def best(parent: Node | None, node: Node) -> float:
        kept = (child for block, child in node.children.items() if not is_cut(parent, node, block))
        completed = (best(node, child) for child in kept)
        return min(completed, default=math.inf) if node.remaining else node.best

    for loss in _optimum_lost(tree, "dominated", best(None, tree.root)):
        yield f"{loss} (of two sequences with equal cost, it must keep one)"


def clock_map(tree: Tree) -> Iterator[str]:
    if not features.composes(tree.model):
        return
    for node in tree.root.walk():
        if not node.remaining and tree.margin < abs(node.best - node.at.clock) < math.inf:
            yield f"composes is not true: {tree.names(node.order)} does not cost its final clock"
        for block, child in node.children.items():
            scale, shift, floor = calls.clock_map(tree.model, block)
            mapped = max(scale * node.at.clock + shift, floor)
            if child.best < math.inf and not abs(mapped - child.at.clock) <= tree.margin:
                yield (
                    f"clock_map disagrees with step: {tree.names(child.order)} ends at "
                    f"{child.at.clock:.12g}, not at {mapped:.12g}"
                )


def horizon(tree: Tree) -> Iterator[str]:
    least, greatest = horizon_for(tree.instance, tree.blocks)
    for node in tree.root.walk():
        end, rounding = node.at.clock, tree.clock_margin
        is_schedule = not node.remaining and node.best < math.inf
        if is_schedule and not least - rounding <= end <= greatest + rounding:
            yield (
                f"horizon gives {least:.12g} to {greatest:.12g}, but the sequence "
                f"{tree.names(node.order)} ends at {end:.12g}"
            )


def kinds(tree: Tree) -> Iterator[str]:
    """Of the orders that differ only by blocks of one kind, searches try just one."""
    kind_of = kinds_of(tree.instance, tree.blocks)
    root, first = tree.root, dict[Order, tuple[Order, float]]()
    for rest in permutations(root.remaining) if len(kind_of) else ():
        value = tree.feasible(tree.plus(root.at.cost, root.completions.get(rest, math.inf)))
        twin, other = first.setdefault(tuple(kind_of[block] for block in rest), (rest, value))
        if abs(value - other) > tree.margin:
            yield (
                "step treats blocks differently although all their fields are equal: the "
                f"sequence {tree.names(root.order + twin)} costs {other:.12g}, but "
                f"{tree.names(root.order + rest)} costs {value:.12g}; store the difference in a "
                "field"
            )


CLAIMS: dict[str, Callable[[Tree], Iterator[str]]] = {
    claim.__name__: claim
    for claim in (
        *(bound, tight_bound, surcharges, regular, regular_state, allowed),
        *(candidates, settled, dominated, clock_map, horizon, kinds),
    )
}
#: A model makes these claims only by defining the method of that name.
ONLY_IF_DEFINED = {"surcharges", "allowed", "candidates", "settled", "dominated"}
#: With waiting, searches use no other claim. `dominated` and `horizon` are tested in waits.py.
WITH_WAITING = {"bound", "tight_bound", "kinds", "allowed"}


def too_high(tree: Tree, name: str, nodes: Iterator[Node]) -> Iterator[str]:
    """Where the bound of that name is above the `best` of a node."""
    named = traits_of(tree.model).named[name]
    for node in nodes:
        may_run = node.blocks()[: len(node.remaining) - features.rejects(tree.model)]
        if node.at.has_stopped or not len(may_run) or node.best == math.inf:
            continue
        best = node.best if name == "bound" else _best_allowed(tree, node)
        if name not in tree.methods:
            if node.at.cost > best + tree.margin:
                yield (
                    f"bound is missing, and is needed as costs are negative: {_place(tree, node)} "
                    f"the cost is {node.at.cost:.12g}, and it can fall to {best:.12g}"
                )
            continue
        tree.tick()
        past = (getattr(node.at, argument) for argument in named)
        try:  # not through `calls`, which hides a NaN
            ahead = float(getattr(unwrapped(tree.model), name)(node.at.clock, may_run, *past))
            lowest = tree.plus(node.at.cost, ahead)
        except (ArithmeticError, ValueError):  # compiled code goes on, with inf or NaN
            at = node.at._replace(clock=float(node.at.clock), cost=float(node.at.cost))
            at = at._replace(work_done=float(at.work_done))  # one signature for every node
            lowest = _compiled_bounds(tree.blocks.model, at, node.blocks())[name != "bound"]
        if math.isnan(lowest):
            yield f"{name} is NaN {_place(tree, node)}"
        elif lowest > best + tree.margin:
            yield (
                f"{name} is too high: {_place(tree, node)} it gives an objective of at least "
                f"{lowest:.12g}, but {best:.12g} is possible"
            )


@kernel
def _compiled_bounds(model: Model, at: Point, remaining: Ints) -> tuple[float, float]:
    return calls.bound(model, at, remaining), calls.tight_bound(model, at, remaining)


def _precedes(tree: Tree, first: int, second: int) -> bool:
    return bool(calls.precedes_if_accepted(tree.model, first, second))


def _reached(tree: Tree, node: Node, rule: str) -> Iterator[Node]:
    """The unfinished nodes that a search comes to which obeys `candidates`, or `allowed`."""
    if node.remaining and node.best < math.inf:
        tree.tick()
        yield node
        narrows = {rule, "allowed"} & tree.methods
        for block in sorted(set(tree.chosen(rule, node))) if narrows else node.remaining:
            if block in node.children:
                yield from _reached(tree, node.children[block], rule)


def _best_allowed(tree: Tree, node: Node) -> float:
    if "allowed" not in tree.methods or not node.remaining:
        return node.best
    kept = node.children.keys() & tree.chosen("allowed", node)
    return min((_best_allowed(tree, node.children[block]) for block in kept), default=math.inf)


def _misfilled(tree: Tree, name: str, node: Node, chosen: list[int]) -> Iterator[str]:
    if not set(chosen) <= set(node.remaining):
        yield f"{name} counts an entry that is not a remaining block, {_place(tree, node)}"


def _optimum_lost(tree: Tree, name: str, best: float) -> Iterator[str]:
    """Such a rule need only keep a best whole schedule, not a best end to every beginning."""
    if not tree.root.order and best > tree.root.best + tree.margin:
        left = (
            f"the best sequence that it keeps costs {best:.12g}"
            if best < math.inf
            else "it keeps no sequence"
        )
        yield (
            f"{name} excludes every optimal sequence: {left}, and the optimum is "
            f"{tree.root.best:.12g}"
        )


def _place(tree: Tree, node: Node) -> str:
    return f"after {tree.names(node.order)}" if node.order else "at the start"
