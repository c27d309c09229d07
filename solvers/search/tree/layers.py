"""How far a pass of the beam has come, and its change from one layer to the next."""

from typing import Any

import numpy as np

from solvers.compiler.jit import compiled, inlined
from solvers.compiler.records import Record
from solvers.model.interface import Model
from solvers.search.features import has_state
from solvers.search.points import store
from solvers.search.tree.fronts import (
    BeamTables,
    child_point,
    word_without,
)

#: The nodes that one call of `change_layer` handles.
AT_A_TIME = 256


class Progress(Record):
    use_bound: bool
    use_candidates: bool
    use_fronts: bool
    use_closing: bool
    tolerance: float
    has_begun: bool = False
    root_bound: float = -np.inf
    layer_bound: float = -np.inf  # the lowest in the current layer
    cut_bound: float = np.inf  # the lowest of the nodes that were dropped for lack of room
    best: float = np.inf
    cutoff: float = np.inf
    depth: int = 0
    #: The current layer: where it begins in the trail, its nodes, and how many are expanded.
    first: int = 0
    count: int = 1
    expanded: int = 0
    waited: int = 0  # with waiting: how many waits of the next node are expanded
    #: Their children, how many of these are bounded, and how many are kept for the next layer.
    children: int = 0
    bounded: int = 0
    kept: int = 0
    next_bound: float = np.inf  # the lowest of these
    #: How far the change to the next layer has come, and the place of its next node.
    changed: int = 0
    moved: int = 0
    #: In the whole pass: the children that were bounded, and all that were made.
    nodes: int = 1
    made: int = 0
    met_nan: bool = False
    misled: bool = False


@compiled
def change_layer(model: Model, tables: BeamTables, progress: Progress) -> bool:
    """Do some of the steps from one layer to the next. True once all are done.

    First the chains are emptied. A model with a state then chains the kept children again, so that
    those of one front become neighbours: their children then meet the same fronts in the cache.
    """
    emptied = progress.children
    chained = emptied + (progress.kept if has_state(model) else 0)
    first, end = progress.changed, min(progress.changed + AT_A_TIME, chained + progress.kept)
    for index in range(first, min(end, emptied)):
        tables.buckets[tables.children[index]["bucket"]] = 0
    for place in range(max(first, emptied), min(end, chained)):
        child = tables.children[tables.kept[place - emptied]]
        child["next"] = tables.buckets[child["bucket"]]
        tables.buckets[child["bucket"]] = tables.kept[place - emptied] + 1
    for place in range(max(first, chained), end):
        child = tables.children[tables.kept[place - chained]]
        if has_state(model):
            link, tables.buckets[child["bucket"]] = tables.buckets[child["bucket"]], 0
            while link:
                _move_up(tables, progress, tables.children[link - 1])
                link = tables.children[link - 1]["next"]
        else:
            _move_up(tables, progress, child)
    progress.changed = end
    if end < chained + progress.kept:
        return False
    progress.first, progress.count = progress.first + progress.count, progress.kept
    progress.layer_bound, progress.next_bound = progress.next_bound, np.inf
    progress.depth += 1
    progress.expanded = progress.children = progress.bounded = progress.kept = 0
    progress.changed = progress.moved = 0
    return True


@inlined
def _move_up(tables: BeamTables, progress: Progress, child: Any) -> None:
    """Make the child a node of the next layer."""
    side, place = progress.depth & 1, progress.moved
    link = tables.trail[progress.first + progress.count + place]
    node = tables.layers[1 - side, place]
    link["parent"], link["block"] = progress.first + child["parent"], child["block"]
    store(node, child_point(child, 0))
    node["bound"], node["hash"] = child["bound"], child["hash"]
    words = tables.sets[side, child["parent"]]
    for word in range(len(words)):
        tables.sets[1 - side, place, word] = word_without(words, word, child["block"])
    progress.moved = place + 1
