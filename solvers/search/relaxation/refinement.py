"""Refining a network so that a few more blocks come exactly once on every path, or at most once.

A node becomes one for each subset of those blocks that a cheap enough path has placed by then. A
block that may be rejected also joins the subset once it can come no more.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import kernel, unsigned
from solvers.model.interface import Floats, Ints
from solvers.search.context import Search
from solvers.search.relaxation.labels import chunks, without
from solvers.search.relaxation.network import Network, NodeCount, new_network


class Tracked(NamedTuple):
    blocks: Ints
    is_optional: Any  # for each of them, whether a path may leave it out
    before: Any  # see `StepTable`


class _Refinement(NamedTuple):
    bit: Ints  # of each block; 0 if it is not tracked
    required: Ints  # the bits of the tracked blocks that precede it
    optional: int  # the bits of those that a path may leave out
    coming: Any  # for each node, the bits of the blocks on some path from it
    behind: Floats  # [node, subset]: the cheapest path to it
    number: Any  # [node, subset]: its number in the refined network


def spans(network: Network, size: int) -> Ints:
    """How many nodes lie between each block's first and last; tracking it doubles at most those."""
    blocks = np.minimum(network.nodes["block"][1:], size)  # the waits count as one
    first, last = np.zeros((2, size + 1), np.int64)
    places = np.arange(len(blocks))
    last[blocks], first[blocks[::-1]] = places, places[::-1]
    return (last - first)[:size]


def refine(
    search: Search,
    network: Network,
    multiplier: Floats,
    cutoff: float,
    tracked: Tracked,
    room: float,
) -> Network | None:
    """The paths that may beat `cutoff`, or None if they do not fit in `room` bytes.

    `cheapest` must have run with these multipliers.
    """
    blocks, is_optional, before = tracked
    size, subsets = len(network.nodes), 1 << len(blocks)
    room -= network.bytes + size * (1 + 12 * subsets)
    if room <= 0 or size * subsets >= 2**31:
        return None
    share = min(subsets, room / network.bytes)
    refined = new_network(int(share * size), int(share * network.first[-1]), network.path)
    bit = np.zeros(len(multiplier), np.int64)
    bit[blocks] = 1 << np.arange(len(blocks))
    tables = (
        np.empty(size, np.uint8),
        np.full((size, subsets), np.inf),
        np.empty(size * subsets, np.uint32),
    )
    required, optional = np.zeros_like(bit), int(bit[blocks] @ is_optional)
    required[: len(before)] = bit[blocks] @ before[blocks]
    refinement, progress = _Refinement(bit, required, optional, *tables), NodeCount()
    refinement.behind[0, 0] = 0.0
    for first, last in chunks(search, network.first, backwards=True):
        _look_ahead(network, refinement, first, last)
    for first, last in chunks(search, network.first, weight=subsets):
        if not _split(network, refinement, refined, progress, multiplier, cutoff, first, last):
            return None
    begins = refined.first[: progress.count + 1]
    target = refined.target[: begins[-1]]
    for first, last in chunks(search, begins):
        part = target[begins[first] : begins[last]]
        part[:] = refinement.number[part]
    return Network(
        refined.nodes[: progress.count],
        begins,
        target,
        refined.ahead[: progress.count],
        network.path,
    )


@kernel
def _look_ahead(network: Network, refinement: _Refinement, first: int, last: int) -> None:
    for index in range(last - 1, first - 1, -1):
        coming = refinement.bit[network.nodes[index]["block"]] if index else 0
        for arc in range(network.first[index], network.first[index + 1]):
            coming |= refinement.coming[network.target[unsigned(arc)]]
        refinement.coming[index] = coming


@kernel
def _split(
    network: Network,
    refinement: _Refinement,
    refined: Network,
    progress: NodeCount,
    multiplier: Floats,
    cutoff: float,
    first: int,
    last: int,
) -> bool:
    """False if `refined` is too small. Its arcs are left pointing at places in `number`."""
    nodes, behind, count = network.nodes, refinement.behind, progress.count
    subsets, arcs, optional = behind.shape[1], refined.first[count], refinement.optional
    for index in range(first, last):
        block, begin, end = nodes[index]["block"], network.first[index], network.first[index + 1]
        for subset in range(subsets):
            if behind[index, subset] == np.inf:
                continue
            if count == len(refined.nodes) or arcs + end - begin > len(refined.target):
                return False
            own = nodes[index]["cost"] - multiplier[block] if index else 0.0
            value = behind[index, subset] + own
            refinement.number[index * subsets + subset], refined.nodes[count] = count, nodes[index]
            if subset | optional != subsets - 1:
                refined.nodes[count]["closing"] = np.inf
            for arc in range(begin, end):
                target = unsigned(network.target[unsigned(arc)])
                if value + without(network.ahead[target], block) >= cutoff:
                    continue
                other = unsigned(nodes[target]["block"])
                bit, required = refinement.bit[other], refinement.required[other]
                coming, excused = refinement.coming[target], subset | optional
                if not (subset & bit or required & ~excused) and excused | coming == subsets - 1:
                    grown = unsigned(subset | bit | optional & (required | ~coming))
                    behind[target, grown] = min(behind[target, grown], value)
                    refined.target[unsigned(arcs)] = target * subsets + grown
                    arcs += 1
            count += 1
            refined.first[count] = arcs
    progress.count = count
    return True
