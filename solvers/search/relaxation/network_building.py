"""From the lattice to the network: no arc joins two steps that are better exchanged."""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import inlined, kernel, lowest_bit, unsigned
from solvers.model.interface import Floats, Ints
from solvers.search.context import Search
from solvers.search.relaxation.labels import END, LABEL, chunks, relax, unreached, without
from solvers.search.relaxation.lattice import Lattice
from solvers.search.relaxation.network import BYTES_A_NODE, BYTES_AN_ARC, Network, new_network
from solvers.search.relaxation.ranking import Ranking
from solvers.search.relaxation.step_table import StepTable
from solvers.search.relaxation.waves import (
    Grid,
    Wave,
    chunk_of,
    finish_chunk,
    forward_wave,
    has_chunk,
    independent_chunks,
)

_NODES_A_CHUNK = 4096


class _Inputs(NamedTuple):
    lattice: Lattice
    steps: StepTable
    multiplier: Floats
    ranking: Ranking
    onward: Floats  # for each step, the lattice's cheapest path that begins with it


class _Found(NamedTuple):
    """For the start, and then for each step."""

    #: Of the paths to it, and after `_drop_arcs` of those from it. `via` is its node's number.
    labels: Any
    thread: Any  # which finds its arcs
    row: Any  # in `arcs`, where the rows of each thread lie together
    #: [row]: how many arcs it has, and then as bits their places among the steps from its end.
    arcs: Ints


def build_network(
    search: Search,
    lattice: Lattice,
    steps: StepTable,
    multiplier: Floats,
    cutoff: float,
    ranking: Ranking,
    room: float,
) -> Network | None:
    """The paths that may beat `cutoff`, or None if they do not fit in `room` bytes.

    `cheapest` must have run with these multipliers.
    """
    size, blocks = lattice.size + 1, steps.end.shape[1] + (steps.wait > 0)
    words, clocks, work = blocks // 64 + 1, len(lattice.ahead), size * (blocks // 8 + 1)
    room -= (LABEL.itemsize + 22 + 8 * words) * size
    if room <= 0 or size >= 2**31:
        return None
    inputs = _Inputs(lattice, steps, multiplier, ranking, np.empty(size))
    for first, last in chunks(search, lattice.first):
        _look_onward(lattice, multiplier, inputs.onward, lattice.first[first], lattice.first[last])
    grid = Grid(clocks, 1, 1)
    wave = forward_wave(grid, grid.threads_for(search, work), work)
    found = _Found(
        unreached(size), *_dealt_out(lattice, wave.threads), np.empty((size, 1 + words), np.int64)
    )
    wave.run(search, work, lambda k, until: _find_arcs(inputs, found, cutoff, wave, k, until))
    back = forward_wave(grid._replace(clocks=clocks + 1), wave.threads, work)
    back.run(search, work, lambda k, until: _drop_arcs(inputs, found, cutoff, back, k, until))
    found.labels["best"][0] = 0.0  # the start stays, even with no path
    reached, via = np.flatnonzero(found.labels["best"] < np.inf), found.labels["via"]
    begins = np.append(0, found.arcs[found.row[reached], 0].cumsum())
    via[reached], arcs = np.arange(len(reached)), int(begins[-1])
    if (BYTES_A_NODE - LABEL.itemsize) * len(reached) + BYTES_AN_ARC * arcs > room:
        return None
    network = new_network(len(reached), arcs, np.empty(clocks, np.int64))._replace(first=begins)
    cuts = np.append(np.arange(0, len(reached), _NODES_A_CHUNK), len(reached))
    listing = independent_chunks(cuts, wave.threads)
    listing.run(
        search, arcs, lambda k, until: _fill(network, inputs, found, reached, listing, k, until)
    )
    return network


def _dealt_out(lattice: Lattice, threads: int) -> tuple[Any, Any]:
    """All steps with one end go to one thread, so it alone writes the labels of the next steps.

    The start and the steps from it go to the first, as these have the same clock.
    """
    thread, row = (
        np.zeros(lattice.size + 1, np.uint16),
        np.arange(lattice.size + 1, dtype=np.uint32),
    )
    if threads > 1:
        thread[lattice.first[1] + 1 :] = lattice.end[lattice.first[1] : lattice.size] % threads
        row[thread.argsort(kind="stable")] = row.copy()
    return thread, row


@kernel
def _look_onward(
    lattice: Lattice, multiplier: Floats, onward: Floats, first: int, end: int
) -> None:
    for step in range(first, end):
        block = unsigned(lattice.block[step])
        beyond = without(lattice.ahead[lattice.end[step]], block)
        onward[step] = lattice.cost[step] - multiplier[block] + beyond


@kernel
def _find_arcs(
    inputs: _Inputs, found: _Found, cutoff: float, wave: Wave, thread: int, until: int
) -> None:
    """From each of the thread's steps that a path reaches."""
    lattice = inputs.lattice
    while has_chunk(wave, thread, until):
        first, last = chunk_of(wave, thread)
        for t in range(first, last):
            for step in range(lattice.first[t] if t else -1, lattice.first[t + 1]):
                if found.thread[step + 1] == thread and found.labels[step + 1]["best"] < np.inf:
                    _find_arcs_from(inputs, found, cutoff, t, step)
        finish_chunk(wave, thread)


@inlined
def _find_arcs_from(inputs: _Inputs, found: _Found, cutoff: float, t: int, step: int) -> None:
    lattice, steps, multiplier, ranking, onward = inputs
    label, words, count = found.labels[step + 1], found.arcs[found.row[step + 1]], 0
    rank, one, cost, own = ranking.early if t < ranking.switch else ranking.late, -1, 0.0, 0.0
    middle = unsigned(lattice.end[step]) if step >= 0 else 0
    if step >= 0:
        one, cost = unsigned(lattice.block[step]), lattice.cost[step]
        own = cost - multiplier[one]
    room, begin, last = (
        cutoff - own - label["best"],
        lattice.first[middle],
        lattice.first[middle + 1],
    )
    for word in range(len(words) - 1):
        bits, first = 0, begin + 64 * word
        for index in range(first, min(first + 64, last)):
            then = unsigned(index)
            if onward[then] >= room:
                continue
            other, end = unsigned(lattice.block[then]), unsigned(lattice.end[then])
            if step >= 0 and _is_barred(
                steps, rank, t, unsigned(one), other, end, cost, lattice.cost[then]
            ):
                continue
            value = own + without(label, other)
            if value + onward[then] < cutoff:
                relax(found.labels[then + 1], value, one)
                bits, count = bits | np.int64(1) << (then - first), count + 1
        words[1 + word] = bits
    words[0] = count


@kernel
def _drop_arcs(
    inputs: _Inputs, found: _Found, cutoff: float, wave: Wave, thread: int, until: int
) -> None:
    """From the last clock back to the start. Most arcs go here, while each takes only a bit."""
    begins, threads = inputs.lattice.first, len(wave.marks.rows)
    while has_chunk(wave, thread, until):
        first, last = chunk_of(wave, thread)
        for t in range(len(begins) - 2 - first, len(begins) - 2 - last, -1):
            begin = begins[t] if t >= 0 else -1
            size = begins[t + 1] - begin
            for step in range(
                begin + thread * size // threads, begin + (thread + 1) * size // threads
            ):
                if found.labels[step + 1]["best"] < np.inf:
                    _drop_arcs_from(inputs, found, cutoff, step)
        finish_chunk(wave, thread)


@inlined
def _drop_arcs_from(inputs: _Inputs, found: _Found, cutoff: float, step: int) -> None:
    """Those whose every path reaches `cutoff`. Its label becomes that of the paths from it."""
    lattice, label, words = inputs.lattice, found.labels[step + 1], found.arcs[found.row[step + 1]]
    one, middle, cost, closing = _node_of(inputs, step)
    own = cost - inputs.multiplier[one] if step >= 0 else 0.0
    best = closing if own + label["best"] + closing < cutoff else np.inf
    second, key, words[0] = np.inf, END, 0
    for word in range(len(words) - 1):
        bits, begin = words[1 + word], lattice.first[middle] + 64 * word
        while bits:
            then = unsigned(begin + lowest_bit(bits))
            bits &= bits - 1
            other, onward = unsigned(lattice.block[then]), without(found.labels[then + 1], one)
            if own + without(label, other) + onward < cutoff:
                key, words[0] = other if onward < best else key, words[0] + 1
                best, second = min(best, onward), min(second, max(best, onward))
            else:
                words[1 + word] ^= np.int64(1) << (then - begin)
    label["best"], label["second"], label["key"] = own + best, own + second, key


@inlined
def _node_of(inputs: _Inputs, step: int) -> tuple[int, int, float, float]:
    """A step's block, end and cost, and the cost of ending after it. Step -1 is the start."""
    lattice, block, end, cost = inputs.lattice, -1, 0, 0.0
    if step >= 0:
        block, end = unsigned(lattice.block[step]), unsigned(lattice.end[step])
        cost = lattice.cost[step]
    is_wait = block >= len(inputs.ranking.late)  # no schedule ends with one
    return block, end, cost, np.inf if is_wait else lattice.closing[end]


@kernel
def _fill(
    network: Network,
    inputs: _Inputs,
    found: _Found,
    reached: Ints,
    wave: Wave,
    thread: int,
    until: int,
) -> None:
    """Write the nodes and their arcs."""
    lattice = inputs.lattice
    while has_chunk(wave, thread, until):
        first, last = chunk_of(wave, thread)
        for number in range(first, last):
            node, step, count = network.nodes[number], reached[number] - 1, network.first[number]
            node["block"], middle, node["cost"], node["closing"] = _node_of(inputs, step)
            words = found.arcs[found.row[step + 1]]
            for word in range(len(words) - 1):
                bits, begin = words[1 + word], lattice.first[middle] + 1 + 64 * word
                while bits:
                    target = found.labels[unsigned(begin + lowest_bit(bits))]["via"]
                    network.target[unsigned(count)], count = target, count + 1
                    bits &= bits - 1
        finish_chunk(wave, thread)


@inlined
def _is_barred(
    steps: StepTable, rank: Ints, t: int, one: int, other: int, end: int, cost: float, then: float
) -> bool:
    """Whether `other` need never follow `one`, begun at t; they cost `cost` and `then`."""
    if max(one, other) >= len(rank):
        return _is_needless_wait(steps, t, one, other, end, cost + then)
    if one == other or steps.before[other, one] or steps.before[one, other]:
        return not steps.before[one, other]
    middle = steps.end[unsigned(t), other]
    if middle < 0:
        return False
    sooner = end - steps.end[unsigned(middle), one]
    if sooner and not _may_end_sooner(steps, end, sooner):
        return False
    first, second = steps.cost[unsigned(t), other], steps.cost[unsigned(middle), one]
    if first + second != cost + then:
        return first + second < cost + then
    error, own_error = _rounding_of(first, second), _rounding_of(cost, then)
    return error < own_error or (error == own_error and rank[other] < rank[one])


@inlined
def _is_needless_wait(
    steps: StepTable, t: int, one: int, other: int, end: int, cost: float
) -> bool:
    """Of a wait and a block: whether the wait is better on the other side of the block."""
    size, block = steps.end.shape[1], min(one, other)
    if block >= size:
        return False
    start = unsigned(t if block == other else t + steps.wait)
    sooner, otherwise = end - steps.end[start, block], steps.cost[start, block]
    if block == other:
        return bool(otherwise <= cost and _may_end_sooner(steps, end, sooner))
    return bool(otherwise < cost and (sooner == 0 or _may_end_sooner(steps, end, sooner)))


@inlined
def _may_end_sooner(steps: StepTable, end: int, sooner: int) -> bool:
    """Whether nothing costs more after the clock `end` - `sooner`. Waits may make up for it."""
    if not 0 < sooner <= end:
        return False
    if steps.regular or not steps.wait:
        return steps.regular
    return bool(sooner % steps.wait == 0 and steps.closing[end - sooner] <= steps.closing[end])


@inlined
def _rounding_of(one: float, other: float) -> float:
    """The true sum less the computed one, exactly (Knuth's two-sum)."""
    part = (one + other) - one
    return (one - ((one + other) - part)) + (other - part)
