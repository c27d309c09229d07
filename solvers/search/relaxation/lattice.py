"""The first relaxation: any path through the clocks, with no block twice in a row.

With waiting, the wait of one unit from each clock is a step too. Each has a block of its own, with
a number after the real blocks and the multiplier 0, so waits may follow each other.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import kernel, unsigned
from solvers.model.interface import Floats, Ints
from solvers.search.context import Search
from solvers.search.relaxation.labels import END, LABEL, chunks, relax, unreached, without
from solvers.search.relaxation.step_table import StepTable


class Lattice(NamedTuple):
    """The steps that are still possible, in the order of their starts."""

    first: Ints  # where the steps from each clock begin
    block: Any
    end: Any
    cost: Floats
    closing: Floats
    ahead: Any  # a label for each clock, of the paths from it

    @property
    def size(self) -> int:
        return int(self.first[-1])

    def cheapest(self, search: Search, multiplier: Floats) -> tuple[float, Ints]:
        """The cheapest path's cost, less the multiplier of each block on it, and its blocks."""
        path, length = np.empty(len(self.ahead), np.int64), 0
        for first, last in chunks(search, self.first, backwards=True):
            length = _label(self, multiplier, path, first, last)
        return float(self.ahead[0]["best"]), path[:length]

    def pruned(self, search: Search, multiplier: Floats, cutoff: float) -> "Lattice":
        """Less each step whose every path reaches `cutoff`, after `cheapest` with `multiplier`."""
        behind, begins = unreached(len(self.ahead)), np.zeros_like(self.first)
        for first, last in chunks(search, self.first):
            _prune(self, behind, begins, multiplier, cutoff, first, last)
        return self._replace(first=begins)


def lattice_of(search: Search, steps: StepTable) -> Lattice:
    clocks, room = len(steps.closing), steps.end.size + len(steps.closing)
    columns = np.empty(room, np.uint32), np.empty(room, np.uint32), np.empty(room)
    lattice = Lattice(
        np.zeros(clocks + 1, np.int64), *columns, steps.closing, np.empty(clocks, LABEL)
    )
    for first, last in chunks(search, np.arange(clocks + 1) * steps.end.shape[1]):
        _list_steps(lattice, steps, first, last)
    return lattice


@kernel
def _list_steps(lattice: Lattice, steps: StepTable, first: int, last: int) -> None:
    count, size = lattice.first[first], steps.end.shape[1]
    for t in range(first, last):
        later = t + steps.wait
        may_wait = t < later < len(steps.closing)
        for block in range(size):
            lattice.block[count], lattice.end[count] = block, max(steps.end[t, block], 0)
            lattice.cost[count] = steps.cost[t, block]
            is_same_later = may_wait and steps.end[later, block] == steps.end[t, block]
            is_needless = is_same_later and steps.cost[later, block] <= steps.cost[t, block]
            count += steps.end[t, block] >= 0 and not is_needless
        if may_wait:
            lattice.block[count], lattice.end[count], lattice.cost[count] = size + t, later, 0.0
            count += 1
        lattice.first[t + 1] = count


@kernel
def _label(lattice: Lattice, multiplier: Floats, path: Ints, first: int, last: int) -> int:
    """Once all clocks are labelled, it traces the cheapest path, and returns its length."""
    ahead = lattice.ahead
    for t in range(last - 1, first - 1, -1):
        best, second, key = lattice.closing[t], np.inf, END
        for step in range(unsigned(lattice.first[t]), lattice.first[t + 1]):
            block, label = lattice.block[unsigned(step)], ahead[lattice.end[unsigned(step)]]
            own = lattice.cost[unsigned(step)] - multiplier[block]
            if own + label["best"] < second:
                value = own + without(label, unsigned(block))
                key = unsigned(block) if value < best else key
                best, second = min(best, value), min(second, max(best, value))
        label = ahead[t]
        label["best"], label["second"], label["key"] = best, second, key
    length, t, before = 0, 0, -1
    while first == 0:
        best, chosen = lattice.closing[t], -1
        for step in range(lattice.first[t], lattice.first[t + 1]):
            block = unsigned(lattice.block[step])
            onward = without(ahead[lattice.end[step]], block)
            value = lattice.cost[step] - multiplier[block] + onward
            if value < best and block != before:
                best, chosen = value, step
        if chosen < 0:
            break
        t, before = unsigned(lattice.end[chosen]), unsigned(lattice.block[chosen])
        path[length] = before
        length += 1
    return length


@kernel
def _prune(
    lattice: Lattice,
    behind: Any,
    begins: Ints,
    multiplier: Floats,
    cutoff: float,
    first: int,
    last: int,
) -> None:
    kept = begins[first]
    for t in range(first, last):
        for step in range(lattice.first[t], lattice.first[t + 1]):
            block, end = unsigned(lattice.block[unsigned(step)]), lattice.end[unsigned(step)]
            cost = lattice.cost[unsigned(step)]
            value = without(behind[t], block) + cost - multiplier[block]
            if value + without(lattice.ahead[end], block) < cutoff:
                relax(behind[end], value, block)
                kept = unsigned(kept)
                lattice.block[kept], lattice.end[kept], lattice.cost[kept] = block, end, cost
                kept += 1
        begins[t + 1] = kept
