"""The compiled model. A block is a group with its jobs in ready-time order, which is optimal."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solvers.domain.instance import Instance
from solvers.model.blocks import Blocks, ascending, concatenating, renumbered
from solvers.model.interface import Floats, Ints
from solvers.problems import ready_times
from solvers.problems.ready_times import (
    Linear,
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


def group_map(setup: float, jobs: Iterable[tuple[float, float]], beta: float) -> GroupMap:
    """`jobs` are (ready, time) in processing order."""
    scale, work, release = 1.0, 0.0, 0.0
    for ready, time in jobs:
        release = max(release, (ready - work) / scale - setup)
        work += time * (1 - beta * work)
        scale = max(scale * (1 - beta * time), 1e-200)
    kept = setup * scale
    return GroupMap(scale, kept + work, release, work / kept if kept else math.inf if work else 0)


class ShorteningGroups(NamedTuple):
    blocks: Linear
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
    beta, maps, ids = instance.beta, [], []
    for group in instance.groups:
        jobs = sorted(group.jobs, key=lambda job: job.ready)
        maps.append(group_map(group.setup, [(job.ready, job.time) for job in jobs], beta))
        ids.append([job.id for job in jobs])
    table = np.array(maps)
    priority = ascending(table[:, 3], ties=table[:, 2])
    scale, shift, release, _ = np.ascontiguousarray(table[priority].T)
    zeros = np.zeros(len(maps))
    blocks = ready_times.linear(release, release, shift, scale - 1, zeros, zeros)
    model = ShorteningGroups(blocks, scale * release + shift)

    def rules() -> list[Ints]:
        """Steps 3.1 to 3.4. The printed ρ is release + setup - 1/beta."""
        setup, scale = np.array([group.setup for group in instance.groups]), table[:, 0]
        return renumbered(priority, setup, table[:, 2] + setup, -setup * scale, -scale)

    sequence = concatenating([ids[group] for group in priority])
    return Blocks(model, len(maps), sequence, rules, lambda: ready_times.hints(model))
