"""The second relaxation: a node for each step, and an arc where one may follow another.

No path has a block again after just one other.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.atomics import prefetch
from solvers.compiler.jit import inlined, kernel, unsigned
from solvers.compiler.records import Record
from solvers.model.interface import Floats, Ints
from solvers.search.context import Search
from solvers.search.relaxation.labels import END, LABEL, chunks, relax, unreached, without
from solvers.search.relaxation.waves import (
    Wave,
    chunk_of,
    finish_chunk,
    finished_from,
    has_chunk,
    is_next_to_finish,
    newly_needed,
    overlapping_wave,
)

NODE = np.dtype([("cost", "f8"), ("closing", "f8"), ("block", "i8")])
#: With the labels that pruning needs.
BYTES_A_NODE, BYTES_AN_ARC = NODE.itemsize + 2 * LABEL.itemsize + 16, 4


class NodeCount(Record):
    """How many nodes a kernel has written so far."""

    count: int = 0


class Network(NamedTuple):
    """Node 0 is the start, whose block is -1. Every arc leads to a higher number."""

    nodes: Any
    first: Ints  # where the arcs from each node begin. Their targets rise
    target: Any
    ahead: Any  # a label for each node, of the paths from it, with its own cost
    path: Ints  # scratch

    @property
    def size(self) -> int:
        """The work of a pass."""
        return int(self.first[-1]) + 4 * len(self.nodes)

    @property
    def bytes(self) -> int:
        return BYTES_A_NODE * len(self.nodes) + BYTES_AN_ARC * int(self.first[-1])

    def cheapest(self, search: Search, multiplier: Floats) -> tuple[float, Ints]:
        """The cheapest path's cost, less the multiplier of each block on it, and its blocks."""
        length = 0
        if wave := overlapping_wave(search, self.first, len(multiplier)):
            label = partial(_label_together, self, multiplier, wave)
            length = wave.run(search, self.size, label)
        else:
            for first, last in chunks(search, self.first, backwards=True):
                length = _label(self, multiplier, first, last)
        return float(self.ahead[0]["best"]), self.path[:length].copy()

    def pruned(self, search: Search, multiplier: Floats, cutoff: float) -> "Network":
        """Less each arc whose every path reaches `cutoff`, after `cheapest` with `multiplier`."""
        behind, begins = unreached(len(self.nodes)), np.zeros_like(self.first)
        progress = NodeCount()
        for first, last in chunks(search, self.first, weight=2):
            _prune(self, behind, begins, progress, multiplier, cutoff, first, last)
        return self._renumbered(search, behind, begins[: progress.count + 1])

    def _renumbered(self, search: Search, labels: Any, begins: Ints) -> "Network":
        """The first nodes, whose arcs begin at `begins` and lead to the `via` of their targets."""
        target = (
            self.target if 4 * begins[-1] > len(self.target) else self.target[: begins[-1]].copy()
        )
        count = len(begins) - 1
        network = Network(self.nodes[:count], begins, target, self.ahead[:count], self.path)
        for first, last in chunks(search, begins):
            _renumber(network, labels, begins[first], begins[last])
        return network


def new_network(nodes: int, arcs: int, path: Ints) -> Network:
    first, target = np.zeros(nodes + 1, np.int64), np.empty(arcs, np.uint32)
    return Network(np.empty(nodes, NODE), first, target, np.empty(nodes, LABEL), path)


@kernel
def _label(network: Network, multiplier: Floats, first: int, last: int) -> int:
    """Once all nodes are labelled, it traces the cheapest path, and returns its length."""
    for index in range(last - 1, first - 1, -1):
        _label_node(network, multiplier, unsigned(index))
    return 0 if first else _trace(network)


@kernel
def _label_together(
    network: Network, multiplier: Floats, wave: Wave, thread: int, until: int
) -> int:
    """Most nodes lead only to finished chunks. The others wait for the chunks of other threads."""
    while has_chunk(wave, thread, until):
        for index in newly_needed(wave, thread):
            prefetch(network.ahead, index)
        (first, last), finished = chunk_of(wave, thread), finished_from(wave, thread)
        for index in range(last - 1, first - 1, -1):
            if not _leads_below(network, unsigned(index), finished):
                _label_node(network, multiplier, unsigned(index))
        if not is_next_to_finish(wave, thread):
            return 0  # the next call begins this chunk again
        for index in range(last - 1, first - 1, -1):
            if _leads_below(network, unsigned(index), finished):
                _label_node(network, multiplier, unsigned(index))
        if finish_chunk(wave, thread):
            return _trace(network)
    return 0


@inlined
def _leads_below(network: Network, index: int, limit: int) -> bool:
    arc = unsigned(network.first[index])
    return bool(arc < network.first[index + 1] and network.target[arc] < limit)


@inlined
def _label_node(network: Network, multiplier: Floats, index: int) -> None:
    nodes, ahead = network.nodes, network.ahead
    node, label = nodes[index], ahead[index]
    block, best, second, via = node["block"], node["closing"], np.inf, 0
    for arc in range(network.first[index], network.first[unsigned(index + 1)]):
        target = network.target[unsigned(arc)]
        value = without(ahead[target], block)
        via = unsigned(target) if value < best else via
        best, second = min(best, value), min(second, max(best, value))
    own = node["cost"] - multiplier[unsigned(block)] if index else 0.0
    label["best"], label["second"] = own + best, own + second
    label["key"] = nodes[unsigned(via)]["block"] if via else END


@inlined
def _trace(network: Network) -> int:
    nodes, ahead, length, index, before = network.nodes, network.ahead, 0, 0, END
    while True:
        block, best, via = nodes[index]["block"], nodes[index]["closing"], 0
        for arc in range(network.first[index], network.first[index + 1]):
            target = network.target[arc]
            if without(ahead[target], block) < best and nodes[target]["block"] != before:
                best, via = without(ahead[target], block), unsigned(target)
        if not via:
            return length
        index, before, network.path[length] = via, block, nodes[via]["block"]
        length += 1


@kernel
def _prune(
    network: Network,
    behind: Any,
    begins: Ints,
    progress: NodeCount,
    multiplier: Floats,
    cutoff: float,
    first: int,
    last: int,
) -> None:
    nodes, ahead, count = network.nodes, network.ahead, progress.count
    kept = begins[count]
    for index in range(first, last):
        label, block = behind[index], nodes[index]["block"]
        if label["best"] == np.inf:
            continue
        own = nodes[index]["cost"] - multiplier[block] if index else 0.0
        nodes[count], ahead[count], label["via"] = nodes[index], ahead[index], count
        for arc in range(network.first[index], network.first[index + 1]):
            target = network.target[unsigned(arc)]
            onward = without(ahead[target], block)
            if own + label["best"] + onward < cutoff:
                value = own + without(label, nodes[target]["block"])
                if value + onward < cutoff:
                    relax(behind[target], value, block)
                    network.target[unsigned(kept)] = target
                    kept += 1
        count += 1
        begins[count] = kept
    progress.count = count


@kernel
def _renumber(network: Network, labels: Any, first: int, last: int) -> None:
    for arc in range(first, last):
        network.target[unsigned(arc)] = labels[network.target[unsigned(arc)]]["via"]
