"""The second relaxation with setups: the arcs that are left are stored, each with its cost."""

from copy import deepcopy
from typing import Any

import numpy as np

from solvers.compiler.atomics import prefetch
from solvers.compiler.jit import inlined, kernel, unsigned
from solvers.compiler.records import Record
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import advance, objective, precedes_if_accepted
from solvers.search.context import Search
from solvers.search.features import regular
from solvers.search.points import Point
from solvers.search.relaxation.labels import END, chunks, relax, unreached, without
from solvers.search.relaxation.setup_lattice import (
    Arcs,
    Nodes,
    Pruning,
    after_wait,
    block_of,
    by_models_numbers,
    is_reached,
    is_wait_better,
    label_wait,
    point_of,
)
from solvers.search.relaxation.waves import (
    Grid,
    Wave,
    backward_wave,
    chunk_of,
    finish_chunk,
    has_chunk,
    newly_needed,
)

#: With the mark of the dominance rule.
BYTES_AN_ARC = 13
#: An exchange counts as cheaper if it saves this share of the costs, which rounding cannot.
_CLEARLY = 1e-14


class SetupNetwork:
    def __init__(self, model: Any, nodes: Nodes, grid: Grid, arcs: Arcs) -> None:
        self.model, self.nodes, self._grid, self.arcs = model, nodes, grid, arcs
        self._capacity = len(arcs.cost)
        self._wave: Wave | None = None

    @property
    def size(self) -> int:
        return len(self.arcs.target) + 4 * len(self.arcs.source)

    def cheapest(self, search: Search, multiplier: Floats) -> tuple[float, Ints]:
        nodes, by_block = self.nodes, by_models_numbers(self.nodes, multiplier)
        path, arcs = np.empty(len(nodes.closing), np.int64), self.arcs
        wave = self._wave = self._wave or self._backward(search, len(arcs.target))
        length = wave.run(
            search, self.size, lambda k, until: _label(arcs, nodes, by_block, path, wave, k, until)
        )
        return float(nodes.ahead[0]["best"]), np.searchsorted(nodes.blocks, path[:length])

    def pruned(self, search: Search, multiplier: Floats, cutoff: float) -> "SetupNetwork":
        self._prune(search, multiplier, cutoff)
        return self

    def delete_dominated(self, search: Search, multiplier: Floats, cutoff: float) -> None:
        """An arc stays only if it is in a cheap path of four nodes that no exchange improves.

        The exchange is of the two blocks in the middle. `cheapest` must have run before.
        """
        is_needed = self._needed_arcs(search, self._prune(search, multiplier, cutoff))
        np.copyto(self.arcs.cost, np.inf, where=np.invert(is_needed, out=is_needed))
        self._prune(search, multiplier, cutoff)

    def _needed_arcs(self, search: Search, pruning: Pruning) -> Any:
        nodes, arcs = self.nodes, self.arcs
        is_needed = np.zeros(len(arcs.target), bool)
        work = 5 * len(arcs.target) * (1 + len(arcs.target) // max(len(arcs.source), 1))
        wave = self._backward(search, work)
        models = search.threads.models(self.model, wave.threads)
        wave.run(
            search,
            work,
            lambda k, until: _mark(models[k], nodes, arcs, pruning, is_needed, wave, k, until),
        )
        return is_needed

    def compact(self) -> None:
        """Give back the memory of the deleted arcs."""
        if 4 * len(self.arcs.cost) < self._capacity:
            self.arcs = deepcopy(self.arcs)
            self._capacity = len(self.arcs.cost)

    @property
    def bytes(self) -> int:
        return BYTES_AN_ARC * self._capacity

    def successors(self, search: Search) -> Ints:
        """For `BoundTable`."""
        nodes, words = self.nodes, self.nodes.width // 64 + 1
        bits = np.zeros((len(nodes.ahead), words), np.int64)
        for first, last in chunks(search, self.arcs.first):
            _list_successors(self.arcs, nodes.width, bits, first, last)
        return bits.reshape(-1, nodes.width, words)

    def _backward(self, search: Search, work: int) -> Wave:
        """Its chunks are of sources."""
        wave = backward_wave(self._grid, self._grid.threads_for(search, work), work)
        return wave._replace(cuts=np.searchsorted(self.arcs.source, wave.cuts.astype(np.uint32)))

    def _prune(self, search: Search, multiplier: Floats, cutoff: float) -> Pruning:
        nodes, arcs = self.nodes, self.arcs
        pruning = Pruning(unreached(len(nodes.ahead)), by_models_numbers(nodes, multiplier), cutoff)
        begins, count = np.zeros_like(arcs.first), _Count()
        for first, last in chunks(search, arcs.first, weight=2):
            _prune(arcs, nodes, pruning, begins, count, first, last)
        sources, total, self._wave = int(count.sources), int(count.arcs), None
        self.arcs = Arcs(
            arcs.source[:sources], begins[: sources + 1], arcs.target[:total], arcs.cost[:total]
        )
        return pruning


class _Count(Record):
    sources: int = 0
    arcs: int = 0


@kernel
def _label(
    arcs: Arcs, nodes: Nodes, multiplier: Floats, path: Ints, wave: Wave, thread: int, until: int
) -> int:
    """Once all nodes are labelled, it traces the cheapest path, and returns its length.

    A label's `via` is the node's place among the sources.
    """
    ahead, width = nodes.ahead, np.uint32(nodes.width)
    while has_chunk(wave, thread, until):
        # From another core's cache, they come much sooner all at once than one after the other.
        for index in newly_needed(wave, thread):
            prefetch(ahead, arcs.source[unsigned(index)])
        first, last = chunk_of(wave, thread)
        for index in range(last - 1, first - 1, -1):
            node = arcs.source[unsigned(index)]
            own, best, second, key = (
                block_of(nodes, node),
                nodes.closing[unsigned(node // width)],
                np.inf,
                END,
            )
            for arc in range(arcs.first[unsigned(index)], arcs.first[unsigned(index + 1)]):
                target = arcs.target[unsigned(arc)]
                block = unsigned(target % width)
                value = arcs.cost[unsigned(arc)] - multiplier[block] + without(ahead[target], own)
                key = block if value < best else key
                best, second = min(best, value), min(second, max(best, value))
            label = ahead[node]
            label["best"], label["second"], label["key"], label["via"] = best, second, key, index
            label_wait(nodes, node)
        if finish_chunk(wave, thread):
            return _trace(arcs, nodes, multiplier, path)
    return 0


@inlined
def _trace(arcs: Arcs, nodes: Nodes, multiplier: Floats, path: Ints) -> int:
    length, node, before = 0, 0, END
    while True:
        own, best, via = block_of(nodes, node), nodes.closing[node // nodes.width], 0
        for arc in _arcs_from(arcs, nodes, node):
            target = unsigned(arcs.target[arc])
            block = block_of(nodes, target)
            value = arcs.cost[arc] - multiplier[block] + without(nodes.ahead[target], own)
            if value < best and block != before:
                best, via = value, target
        if is_wait_better(nodes, node, before, best):
            node = after_wait(nodes, node)
            continue
        if not via:
            return length
        node, before, path[length] = via, own, block_of(nodes, via)
        length += 1


@kernel
def _list_successors(arcs: Arcs, width: int, bits: Ints, first: int, last: int) -> None:
    for index in range(first, last):
        for arc in range(arcs.first[index], arcs.first[index + 1]):
            block = int(arcs.target[arc]) % width
            bits[arcs.source[index], block >> 6] |= 1 << (block & 63)


@inlined
def _arcs_from(arcs: Arcs, nodes: Nodes, node: int) -> range:
    index = nodes.ahead[node]["via"]
    return range(arcs.first[index], arcs.first[index + 1])


@kernel
def _prune(
    arcs: Arcs, nodes: Nodes, pruning: Pruning, begins: Ints, count: _Count, first: int, last: int
) -> None:
    """In place, apart from `begins`. Threads gain nothing here, as it mostly moves memory."""
    (behind, multiplier, cutoff), kept, width = pruning, count.arcs, np.uint32(nodes.width)
    for index in range(first, last):
        node = arcs.source[index]
        if not is_reached(nodes, pruning, node, True):
            continue
        label, own = behind[node], block_of(nodes, node)
        for arc in range(arcs.first[index], arcs.first[index + 1]):
            target, cost = arcs.target[unsigned(arc)], arcs.cost[unsigned(arc)]
            block = unsigned(target % width)
            value = without(label, block) + (cost - multiplier[block])
            if value + without(nodes.ahead[target], own) < cutoff:
                relax(behind[target], value, own)
                arcs.target[unsigned(kept)], arcs.cost[unsigned(kept)] = target, cost
                kept += 1
        arcs.source[count.sources], nodes.ahead[node]["via"] = node, count.sources
        count.sources += 1
        begins[count.sources] = kept
    count.arcs = kept


@kernel
def _mark(
    model: Model,
    nodes: Nodes,
    arcs: Arcs,
    pruning: Pruning,
    is_needed: Any,
    wave: Wave,
    thread: int,
    until: int,
) -> None:
    """Threads may mark the same arc, but none takes a mark away."""
    while has_chunk(wave, thread, until):
        first, last = chunk_of(wave, thread)
        for index in range(first, last):
            _mark_after(model, nodes, arcs, pruning, is_needed, index)
        finish_chunk(wave, thread)


@inlined
def _mark_after(
    model: Model, nodes: Nodes, arcs: Arcs, pruning: Pruning, is_needed: Any, index: int
) -> None:
    """Mark the arcs between the two blocks in the middle. Those from the start have none before."""
    (behind, multiplier, cutoff), node = pruning, unsigned(arcs.source[index])
    at = point_of(nodes, node)
    for arc in range(arcs.first[index], arcs.first[index + 1]):
        if node == 0:
            is_needed[arc] = True
        middle = unsigned(arcs.target[arc])
        one = block_of(nodes, middle)
        to_one = without(behind[node], one) + (arcs.cost[arc] - multiplier[one])
        for inner in _arcs_from(arcs, nodes, middle):
            if is_needed[inner]:
                continue
            end = unsigned(arcs.target[inner])
            other = block_of(nodes, end)
            room = cutoff - (to_one + (arcs.cost[inner] - multiplier[other]))
            is_cheap = other != at.previous and without(nodes.ahead[end], one) < room
            if is_cheap and _has_use(model, nodes, arcs, multiplier, at, one, end, room):
                is_needed[inner] = True


@inlined
def _has_use(
    model: Model,
    nodes: Nodes,
    arcs: Arcs,
    multiplier: Floats,
    at: Point,
    one: int,
    end: int,
    room: float,
) -> bool:
    """Whether a path that costs less than `room` from `end` on needs `one` and that block as is."""
    other = block_of(nodes, end)
    begun, begun_otherwise = advance(model, one, at), advance(model, other, at)
    if precedes_if_accepted(model, one, other) or not _is_within(nodes, begun_otherwise):
        return True
    as_is, exchanged = advance(model, other, begun), advance(model, one, begun_otherwise)
    if not _is_within(nodes, exchanged):
        return True
    terms = abs(begun.cost) + abs(as_is.cost) + abs(begun_otherwise.cost) + abs(exchanged.cost)
    may_end = nodes.closing[end // nodes.width] < room
    if may_end and not _is_cheaper(objective(model, exchanged), objective(model, as_is), terms):
        return True
    for arc in _arcs_from(arcs, nodes, end):
        target = unsigned(arcs.target[arc])
        block = block_of(nodes, target)
        onward = arcs.cost[arc] - multiplier[block] + without(nodes.ahead[target], other)
        if block != one and block != at.previous and onward < room:
            old, new = advance(model, block, as_is), advance(model, block, exchanged)
            is_in_time = new.clock == old.clock or (regular(model) and new.clock < old.clock)
            if not (is_in_time and _is_cheaper(new.cost, old.cost, terms)):
                return True
    return False


@inlined
def _is_within(nodes: Nodes, at: Point) -> bool:
    clocks = nodes.clock_range
    return at.cost < np.inf and at.clock <= clocks.start + clocks.unit * clocks.last


@inlined
def _is_cheaper(new: float, old: float, terms: float) -> bool:
    return new < old - _CLEARLY * (abs(new) + abs(old) + terms)
