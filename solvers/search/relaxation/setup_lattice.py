"""The first relaxation with setups: a node is a block with its end, and an arc is a step.

No path has a block again after just one other. The arcs are too many to store, so each pass takes
them from `step`, and only nodes are deleted. A wait leads to the same block at a later clock, and
is never stored either.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, kernel, unsigned, unsigned32
from solvers.compiler.records import Record
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import advance, objective, precedes_if_accepted
from solvers.search.context import Search
from solvers.search.features import rejects
from solvers.search.points import Point, after_block, restarted
from solvers.search.relaxation.labels import END, LABEL, chunks, merge, relax, unreached, without
from solvers.search.relaxation.step_table import FINEST, ClockRange, common_divisor, end_within
from solvers.search.relaxation.waves import (
    Grid,
    Wave,
    backward_wave,
    chunk_of,
    finish_chunk,
    forward_wave,
    has_chunk,
    independent_chunks,
)

#: With the labels that pruning needs, and its place in a network.
BYTES_A_NODE = 2 * LABEL.itemsize + 32
_CLOCKS_A_CHUNK = 16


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


class StepCosts(NamedTuple):
    """Of the blocks that are left, over all steps."""

    least: Floats
    greatest: Floats  # or else 0
    unit: float  # as in `StepTable`


class _Survey(Record):
    unit: int = 0  # see `common_divisor`


class Pruning(NamedTuple):
    behind: Any  # a label for each node, of the paths to it
    multiplier: Floats
    cutoff: float


class SetupLattice:
    def __init__(self, model: Any, root: Point, blocks: Ints, clock_range: ClockRange) -> None:
        width = root.position + len(blocks) + rejects(model) + (clock_range.wait > 0)
        clocks = clock_range.last + 1
        tables = np.empty(clocks), np.zeros(clocks * width, bool), np.empty(clocks * width, LABEL)
        self.model, self.nodes = model, Nodes(root, clock_range, blocks, width, *tables)
        self.grid = Grid(clocks, width, gap=1)
        #: What the last pruning has left.
        self._node_count, self.arc_count = clocks * width, clocks * width * len(blocks)

    @property
    def size(self) -> int:
        return self._node_count * len(self.nodes.blocks)

    def survey(self, search: Search, must_run: Any) -> StepCosts | None:
        """Find the nodes that paths reach. None if a step does not keep to the range of clocks."""
        nodes, survey = self.nodes, _Survey()
        least, greatest, shortest = np.full((3, nodes.width), np.inf)
        nodes.is_alive[0], greatest[:] = True, 0.0
        steps_before = np.arange(self.grid.clocks + 1) * len(nodes.blocks) ** 2
        for first, last in chunks(search, steps_before, weight=2):
            if not _survey(self.model, nodes, least, greatest, shortest, survey, first, last):
                return None
        gap = min(shortest.min(), nodes.clock_range.wait or np.inf, self.grid.clocks)
        self.grid = self.grid._replace(gap=int(gap))
        earliest = max(nodes.clock_range.earliest_end, shortest[nodes.blocks[must_run]].sum())
        nodes.closing[: int(min(earliest, len(nodes.closing)))] = np.inf
        least = np.where(least < np.inf, least, 0.0)
        unit = int(survey.unit) * FINEST
        return StepCosts(least[nodes.blocks], greatest[nodes.blocks], unit)

    def cheapest(self, search: Search, multiplier: Floats) -> tuple[float, Ints]:
        nodes, by_block = self.nodes, by_models_numbers(self.nodes, multiplier)
        path = np.empty(len(nodes.closing), np.int64)
        wave = backward_wave(self.grid, self.grid.threads_for(search, self.size), self.size)
        models = search.threads.models(self.model, wave.threads)
        length = wave.run(
            search,
            self.size,
            lambda k, until: _label(models[k], nodes, by_block, path, wave, k, until),
        )
        return float(nodes.ahead[0]["best"]), np.searchsorted(nodes.blocks, path[:length])

    def pruned(self, search: Search, multiplier: Floats, cutoff: float) -> "SetupLattice":
        nodes, size = self.nodes, self.size
        threads = min(self.grid.threads_for(search, size), len(nodes.blocks))
        wave, models = (
            forward_wave(self.grid, threads, size),
            search.threads.models(self.model, threads),
        )
        self._pruning = pruning = Pruning(
            unreached(len(nodes.ahead)), by_models_numbers(nodes, multiplier), cutoff
        )
        counts = np.zeros((wave.threads, self.grid.clocks), np.int64)
        wave.run(
            search,
            size,
            lambda k, until: _prune(models[k], nodes, pruning, counts[k], wave, k, until),
        )
        self._arcs_before = np.append(0, counts.sum(axis=0).cumsum())
        self._node_count, self.arc_count = int(nodes.is_alive.sum()), int(self._arcs_before[-1])
        return self

    def arcs(self, search: Search) -> Arcs:
        """Those that `pruned` has just counted."""
        nodes, pruning, before, size = self.nodes, self._pruning, self._arcs_before, self.size
        del self._pruning
        sources = np.flatnonzero(nodes.is_alive).astype(np.uint32)
        first = np.zeros(len(sources) + 1, np.int64)
        arcs = Arcs(sources, first, np.empty(before[-1], np.uint32), np.empty(before[-1]))
        clocks = np.append(np.arange(0, self.grid.clocks, _CLOCKS_A_CHUNK), self.grid.clocks)
        cuts = np.searchsorted(sources, clocks * nodes.width)
        first[cuts] = before[clocks]
        wave = independent_chunks(cuts, self.grid.threads_for(search, size))
        models = search.threads.models(self.model, wave.threads)
        wave.run(
            search,
            size,
            lambda k, until: _list_arcs(models[k], nodes, pruning, arcs, wave, k, until),
        )
        return arcs


def by_models_numbers(nodes: Nodes, multiplier: Floats) -> Floats:
    spread = np.zeros(nodes.width)
    spread[nodes.blocks] = multiplier
    return spread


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
def is_reached(nodes: Nodes, pruning: Pruning, node: int, is_own: bool) -> bool:
    """By a cheap path. The thread whose block it is deletes it if not, or else follows its wait."""
    label, later = pruning.behind[node], after_wait(nodes, node)
    if is_own:
        if label["best"] == np.inf:
            own = nodes.ahead[node]
            nodes.is_alive[node], own["best"], own["second"] = False, np.inf, np.inf
        elif later and label["best"] + nodes.ahead[later]["best"] < pruning.cutoff:
            merge(pruning.behind[later], label)
    return bool(label["best"] < np.inf)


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
    return unsigned32(int(end) * nodes.width + block), after.cost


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
    model: Model, nodes: Nodes, multiplier: Floats, path: Ints, wave: Wave, thread: int, until: int
) -> int:
    """Once all clocks are labelled, it traces the cheapest path, and returns its length."""
    while has_chunk(wave, thread, until):
        first, last = chunk_of(wave, thread)
        _label_nodes(model, nodes, multiplier, first, last)
        if finish_chunk(wave, thread):
            return _trace(model, nodes, multiplier, path)
    return 0


@compiled
def _label_nodes(model: Model, nodes: Nodes, multiplier: Floats, first: int, last: int) -> None:
    ahead = nodes.ahead
    for node in range(last - 1, first - 1, -1):
        if nodes.is_alive[node]:
            at = point_of(nodes, node)
            best, second, key = nodes.closing[node // nodes.width], np.inf, END
            for block in nodes.blocks:
                target, cost = _step(model, nodes, at, unsigned32(block))
                value = cost - multiplier[unsigned32(block)] + without(ahead[target], at.previous)
                if target and value < second:
                    key = block if value < best else key
                    best, second = min(best, value), max(best, value)
            label = ahead[node]
            label["best"], label["second"], label["key"] = best, second, key
            label_wait(nodes, node)


@compiled
def _trace(model: Model, nodes: Nodes, multiplier: Floats, path: Ints) -> int:
    length, node, before = 0, 0, END
    while True:
        at, best, via = point_of(nodes, node), nodes.closing[node // nodes.width], 0
        for block in nodes.blocks:
            target, cost = _step(model, nodes, at, block)
            value = cost - multiplier[block] + without(nodes.ahead[target], at.previous)
            if target and value < best and block != before:
                best, via = value, target
        if is_wait_better(nodes, node, before, best):
            node = after_wait(nodes, node)
            continue
        if not via:
            return length
        node, before, path[length] = via, at.previous, block_of(nodes, via)
        length += 1


@kernel
def _prune(
    model: Model, nodes: Nodes, pruning: Pruning, counts: Ints, wave: Wave, thread: int, until: int
) -> None:
    """Follow the arcs to this thread's blocks, and count those that are left from each clock."""
    behind, size, threads = pruning.behind, len(nodes.blocks), len(wave.marks.rows)
    begin, end = thread * size // threads, (thread + 1) * size // threads
    own = nodes.blocks[begin:end]
    low, high = own[0] if begin else 0, nodes.blocks[end] if end < size else nodes.width
    while has_chunk(wave, thread, until):
        first, last = chunk_of(wave, thread)
        for node in range(first * nodes.width, last * nodes.width):
            if not is_reached(nodes, pruning, node, low <= node % nodes.width < high):
                continue
            at, count = point_of(nodes, node), 0
            for block in own:
                target, _, value = _cheap_step(model, nodes, pruning, node, at, unsigned32(block))
                if target:
                    relax(behind[target], value, at.previous)
                    count += 1
            counts[node // nodes.width] += count
        finish_chunk(wave, thread)


@kernel
def _list_arcs(
    model: Model, nodes: Nodes, pruning: Pruning, arcs: Arcs, wave: Wave, thread: int, until: int
) -> None:
    """`arcs.first` must be known where each chunk of sources begins."""
    while has_chunk(wave, thread, until):
        first, last = chunk_of(wave, thread)
        count = arcs.first[first]
        for index in range(first, last):
            node, arcs.first[index] = unsigned(arcs.source[index]), count
            at = point_of(nodes, node)
            for block in nodes.blocks:
                target, cost, _ = _cheap_step(model, nodes, pruning, node, at, unsigned32(block))
                if target:
                    arcs.target[unsigned(count)], arcs.cost[unsigned(count)] = target, cost
                    count += 1
        finish_chunk(wave, thread)


@inlined
def _cheap_step(
    model: Model, nodes: Nodes, pruning: Pruning, node: int, at: Point, block: int
) -> tuple[int, float, float]:
    """As `_step`, but none if all its paths reach the cutoff; and the cheapest path up to there."""
    target, cost = _step(model, nodes, at, block)
    value = without(pruning.behind[node], block) + (cost - pruning.multiplier[block])
    is_cheap = value + without(nodes.ahead[target], at.previous) < pruning.cutoff
    return target if is_cheap else 0, cost, value
