"""The compiled model. A block is a group with its jobs in ready-time order, which is optimal."""

import math
from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import inlined
from solvers.domain.instance import Instance
from solvers.model.blocks import Blocks, ascending, renumbered
from solvers.model.interchangeable import kinds_by_rows
from solvers.model.interface import Floats, Ints
from solvers.problems import ready_times
from solvers.problems.job_table import column, group_ranges, sequence_of, summarise
from solvers.problems.ready_times import (
    LinearBlocks,
    all_released,
    end_of,
    preemptive,
    undominated,
    without_delay,
    without_waiting,
)


class GroupMap(NamedTuple):
    """A group takes the clock t to scale·max(t, release) + shift."""

    scale: float
    shift: float
    release: float
    urgency: float  # Lemma 3.1's order, rising; unlike the printed ratio it is defined at beta = 0


@inlined
def group_map(setup: float, readies: Any, times: Any, beta: float) -> GroupMap:
    """The jobs are in processing order."""
    scale, work, release = 1.0, 0.0, 0.0
    for job in range(len(times)):
        release = max(release, (readies[job] - work) / scale - setup)
        work += times[job] * (1 - beta * work)
        scale = max(scale * (1 - beta * times[job]), 1e-200)
    kept = setup * scale
    urgency = work / kept if kept else math.inf if work else 0.0
    return GroupMap(scale, kept + work, release, urgency)


class _Groups(NamedTuple):
    first: Ints
    setup: Floats
    ready: Floats
    time: Floats
    beta: float

    def summary(self, group: int) -> GroupMap:
        jobs = slice(self.first[group], self.first[group + 1])
        return group_map(self.setup[group], self.ready[jobs], self.time[jobs], self.beta)


class ShorteningGroups(NamedTuple):
    blocks: LinearBlocks
    floor: Floats  # the earliest that each group can end

    def step(self, block: int, clock: float) -> tuple[float, float]:
        return end_of(self.blocks, block, clock), 0.0

    def finish(self, clock: float) -> float:
        return clock

    def bound(self, clock: float, remaining: Ints) -> float:
        """Equation 3.5: Lemma 3.1's order without waiting, or the latest group alone."""
        bound = without_waiting(self.blocks, clock, remaining)[0]
        for index in range(len(remaining)):
            bound = max(bound, self.floor[remaining[index]])
        return bound

    def tight_bound(self, clock: float, remaining: Ints) -> float:
        return preemptive(self.blocks, clock, remaining)[0]

    def candidates(self, clock: float, remaining: Ints, chosen: Ints) -> int:
        """What fits before the release of all the rest cannot affect the makespan: one choice."""
        if without_delay(self.blocks, clock, remaining, chosen):
            return 1
        return undominated(self.blocks, clock, remaining, chosen)

    def settled(self, clock: float, remaining: Ints) -> bool:
        return all_released(self.blocks, clock, remaining)

    def regular(self) -> bool:
        return True

    def composes(self) -> bool:
        return True

    def clock_map(self, block: int) -> tuple[float, float, float]:
        return 1 + self.blocks.growth[block], self.blocks.base[block], self.floor[block]


def build(instance: Instance) -> Blocks:
    ranges, setup = group_ranges(instance), column(instance.groups, "setup")
    ready, table = column(instance.jobs, "ready"), np.empty((4, len(setup)))
    jobs = ranges.sort(ready)
    time = column(instance.jobs, "time")[jobs]
    summarise(_Groups(ranges.first, setup, ready[jobs], time, instance.beta), table)
    priority = ascending(table[3], ties=table[2])
    scale, shift, release, _ = table.take(priority, axis=1)
    zeros = np.zeros(len(setup))
    blocks = ready_times.linear_blocks(release, release, shift, scale - 1, zeros, zeros)
    model = ShorteningGroups(blocks, scale * release + shift)
    in_order = sequence_of(instance, ranges, jobs)
    return Blocks(
        model,
        len(setup),
        sequence=lambda order: in_order(priority[order]),
        # Steps 3.1 to 3.4. The printed ρ is release + setup - 1/beta.
        rules=lambda: renumbered(priority, setup, table[2] + setup, -setup * table[0], -table[0]),
        hints=lambda: ready_times.hints(model),
        kinds=lambda: kinds_by_rows(np.arange(len(setup) + 1), scale, shift, release),
    )
