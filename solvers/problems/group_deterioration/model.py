"""The compiled model. A block is a group with its jobs in ready order, numbered by rising ρ."""

from typing import NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined
from solvers.domain.instance import Instance
from solvers.model.blocks import Blocks, ascending, renumbered
from solvers.model.interchangeable import kinds_by_rows
from solvers.model.interface import Floats, Ints
from solvers.problems import ready_times
from solvers.problems.group_deterioration.summary import Groups
from solvers.problems.job_table import column, group_ranges, sequence_of, summarise
from solvers.problems.ready_times import (
    LinearBlocks,
    all_released,
    end_of,
    preemptive,
    undominated,
    without_waiting,
)


class DeterioratingGroups(NamedTuple):
    blocks: LinearBlocks
    floor: Floats
    gain_rate: Floats
    setup_rate: Floats
    first: Ints  # where each group's jobs begin in `rate` and `ready`
    rate: Floats
    ready: Floats
    t0: float
    lam: float
    mu: float
    agreeable: bool

    def start(self, blocks: Ints) -> float:
        return self.t0

    def step(self, block: int, clock: float) -> tuple[float, float]:
        if self.agreeable and clock >= self.blocks.release[block]:
            return unhindered(self, block, clock)
        clock, cost = after(self, self.setup_rate[block], clock), 0.0
        for job in range(self.first[block], self.first[block + 1]):
            clock = after(self, self.rate[job], max(clock, self.ready[job]))
            cost += clock
        return clock, cost

    def bound(self, clock: float, remaining: Ints) -> float:
        """Equation 7: ρ order without waiting, or each group alone (equation 6, corrected)."""
        alone = 0.0
        for index in range(len(remaining)):
            alone += self.floor[remaining[index]]
        return max(without_waiting(self.blocks, clock, remaining)[1], alone)

    def tight_bound(self, clock: float, remaining: Ints) -> float:
        return groups_bound(self, clock, remaining)

    def candidates(self, clock: float, remaining: Ints, chosen: Ints) -> int:
        return undominated(self.blocks, clock, remaining, chosen)

    def settled(self, clock: float, remaining: Ints) -> bool:
        return all_released(self.blocks, clock, remaining)

    def regular(self) -> bool:
        return True


@inlined
def after(model: DeterioratingGroups, rate: float, start: float) -> float:
    return start + rate * (model.lam + model.mu * start)


@inlined
def unhindered(model: DeterioratingGroups, group: int, clock: float) -> tuple[float, float]:
    blocks = model.blocks
    return end_of(blocks, group, clock), blocks.fixed[group] + blocks.slope[group] * clock


@compiled
def groups_bound(model: DeterioratingGroups, clock: float, remaining: Ints) -> float:
    """The preemptive bound, less what jobs can gain by running before their group's release."""
    gain = min(_gain_by_group(model, clock, remaining), _gain_by_time(model, clock, remaining))
    with_ready_times = preemptive(model.blocks, clock, remaining)[1] - gain
    return max(with_ready_times, model.bound(clock, remaining))


@inlined
def _gain_by_group(model: DeterioratingGroups, clock: float, remaining: Ints) -> float:
    """If every group started now."""
    blocks, gain = model.blocks, 0.0
    for index in range(len(remaining)):
        group = remaining[index]
        release = blocks.release[group]
        most = blocks.fixed[group] + blocks.slope[group] * release - model.floor[group]
        gain += max(0.0, min(most, model.gain_rate[group] * (release - clock)))
    return gain


@inlined
def _gain_by_time(model: DeterioratingGroups, clock: float, remaining: Ints) -> float:
    """At any moment only one group is on the machine ahead of its release."""
    blocks, gain, gain_rate, until = model.blocks, 0.0, 0.0, clock
    for index in range(len(remaining)):
        blocks.share[remaining[index]] = 1.0
    for index in range(len(blocks.by_release) - 1, -1, -1):
        group = blocks.by_release[index]
        if blocks.release[group] <= clock:
            break
        if blocks.share[group] and model.gain_rate[group] > gain_rate:
            gain += gain_rate * (until - blocks.release[group])
            gain_rate, until = model.gain_rate[group], blocks.release[group]
    for index in range(len(remaining)):
        blocks.share[remaining[index]] = 0.0
    return gain + gain_rate * (until - clock)


def build(instance: Instance) -> Blocks:
    lam, mu, listed = instance.lam, instance.mu, group_ranges(instance)
    rate, ready = column(instance.jobs, "rate"), column(instance.jobs, "ready")
    setup_rate, jobs = column(instance.groups, "setup_rate"), listed.sort(ready, rate)
    rate, ready, table = rate[jobs], ready[jobs], np.empty((8, len(setup_rate)))
    falls = rate[1:] < rate[:-1]
    falls[listed.first[1:-1] - 1] = False
    agreeable = not falls.any()
    rising_rate = rate if agreeable else rate[listed.sort(rate)]
    summarise(Groups(listed.first, rate, ready, rising_rate, setup_rate, lam, mu), table)
    rho = table[0] / table[4]
    priority = ascending(rho, ties=table[1])
    ranges, moved = listed.reordered(priority)
    length, release, onset, fixed, slope, floor, gain_rate, _ = table.take(priority, axis=1)
    model = DeterioratingGroups(
        ready_times.linear_blocks(release, onset, lam * length, mu * length, fixed, slope),
        floor,
        gain_rate,
        setup_rate[priority],
        ranges.first,
        rate[moved],
        ready[moved],
        instance.t0,
        lam,
        mu,
        agreeable,
    )
    restriction = "a group is not agreeable, so sorting its jobs by ready time may miss the optimum"
    return Blocks(
        model,
        len(priority),
        sequence=sequence_of(instance, ranges, jobs[moved]),
        rules=lambda: renumbered(priority, table[7], rho, -table[4]),  # φ, ρ and θ
        hints=lambda: ready_times.hints(model),
        restriction=None if agreeable else restriction,
        kinds=lambda: kinds_by_rows(
            ranges.first, model.rate, model.ready, model.setup_rate.repeat(ranges.counts)
        ),
    )
