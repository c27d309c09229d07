"""A model's bounds, held against good schedules of a whole instance that begin in many ways.

Enumeration reaches only the last few blocks. A bound may be wrong only while more remain.
"""

import math
import random
from collections.abc import Iterator

import numpy as np

from solvers.model.interface import Ints
from solvers.model_check.claims import too_high
from solvers.model_check.enumeration import Node, Tree
from solvers.search.context import Search, Stop
from solvers.search.evaluation import objective_of
from solvers.search.local.dispatch import best_start
from solvers.search.local.ils import improve
from solvers.search.local.repair import in_precedence
from solvers.search.local.swap import NextPair, exchange_pairs
from solvers.search.timeline import Timeline, new_timeline, point

_SCHEDULES = 250
#: Each schedule is improved for so many slices of so many steps of the model, at most.
_SLICES, _STEPS = 20, 10_000


def too_high_on_schedules(name: str, rng: random.Random, tree: Tree) -> Iterator[str]:
    """Where a schedule costs less than the method `bound` or `tight_bound` promises."""
    for timeline, first in _schedules(tree, rng):
        nodes = _nodes(tree, timeline, first, rng)
        for reason in too_high(tree, name, iter(nodes)):
            if tree.checked(tuple(timeline.order)) <= nodes[0].best + tree.margin:
                yield reason


def _schedules(tree: Tree, rng: random.Random) -> Iterator[tuple[Timeline, int]]:
    """Allowed orders, each with the position from which it has been improved."""
    good, size = _allowed_order(tree), tree.blocks.size
    if good is None:
        return
    for count in range(_SCHEDULES):
        if count % 10 == 0:
            first, exchanges = 0, min(count, 2)
        else:  # short rests come more often, because theirs are the best completions
            first, exchanges = size - round(4 * (size / 4) ** rng.random()), rng.randrange(size)
        timeline = new_timeline(tree.blocks.model, _perturbed(tree, good, exchanges, rng))
        value = _improve_from(tree, timeline, first)
        if value < objective_of(tree.blocks.model, good):
            good = timeline.order
        if value < tree.ceiling:
            yield timeline, first


def _allowed_order(tree: Tree) -> Ints | None:
    search, blocks = Search(tree.instance), tree.blocks
    search.observer = lambda _: tree.tick()
    try:
        order = best_start(search, blocks)
    except Stop:
        return None
    if not objective_of(blocks.model, order) < math.inf:
        order = improve(search, blocks, order, iterations=blocks.size)
    return order if objective_of(blocks.model, order) < math.inf else None


def _perturbed(tree: Tree, order: Ints, exchanges: int, rng: random.Random) -> Ints:
    """After so many random exchanges; after fewer if the result would be forbidden."""
    model = tree.blocks.model
    while exchanges:
        tree.tick()
        changed = order.copy()
        for _ in range(exchanges):
            one, other = rng.randrange(len(order)), rng.randrange(len(order))
            changed[one], changed[other] = changed[other], changed[one]
        repaired = in_precedence(model, changed)
        if repaired is not None and objective_of(model, repaired) < math.inf:
            return repaired
        exchanges //= 2
    return order


def _improve_from(tree: Tree, timeline: Timeline, first: int) -> float:
    """Exchange pairs of the blocks from position `first` on, while that helps."""
    progress, before = NextPair(left=first, right=first + 1), math.inf
    for _ in range(_SLICES):
        tree.tick()
        if exchange_pairs(tree.blocks.model, timeline, progress, _STEPS):
            if not progress.objective < before:
                break
            progress.left, progress.right, before = first, first + 1, progress.objective
    return float(progress.objective)


def _nodes(tree: Tree, timeline: Timeline, first: int, rng: random.Random) -> list[Node]:
    """Some beginnings of the schedule. The margins are set from this schedule alone."""
    order, value = tuple(timeline.order.tolist()), objective_of(tree.blocks.model, timeline.order)
    positions = sorted({first, *rng.choices(range(first, len(order)), k=2)})
    points = [point(timeline, position) for position in (*positions, 0, len(order))]
    tree.set_margins([value], points)
    return [
        Node(order[:position], at, tuple(np.sort(timeline.order[position:]).tolist()), best=value)
        for position, at in zip(positions, points, strict=False)
    ]
