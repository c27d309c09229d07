"""The first relaxation with setups: a node is a block with its end, and an arc is a step.

No path has a block again after just one other. The arcs are too many to store, so each pass takes
them from `step`, and only nodes are deleted. A wait leads to the same block at a later clock, and
is never stored either.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import inlined, kernel, unsigned
from solvers.compiler.records import Record
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import advance, objective, precedes_if_accepted
from solvers.search.context import Search
from solvers.search.features import rejects
from solvers.search.points import Point, after_block, restarted
from solvers.search.relaxation.labels import END, LABEL, chunks, merge, relax, unreached, without
from solvers.search.relaxation.step_table import FINEST, ClockRange, common_divisor, end_within

#: With the labels that pruning needs, and its place in a network.
BYTES_A_NODE = 2 * LABEL.itemsize + 32


class Nodes(NamedTuple):
    """Node t·width + b is block b, ended at the clock start + unit·t. Node 0 is the start."""

    root: Point
    clock_range: ClockRange
    blocks: Ints  # those that are left, by the model's numbers
    width: int  # how many the model has. With waiting, one more stands for the start after a wait
    closing: Floats  # the cost of ending at each t; infinite where no schedule does
    is_alive: Any
    ahead: Any  # a label for each node, of the paths from it


class Arcs(NamedTuple):
    """By the nodes that they leave, which are in rising order."""

    source: Any  # the nodes that have a path through them
    first: Ints  # where the arcs from each of these begin
    target: Any
    cost: Floats


class ArcCount(Record):
    sources: int = 0
    arcs: int = 0


class StepCosts(NamedTuple):
    """Of the blocks that are left, over all steps."""

    least: Floats
    greatest: Floats  # or else 0
    unit: float  # as in `StepTable`


class _Survey(Record):
    unit: int = 0  # see `common_divisor`


class SetupLattice:
    def __init__(self, model: Any, root: Point, blocks: Ints, clock_range: ClockRange) -> None:
        width = root.position + len(blocks) + rejects(model) + (clock_range.wait > 0)
        clocks = clock_range.last + 1
        tables = np.empty(clocks), np.zeros(clocks * width, bool), np.empty(clocks * width, LABEL)
        self.model, self.nodes = model, Nodes(root, clock_range, blocks, width, *tables)
        #: What the last pruning has left.
        self.count = ArcCount(sources=clocks * width, arcs=clocks * width * len(blocks))

    @property
    def size(self) -> int:
        return int(self.count.sources) * len(self.nodes.blocks)

    def survey(self, search: Search, must_run: Any) -> StepCosts | None:
        """Find the nodes that paths reach. None if a step does not keep to the range of clocks."""
        nodes, survey = self.nodes, _Survey()
        least, greatest, shortest = np.full((3, nodes.width), np.inf)
        nodes.is_alive[0], greatest[:] = True, 0.0
        for first, last in self._chunks(search):
            if not _survey(self.model, nodes, least, greatest, shortest, survey, first, last):
                return None
        earliest = max(nodes.clock_range.earliest_end, shortest[nodes.blocks[must_run]].sum())
        nodes.closing[: int(min(earliest, len(nodes.closing)))] = np.inf
        least = np.where(least < np.inf, least, 0.0)
        unit = int(survey.unit) * FINEST
        return StepCosts(least[nodes.blocks], greatest[nodes.blocks], unit)

    def cheapest(self, search: Search, multiplier: Floats) -> tuple[float, Ints]:
        nodes, by_block = self.nodes, by_models_numbers(self.nodes, multiplier)
        path, length = np.empty(len(nodes.closing), np.int64), 0
        for first, last in self._chunks(search, backwards=True):
            length = _label(self.model, nodes, by_block, path, first, last)
        return float(nodes.ahead[0]["best"]), np.searchsorted(nodes.blocks, path[:length])

    def pruned(self, search: Search, multiplier: Floats, cutoff: float) -> "SetupLattice":
        self._pruned_with = by_models_numbers(self.nodes, multiplier), cutoff
        self._prune(search, _new_arcs(0, 0))
        return self

    def arcs(self, search: Search) -> Arcs:
        """Those that `pruned` has just counted."""
        arcs = _new_arcs(int(self.count.sources), int(self.count.arcs) + 1)
        self._prune(search, arcs)
        return shortened(arcs, self.count)

    def _prune(self, search: Search, arcs: Arcs) -> None:
        nodes, (by_block, cutoff) = self.nodes, self._pruned_with
        behind, self.count = unreached(len(nodes.ahead)), ArcCount()
        for first, last in self._chunks(search):
            _prune(self.model, nodes, behind, by_block, cutoff, arcs, self.count, first, last)

    def _chunks(self, search: Search, backwards: bool = False) -> Iterator[tuple[int, int]]:
        clocks = np.arange(len(self.nodes.closing) + 1)
        return chunks(search, clocks * len(self.nodes.blocks) ** 2, backwards, weight=2)


def by_models_numbers(nodes: Nodes, multiplier: Floats) -> Floats:
    spread = np.zeros(nodes.width)
    spread[nodes.blocks] = multiplier
    return spread


def shortened(arcs: Arcs, count: ArcCount) -> Arcs:
    sources, total = int(count.sources), int(count.arcs)
    return Arcs(
        arcs.source[:sources], arcs.first[: sources + 1], arcs.target[:total], arcs.cost[:total]
    )


def _new_arcs(sources: int, arcs: int) -> Arcs:
    by_source = np.empty(sources, np.uint32), np.zeros(sources + 1, np.int64)
    return Arcs(*by_source, np.empty(arcs, np.uint32), np.empty(arcs))


@inlined
def point_of(nodes: Nodes, node: int) -> Point:
    """With no cost so far."""
    clock = nodes.clock_range.start + nodes.clock_range.unit * (node // nodes.width)
    return after_block(restarted(nodes.root, clock), block_of(nodes, node))


@inlined
def block_of(nodes: Nodes, node: int) -> int:
    block = int(node) % nodes.width
    is_start = not node or (nodes.clock_range.wait and block == nodes.width - 1)
    return nodes.root.previous if is_start else block


@inlined
def after_wait(nodes: Nodes, node: int) -> int:
    """The node that a wait of one unit leads to, or 0 if there is none."""
    later = (int(node) or nodes.width - 1) + nodes.clock_range.wait * nodes.width
    return unsigned(later) if nodes.clock_range.wait and later < len(nodes.is_alive) else 0


@inlined
def label_wait(nodes: Nodes, node: int) -> None:
    later = after_wait(nodes, node)
    if later:
        merge(nodes.ahead[node], nodes.ahead[later])


@inlined
def is_wait_better(nodes: Nodes, node: int, before: int, best: float) -> bool:
    """Than the `best` path that leaves at once, if the next block may not be `before`."""
    later = after_wait(nodes, node)
    return later > 0 and without(nodes.ahead[later], before) < best


@inlined
def keep_wait(nodes: Nodes, behind: Any, node: int, cutoff: float) -> None:
    later = after_wait(nodes, node)
    if later and behind[node]["best"] + nodes.ahead[later]["best"] < cutoff:
        merge(behind[later], behind[node])


@inlined
def _may_follow(model: Model, at: Point, block: int) -> bool:
    previous = at.previous
    return previous < 0 or not (block == previous or precedes_if_accepted(model, block, previous))


@inlined
def _step(model: Model, nodes: Nodes, at: Point, block: int) -> tuple[int, float]:
    """The node that it leads to, or 0 if there is none, and its cost."""
    if not _may_follow(model, at, block):
        return 0, np.inf
    after, clock_range = advance(model, block, at), nodes.clock_range
    end = (after.clock - clock_range.start) * (1 / clock_range.unit) + 0.5
    if after.cost == np.inf or not end < clock_range.last + 1:
        return 0, np.inf
    return unsigned(int(end) * nodes.width + block), after.cost


@kernel
def _survey(
    model: Model,
    nodes: Nodes,
    least: Floats,
    greatest: Floats,
    shortest: Floats,
    survey: _Survey,
    first: int,
    last: int,
) -> bool:
    clock_range, unit = nodes.clock_range, survey.unit
    for t in range(first, last):
        nodes.closing[t] = np.inf
        for node in range(t * nodes.width, (t + 1) * nodes.width):
            label = nodes.ahead[node]
            label["best"], label["second"], label["key"] = np.inf, np.inf, END
            if not nodes.is_alive[node]:
                continue
            at = point_of(nodes, node)
            nodes.is_alive[after_wait(nodes, node)] = True
            nodes.closing[t] = objective(model, at)
            if not nodes.closing[t] > -np.inf:
                return False
            unit = common_divisor(unit, nodes.closing[t])
            for index, block in enumerate(nodes.blocks):
                if not _may_follow(model, at, block):
                    continue
                after = advance(model, block, at)
                if after.cost == np.inf:
                    continue
                end = end_within(clock_range, t, after, clock_range.longest[index])
                if end < 0:
                    return False
                if end <= clock_range.last:
                    nodes.is_alive[int(end) * nodes.width + block] = True
                    least[block] = min(least[block], after.cost)
                    greatest[block] = max(greatest[block], after.cost)
                    shortest[block] = min(shortest[block], end - t)
                    unit = common_divisor(unit, after.cost)
    survey.unit = unit
    return True


@kernel
def _label(
    model: Model, nodes: Nodes, multiplier: Floats, path: Ints, first: int, last: int
) -> int:
    """Once all clocks are labelled, it traces the cheapest path, and returns its length."""
    ahead = nodes.ahead
    for node in range(last * nodes.width - 1, first * nodes.width - 1, -1):
        if nodes.is_alive[node]:
            at = point_of(nodes, node)
            best, second, key = nodes.closing[node // nodes.width], np.inf, END
            for block in nodes.blocks:
                target, cost = _step(model, nodes, at, unsigned(block))
                value = cost - multiplier[unsigned(block)] + without(ahead[target], at.previous)
                if target and value < second:
                    key = block if value < best else key
                    best, second = min(best, value), max(best, value)
            label = ahead[node]
            label["best"], label["second"], label["key"] = best, second, key
            label_wait(nodes, node)
    length, node, before = 0, 0, END
    while first == 0:
        at, best, via = point_of(nodes, node), nodes.closing[node // nodes.width], 0
        for block in nodes.blocks:
            target, cost = _step(model, nodes, at, block)
            value = cost - multiplier[block] + without(ahead[target], at.previous)
            if target and value < best and block != before:
                best, via = value, target
        if is_wait_better(nodes, node, before, best):
            node = after_wait(nodes, node)
            continue
        if not via:
            break
        node, before, path[length] = via, at.previous, block_of(nodes, via)
        length += 1
    return length


@kernel
def _prune(
    model: Model,
    nodes: Nodes,
    behind: Any,
    multiplier: Floats,
    cutoff: float,
    arcs: Arcs,
    count: ArcCount,
    first: int,
    last: int,
) -> None:
    """It counts the arcs that are left, and writes them unless `arcs` is empty."""
    for node in range(first * nodes.width, last * nodes.width):
        label = behind[node]
        if label["best"] == np.inf:
            delete(nodes, node)
            continue
        at = point_of(nodes, node)
        keep_wait(nodes, behind, node, cutoff)
        for block in nodes.blocks:
            target, cost = _step(model, nodes, at, unsigned(block))
            value = without(label, block) + (cost - multiplier[unsigned(block)])
            if target and value + without(nodes.ahead[target], at.previous) < cutoff:
                relax(behind[target], value, at.previous)
                if len(arcs.target):
                    arcs.target[count.arcs], arcs.cost[count.arcs] = target, cost
                count.arcs += 1
        if len(arcs.target):
            arcs.source[count.sources], arcs.first[count.sources + 1] = node, count.arcs
        count.sources += 1


@inlined
def delete(nodes: Nodes, node: int) -> None:
    label = nodes.ahead[node]
    nodes.is_alive[node], label["best"], label["second"] = False, np.inf, np.inf
