"""Models for groups that are not agreeable, whose inner order is part of the search."""

from collections.abc import Hashable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solvers.domain.instance import Instance
from solvers.model.blocks import Blocks
from solvers.model.interface import Ints
from solvers.model.jit import compiled, kernel
from solvers.model.kinds import numbered
from solvers.problems import ready_times
from solvers.problems.group_deterioration.model import (
    DeterioratingGroups,
    after,
    groups_bound,
    unhindered,
)
from solvers.problems.ready_times import (
    Linear,
    all_released,
    end_of,
    preemptive,
    undominated,
    without_delay,
)


class SetupsAndJobs(NamedTuple):
    """A block is a setup or a job. Groups are numbered by ρ: the setup, then jobs by rate."""

    groups: DeterioratingGroups
    items: Linear
    group_of: Ints
    setup_of: Ints  # the block of each group's setup, and one past the last block
    scratch: Ints

    def start(self, blocks: Ints) -> float:
        return self.groups.t0

    def step(self, block: int, clock: float) -> tuple[float, float]:
        end = end_of(self.items, block, clock)
        return end, 0.0 if self.setup_of[self.group_of[block]] == block else end

    def allowed(self, remaining: Ints, chosen: Ints) -> int:
        """The jobs of the group that is set up, or else the setups."""
        jobs, closed = _sort_out(self, remaining)
        for index in range(len(jobs) or len(closed)):
            chosen[index] = jobs[index] if len(jobs) else self.setup_of[closed[index]]
        return len(jobs) or len(closed)

    def candidates(self, clock: float, remaining: Ints, chosen: Ints) -> int:
        jobs, _ = _sort_out(self, remaining)
        if len(jobs):
            return undominated(self.items, clock, jobs, chosen)
        return self.allowed(remaining, chosen)

    def tight_bound(self, clock: float, remaining: Ints) -> float:
        """The open group with preemption, which bounds its end too, and then the others."""
        jobs, closed = _sort_out(self, remaining)
        end, cost = preemptive(self.items, clock, jobs)
        return cost + groups_bound(self.groups, end, closed)

    def settled(self, clock: float, remaining: Ints) -> bool:
        return all_released(self.items, clock, remaining) and not len(_sort_out(self, remaining)[0])

    def regular(self) -> bool:
        return True


@compiled
def _sort_out(model: SetupsAndJobs, remaining: Ints) -> tuple[Ints, Ints]:
    """The remaining jobs of the group that is set up, and the groups that are not."""
    index = first = last = count = 0
    while index < len(remaining):
        group = model.group_of[remaining[index]]
        if remaining[index] == model.setup_of[group]:
            model.scratch[count] = group
            count += 1
            index += model.setup_of[group + 1] - model.setup_of[group]
        else:
            first, last = first if last else index, index + 1
            index += 1
    return remaining[first:last], model.scratch[:count]


class GreedyGroups(NamedTuple):
    """A block is a group, which never waits needlessly and takes its shortest ready job first."""

    groups: DeterioratingGroups
    items: Linear
    setup_of: Ints
    numbers: Ints  # 0, 1, 2, ..., to slice a group's jobs from
    order: Ints  # scratch, and after a step the order that the jobs took

    def start(self, blocks: Ints) -> float:
        return self.groups.t0

    def step(self, block: int, clock: float) -> tuple[float, float]:
        jobs = self.numbers[self.setup_of[block] + 1 : self.setup_of[block + 1]]
        start = after(self.groups, self.groups.setup_rate[block], clock)
        if all_released(self.items, start, jobs):
            return unhindered(self.groups, block, clock)
        without_delay(self.items, start, jobs, self.order)
        cost = 0.0
        for index in range(len(jobs)):
            start = end_of(self.items, self.order[index], start)
            cost += start
        return start, cost

    def tight_bound(self, clock: float, remaining: Ints) -> float:
        return groups_bound(self.groups, clock, remaining)

    def regular(self) -> bool:
        return True


def free_order_models(instance: Instance, fixed: Blocks) -> tuple[Blocks, Blocks]:
    """The blocks of `GreedyGroups` and of `SetupsAndJobs`, from those in ready order."""
    groups: DeterioratingGroups = fixed.model
    listed = fixed.sequence(np.arange(fixed.size))
    ids: list[str | None] = []
    rates, readies = [], []
    for group, (first, end) in enumerate(pairwise(groups.first.tolist())):
        by_rate = first + np.argsort(groups.rate[first:end], kind="stable")
        ids += [None, *(listed[job] for job in by_rate)]
        rates += [groups.setup_rate[group], *groups.rate[by_rate]]
        readies += [0.0, *groups.ready[by_rate]]
    ready, base, growth = (
        np.array(readies),
        instance.lam * np.array(rates),
        instance.mu * np.array(rates),
    )
    items = ready_times.linear(ready, ready, base, growth, base, 1 + growth)
    setup_of, numbers = groups.first + np.arange(fixed.size + 1), np.arange(len(ids))
    group_of = np.repeat(np.arange(fixed.size), np.diff(setup_of))
    greedy = GreedyGroups(groups, items, setup_of, numbers, numbers.copy())

    def job_ids(order: Ints) -> list[str]:
        return [name for block in order.tolist() if (name := ids[block]) is not None]

    def greedy_sequence(order: Ints) -> list[str]:
        unrolled = np.empty(len(ids) - fixed.size, np.int64)
        _unroll(greedy, order, unrolled)
        return job_ids(unrolled)

    def kinds() -> Ints:
        """The setups of equal groups are of one kind, and so are the equal jobs of one group."""
        data = list(zip(rates, readies, strict=True))
        keys: list[Hashable] = [(group, *own) for group, own in zip(group_of, data, strict=True)]
        for first, end in pairwise(setup_of.tolist()):
            keys[first] = (data[first], *sorted(data[first + 1 : end]))
        return numbered(keys)

    detailed = SetupsAndJobs(groups, items, group_of, setup_of, np.empty(fixed.size, np.int64))
    return (
        Blocks(greedy, fixed.size, greedy_sequence, fixed.rules, fixed.hints),
        Blocks(detailed, len(ids), job_ids, lambda: [numbers], kinds=kinds),
    )


@kernel
def _unroll(model: GreedyGroups, order: Ints, unrolled: Ints) -> None:
    """The jobs in the order that `GreedyGroups.step` gives them."""
    clock, count = model.groups.t0, 0
    for group in order:
        jobs = model.numbers[model.setup_of[group] + 1 : model.setup_of[group + 1]]
        start = after(model.groups, model.groups.setup_rate[group], clock)
        without_delay(model.items, start, jobs, unrolled[count:])
        clock, count = model.step(group, clock)[0], count + len(jobs)
