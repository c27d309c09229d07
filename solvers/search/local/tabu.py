"""`tabu`: tabu search over pair exchanges."""

from typing import Literal

import numpy as np

from solvers.compiler.jit import compiled, inlined, kernel
from solvers.compiler.records import Record
from solvers.model.interface import Ints, Model
from solvers.search.context import Search
from solvers.search.evaluation import better, evaluate_exchange
from solvers.search.features import composes
from solvers.search.local.dispatch import best_of, priority_orders
from solvers.search.local.neighbours import Row, evaluate_exchanges, new_row, prepare
from solvers.search.orders import copy, exchange
from solvers.search.timeline import Timeline, new_timeline


class _Progress(Record):
    iterations: int  # that are left
    adjacent: bool
    best: float = np.inf
    #: The next exchange to evaluate.
    left: int = 0
    right: int = 1
    #: The best allowed exchange of this iteration so far.
    move_left: int = -1
    move_right: int = -1
    move_objective: float = np.inf


def tabu(
    search: Search,
    iterations_per_block: int = 1000,
    tenure: int = 7,
    neighbourhood: Literal["exchange", "adjacent"] = "exchange",
    start: Literal["dispatch", "first_rule"] = "dispatch",
    whole_time: bool = False,
) -> None:
    """Make the best exchange of two blocks that were not exchanged in the last `tenure` moves."""
    blocks, rules = search.blocks, priority_orders(search, search.blocks)
    first = best_of(search, rules if start == "dispatch" else rules[:1])
    timeline = new_timeline(blocks.model, first)
    row, best = new_row(blocks.size), timeline.order.copy()
    iterations = search.until_the_limit() if whole_time else iterations_per_block * blocks.size
    recent = np.full(min(tenure, iterations, blocks.size**2), -1)
    progress = _Progress(iterations=iterations, adjacent=neighbourhood == "adjacent")
    for steps in search.slices():
        done = _tabu_iterations(blocks.model, timeline, row, recent, best, progress, steps)
        search.offer(best, progress.best)
        if done:
            break


@kernel
def _tabu_iterations(
    model: Model,
    timeline: Timeline,
    row: Row,
    recent: Ints,
    best: Ints,
    progress: _Progress,
    steps: int,
) -> bool:
    size = len(timeline.order)
    while steps > 0:
        if progress.right == 1:
            objective = prepare(model, timeline, row, size)
            if better(objective, progress.best):
                progress.best = objective
                copy(timeline.order, best)
            if progress.iterations == 0 or size < 2:
                return True
            progress.move_objective, progress.move_left = np.inf, -1
        steps -= _scan_row(model, timeline, row, recent, progress, steps)
        if progress.right == 1:
            if progress.move_left < 0:
                return True  # every neighbour is tabu or forbidden
            if len(recent):
                pair = _pair(timeline, progress.move_left, progress.move_right)
                recent[progress.iterations % len(recent)] = pair
            exchange(timeline.order, progress.move_left, progress.move_right)
            progress.iterations -= 1
    return False


@compiled
def _scan_row(
    model: Model, timeline: Timeline, row: Row, recent: Ints, progress: _Progress, budget: int
) -> int:
    """Evaluate the next few exchanges with the block at `progress.left`, and move on."""
    left, first, size = progress.left, progress.right, len(timeline.order)
    if progress.adjacent:
        row.objective[first] = evaluate_exchange(model, timeline, left, first, size)
        steps, end = size - left, first + 1
    else:
        end = size if composes(model) else min(size, first + 1 + budget // size)
        steps = evaluate_exchanges(model, timeline, row, left, first, end, size)
    progress.right = end
    if progress.adjacent or end == size:
        progress.left = left + 1 if left + 2 < size else 0
        progress.right = progress.left + 1
    for right in range(first, end):
        objective = row.objective[right]
        is_better = better(objective, progress.move_objective)
        if is_better and not _listed(recent, _pair(timeline, left, right)):
            progress.move_left, progress.move_right = left, right
            progress.move_objective = objective
    return steps


@inlined
def _pair(timeline: Timeline, left: int, right: int) -> int:
    one, other = timeline.order[left], timeline.order[right]
    return min(one, other) * len(timeline.order) + max(one, other)


@inlined
def _listed(recent: Ints, pair: int) -> bool:
    found = False
    for index in range(len(recent)):
        found |= recent[index] == pair
    return found
