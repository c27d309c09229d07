"""Whether the waits that a model calls best are the best by its checker.

The search for better ones asks only the checker, and looks beyond the model's horizon.
"""

import math
import random
from collections.abc import Callable, Iterator
from itertools import permutations, product
from typing import Any

import numpy as np

from solvers.compiler.jit import kernel
from solvers.model.interface import Ints, Model, traits_of
from solvers.model_check.enumeration import Tree
from solvers.search import calls
from solvers.search.evaluation import objective_of
from solvers.search.rejection import accepted
from solvers.search.waiting import best_waits, latest_end_of, wait_unit_of, with_waiting

#: If a sequence has more combinations of waits, evenly spaced ones are tried, and then improved.
_COMBINATIONS, _MOST_ROUNDS = 500, 8
#: If the model says that no wait helps, the horizon is divided into so many.
_PARTS = 64

_Units = tuple[int, ...]


def better_waits(rng: random.Random, tree: Tree) -> Iterator[str]:
    """For a random order of the whole instance, which must be tiny."""
    model, size = with_waiting(tree.without_waits).model, tree.blocks.size
    order = accepted(model, np.array(rng.sample(range(size), size)))
    if not len(order):
        return
    start, latest = calls.origin(model, np.arange(size)).clock, latest_end_of(model, size)
    unit = (own_unit := wait_unit_of(model)) or max(latest - start, 1.0) / _PARTS
    whole = tuple(order.tolist()) + tuple(sorted({*range(size)} - {*order.tolist()})[::-1])

    def judge(units: _Units) -> float:
        return tree.checked(whole, [count * unit for count in units])

    own = tuple(round(wait / unit) for wait in best_waits(model, order))
    best = _improved(judge, min(own, _enumerated(judge, len(own), latest - start, unit), key=judge))
    claimed, least = judge(own), judge(best)
    tree.set_margins([claimed, least], [])
    if least < claimed - tree.margin:
        waits = ", ".join(f"{count * unit:.12g}" for count in best)
        wrong = f"horizon ends too early, at {latest:.12g}, or step disagrees with the checker"
        found = f"costs {claimed:.12g}" if claimed < math.inf else "is infeasible"
        yield (
            f"{wrong if own_unit else 'wait_unit is 0, but waiting helps'}: the sequence "
            f"{tree.names(whole)} {found} with the model's best waits, but the checker gives "
            f"{least:.12g} with the waits {waits}"
        )


def _enumerated(judge: Callable[[_Units], float], jobs: int, span: float, unit: float) -> _Units:
    longest, choices = int(2 * max(span, 0.0) / unit) + 2, int(_COMBINATIONS ** (1 / jobs))
    tried = range(0, longest + 1, longest // choices + 1)
    return min(product(tried, repeat=jobs), key=judge)


def _improved(judge: Callable[[_Units], float], units: _Units) -> _Units:
    for _ in range(_MOST_ROUNDS):
        if (best := min(units, *_neighbours(units), key=judge)) == units:
            break
        units = best
    return units


def _neighbours(units: _Units) -> Iterator[_Units]:
    """Some jobs in a row start earlier or later."""
    for first, power, sign in product(range(len(units)), range(0, 12, 2), (1, -1)):
        for end in range(first + 1, len(units) + 1):
            changed = [*units, math.inf]
            changed[first] += sign << power
            changed[end] -= sign << power
            if min(changed) >= 0:
                yield tuple(map(int, changed[:-1]))


def dominated_with_waits(tree: Tree) -> Iterator[str]:
    """The rule must keep an order that is optimal with its best waits."""
    model: Any = with_waiting(tree.without_waits).model
    if "dominated" not in traits_of(model).methods:
        return
    values = {}
    for order in map(np.array, permutations(range(tree.blocks.size))):
        tree.tick()
        values[order.tobytes()] = objective_of(model, order), _is_kept(model, order)
    optimum = min(value for value, _ in values.values())
    kept = min((value for value, is_kept in values.values() if is_kept), default=math.inf)
    tree.set_margins([optimum, kept], [])
    if kept > optimum + tree.margin:
        yield (
            f"dominated excludes every optimal sequence: with their best waits, those that it "
            f"keeps cost at least {kept:.12g}, and the optimum is {optimum:.12g}"
        )


@kernel
def _is_kept(model: Model, order: Ints) -> bool:
    before = at = calls.origin(model, order)
    for position in range(1, len(order)):
        previous, block = order[position - 1], order[position]
        before, at = at, calls.advance(model, previous, at)
        is_cut = at.cost < np.inf and calls.dominated(model, before, previous, block)
        if is_cut and not calls.precedes_if_accepted(model, previous, block):
            return False
    return True
