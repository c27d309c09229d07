"""`ils`: walks of iterated local search, until they agree or their effort is spent."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.compiler.jit import kernel
from solvers.domain.parameters import Cores
from solvers.domain.result import absolute_tolerance
from solvers.model.blocks import Blocks
from solvers.model.interface import Ints, Model
from solvers.search.calls import origin, tight_bound
from solvers.search.context import ENDLESS, Search
from solvers.search.evaluation import objective_of
from solvers.search.local.dispatch import best_start
from solvers.search.local.repair import by_deadline
from solvers.search.local.rounds import in_rounds
from solvers.search.local.series import End
from solvers.search.local.walkers import Walker, walker_for

# By default it ends once walks in a row have failed to improve for so many votes, and more for each
# other value that a walk has ended at. A walk that needed perturbations has only part of a vote,
# and one that met forbidden moves still less: it may just have been unable to leave.
_VOTES, _VOTES_A_VALUE, _ROUGH_VOTE, _HINDERED_VOTE = 4, 2, 0.1, 0.02


class Reached(NamedTuple):
    order: Ints  # the best so far
    work: int


def ils(
    search: Search, iterations: int | None = None, whole_time: bool = False, cores: Cores = 1
) -> None:
    """Descend, then perturb the order and descend again: `iterations` times, or enough."""
    if whole_time:
        iterations = search.until_the_limit()
    with search.on_cores(cores):
        improve(search, *(search.blocks.hooks.start_ils or usual_start)(search), iterations)


def usual_start(search: Search) -> tuple[Blocks, Ints]:
    blocks = search.blocks
    order = best_start(search, blocks)
    if not blocks.restriction:
        bound_at_root(search, blocks)
    return blocks, order


def bound_at_root(search: Search, blocks: Blocks) -> None:
    search.raise_bound(_root_bound(blocks.model, np.arange(blocks.size)))


def improve(
    search: Search, blocks: Blocks, order: Ints, iterations: int | None, work: int = ENDLESS
) -> Ints:
    """Returns the best order that walks from `order` find. They end early if they meet the bound.

    They also end after about `work` steps of the model.
    `order` must keep the precedences. If it is forbidden, the first walks look for an allowed one.
    """
    *_, last = walks(search, blocks, order, iterations, work)
    return last.order


def walks(
    search: Search, blocks: Blocks, order: Ints, iterations: int | None, work: int = ENDLESS
) -> Iterator[Reached]:
    """`improve`, with a pause after each walk, or after each round of several threads."""
    if not objective_of(blocks.model, order) < math.inf:
        repairer = Walker(search, by_deadline(blocks.model, order)[1], order)
        repairer.progress.margin = 2.0  # a forbidden step costs 1 at once, which no slope shows
        repairer.progress.most_work = min(10 * work, ENDLESS)
        yield from _evolve(repairer, iterations and min(10 * iterations, ENDLESS), 20 * _VOTES)
        order = repairer.order
        if not objective_of(blocks.model, order) < math.inf:
            return
    walker = walker_for(search, blocks, order)
    walker.progress.most_work = work
    yield from _evolve(walker, iterations)


def _evolve(walker: Walker, iterations: int | None, quorum: int = _VOTES) -> Iterator[Reached]:
    size = len(walker.order)
    if iterations is None:
        # Seconds for 60 blocks, and a minute for some thousands.
        walker.progress.most_work = int(min(2e4 * size**3, 6e8 * math.sqrt(size)))
    else:
        walker.progress.iterations = iterations
    best, votes, values = math.inf, 0.0, list[float]()
    for ends, work in in_rounds(walker):
        yield Reached(walker.order, work)
        for end in ends if iterations is None else ():
            margin = absolute_tolerance(end.value, walker.search.tolerance)
            votes += _vote(end)
            votes *= end.value >= min(best, end.before) - margin
            best = min(best, end.value)
            if all(abs(end.value - other) > margin for other in values[-100:]):
                values.append(end.value)
        if votes >= quorum + _VOTES_A_VALUE * (len(values) - 1) and values:
            return


def _vote(end: End) -> float:
    if end.met_forbidden:
        return _HINDERED_VOTE
    return _ROUGH_VOTE if end.has_gained else 1


@kernel
def _root_bound(model: Model, everything: Ints) -> float:
    return tight_bound(model, origin(model, everything), everything)
