"""`anneal`: Algorithm 5 of Lv, Zhang, Wang and Wang (2024)."""

import math
from typing import Any

from solvers.compiler.jit import kernel
from solvers.compiler.records import Record
from solvers.model.interface import Ints, Model
from solvers.search.context import Search
from solvers.search.evaluation import better, evaluate_exchange, retime
from solvers.search.local.dispatch import dispatch
from solvers.search.orders import copy, exchange, may_exchange
from solvers.search.randomness import below, uniform
from solvers.search.timeline import Timeline, new_timeline


class _Progress(Record):
    iterations: int
    eta: float
    best: float
    iteration: int = 0


def anneal(
    search: Search, iterations_per_block: int = 1000, eta: float = 1.0, whole_time: bool = False
) -> None:
    """Random exchanges; the k-th is kept with probability exp(-k · worsening / eta).

    With `whole_time`, k starts again at 1 whenever the iterations are used up.
    """
    if whole_time:
        search.until_the_limit()
    blocks = search.blocks
    timeline = new_timeline(blocks.model, dispatch(search))
    best, random = timeline.order.copy(), search.random_state()
    iterations = iterations_per_block * blocks.size if blocks.size > 1 else 0
    progress = _Progress(iterations=iterations, eta=eta, best=search.objective)
    for steps in search.slices():
        done = _anneal_iterations(blocks.model, timeline, best, random, progress, steps)
        search.offer(best, progress.best)
        if done and not (whole_time and iterations):
            break
        if done:
            progress.iteration = 0


@kernel
def _anneal_iterations(
    model: Model, timeline: Timeline, best: Ints, random: Any, progress: _Progress, steps: int
) -> bool:
    size = len(timeline.order)
    current = retime(model, timeline, 0, size)
    while progress.iteration < progress.iterations and steps > 0:
        progress.iteration += 1
        steps -= size
        one = below(random, size)
        other = (one + 1 + below(random, size - 1)) % size
        left, right = min(one, other), max(one, other)
        worsening = evaluate_exchange(model, timeline, left, right, size) - current
        if current == math.inf and may_exchange(model, timeline.order, left, right):
            worsening = -1.0  # among forbidden orders, it wanders
        if worsening < 0 or math.exp(-progress.iteration / progress.eta * worsening) > uniform(
            random
        ):
            exchange(timeline.order, left, right)
            current = retime(model, timeline, left, size)
            if better(current, progress.best):
                progress.best = current
                copy(timeline.order, best)
    return progress.iteration == progress.iterations
