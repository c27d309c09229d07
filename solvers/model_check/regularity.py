"""`regular` and `regular_state`: from a lower clock or state, no completion costs more."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

from solvers.compiler.tuples import lowest
from solvers.model_check.enumeration import Node, Tree
from solvers.search import features
from solvers.search.points import Point, replaced, with_state


def regular(tree: Tree) -> Iterator[str]:
    if not features.regular(tree.model):
        return
    for early, late in _neighbours(tree, lambda at: at.clock):
        if late.at.clock - early.at.clock <= tree.clock_margin:
            continue
        if early.at.state != late.at.state:
            early = tree.moved(late, replaced(late.at, early.at.clock, late.at.cost))
        for rest, sooner, later in _costs_more(tree, early, late):
            yield (
                f"regular is not true: {rest} costs {sooner:.12g} from the clock "
                f"{early.at.clock:.12g}, but only {later:.12g} from the later clock "
                f"{late.at.clock:.12g}"
            )


def regular_state(tree: Tree) -> Iterator[str]:
    """`exact` also takes the lowest of each number from several states, so that is tried here."""
    if not features.regular_state(tree.model):
        return
    for pair in _neighbours(tree, lambda at: at.state):
        state = lowest(*(node.at.state for node in pair))
        for high in (node for node in pair if node.at.state != state):
            low = tree.moved(high, with_state(high.at, state))
            for rest, from_low, from_high in _costs_more(tree, low, high):
                yield (
                    f"regular_state is not true: at the clock {high.at.clock:.12g}, {rest} costs "
                    f"{from_low:.12g} from the state {_shown(low)}, but only {from_high:.12g} "
                    f"from the larger state {_shown(high)}"
                )


def _neighbours(tree: Tree, key: Callable[[Point], Any]) -> Iterator[tuple[Node, Node]]:
    """Of the nodes that `exact` could compare, those that are next to each other by the key."""
    comparable = defaultdict(list)
    for node in tree.root.walk():
        if node.at.cost < math.inf:
            last = node.at.previous if features.follows_previous(tree.model) else None
            comparable[node.remaining, last].append(node)
    for nodes in comparable.values():
        yield from pairwise(sorted(nodes, key=lambda node: key(node.at)))


def _costs_more(tree: Tree, low: Node, high: Node) -> Iterator[tuple[str, float, float]]:
    """Each completion that costs more after `low`, with its two costs."""
    for rest, cost in high.completions.items():
        from_low = low.completions.get(rest, math.inf)
        matters = tree.plus(min(low.at.cost, high.at.cost), cost) < tree.ceiling
        if matters and from_low > cost + tree.margin:
            yield tree.names(rest) or "finishing", from_low, cost


def _shown(node: Node) -> str:
    return f"({', '.join(f'{number:.12g}' for number in node.at.state)})"
