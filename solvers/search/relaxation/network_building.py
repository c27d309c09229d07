"""From the lattice to the network: no arc joins two steps that are better exchanged."""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import inlined, kernel, unsigned
from solvers.compiler.records import Record
from solvers.model.interface import Floats, Ints
from solvers.search.context import Search
from solvers.search.relaxation.labels import chunks, relax, unreached, without
from solvers.search.relaxation.lattice import Lattice
from solvers.search.relaxation.network import BYTES_A_NODE, BYTES_AN_ARC, Network, new_network
from solvers.search.relaxation.ranking import Ranking
from solvers.search.relaxation.step_table import StepTable


class _Inputs(NamedTuple):
    lattice: Lattice
    steps: StepTable
    multiplier: Floats
    ranking: Ranking
    behind: Any  # a label for the start, and for each step, of the paths to it
    onward: Floats  # for each step, the lattice's cheapest path that begins with it


class _Progress(Record):
    count: int = 0  # of the nodes
    known: int = 0  # the steps of the lattice whose `onward` is computed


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
    arcs = min(size * blocks, int((room - (BYTES_A_NODE + 8) * size) / BYTES_AN_ARC))
    if arcs < blocks or size >= 2**31:
        return None
    network = new_network(size, arcs, np.empty(len(lattice.ahead), np.int64))
    inputs = _Inputs(lattice, steps, multiplier, ranking, unreached(size), np.empty(size))
    progress = _Progress()
    for first, last in chunks(search, lattice.first, weight=blocks // 4 + 1):
        if not _add_nodes(network, inputs, progress, cutoff, first, last):
            return None
    return network.renumbered(search, inputs.behind, network.first[: progress.count + 1])


@kernel
def _add_nodes(
    network: Network, inputs: _Inputs, progress: _Progress, cutoff: float, first: int, last: int
) -> bool:
    """Make a node of each step from these clocks that a path reaches. False if arcs run out."""
    lattice, steps, multiplier, ranking, behind, onward = inputs
    for t in range(first, last):
        rank = ranking.early if t < ranking.switch else ranking.late
        for step in range(lattice.first[t] if t else -1, lattice.first[t + 1]):
            label, node = behind[step + 1], network.nodes[progress.count]
            if label["best"] == np.inf:
                continue
            one, middle, cost, own = -1, 0, 0.0, 0.0
            if step >= 0:
                one, middle = unsigned(lattice.block[step]), unsigned(lattice.end[step])
                cost, own = lattice.cost[step], lattice.cost[step] - multiplier[one]
            node["cost"], node["closing"], node["block"] = cost, lattice.closing[middle], one
            if one >= len(rank):  # no schedule ends with a wait
                node["closing"] = np.inf
            count, room = network.first[progress.count], cutoff - own - label["best"]
            if count + lattice.first[middle + 1] - lattice.first[middle] > len(network.target):
                return False
            while progress.known < lattice.first[middle + 1]:
                other = unsigned(lattice.block[progress.known])
                beyond = without(lattice.ahead[lattice.end[progress.known]], other)
                onward[progress.known] = lattice.cost[progress.known] - multiplier[other] + beyond
                progress.known += 1
            for index in range(lattice.first[middle], lattice.first[middle + 1]):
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
                    relax(behind[then + 1], value, one)
                    network.target[unsigned(count)] = then + 1
                    count += 1
            label["via"] = progress.count
            progress.count += 1
            network.first[progress.count] = count
    return True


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
