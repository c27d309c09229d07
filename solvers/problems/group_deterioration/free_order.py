"""Models for groups that are not agreeable, whose inner order is part of the search."""

from collections.abc import Hashable
from functools import cache
from typing import NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, kernel
from solvers.domain.instance import Instance
from solvers.model.blocks import Blocks
from solvers.model.interchangeable import kinds_by_key, row_contents
from solvers.model.interface import Ints
from solvers.problems import ready_times
from solvers.problems.group_deterioration.model import (
    DeterioratingGroups,
    after,
    groups_bound,
    unhindered,
)
from solvers.problems.job_table import GroupRanges
from solvers.problems.ready_times import (
    LinearBlocks,
    all_released,
    end_of,
    preemptive,
    undominated,
    without_delay,
)


class SetupsAndJobs(NamedTuple):
    """A block is a setup or a job. Groups are numbered by ρ: the setup, then jobs by rate."""

    groups: DeterioratingGroups
    items: LinearBlocks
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
        jobs, closed = _split_remaining(self, remaining)
        for index in range(len(jobs) or len(closed)):
            chosen[index] = jobs[index] if len(jobs) else self.setup_of[closed[index]]
        return len(jobs) or len(closed)

    def candidates(self, clock: float, remaining: Ints, chosen: Ints) -> int:
        jobs, _ = _split_remaining(self, remaining)
        if len(jobs):
            return undominated(self.items, clock, jobs, chosen)
        return self.allowed(remaining, chosen)

    def tight_bound(self, clock: float, remaining: Ints) -> float:
        """The open group with preemption, which bounds its end too, and then the others."""
        jobs, closed = _split_remaining(self, remaining)
        end, cost = preemptive(self.items, clock, jobs)
        return cost + groups_bound(self.groups, end, closed)

    def settled(self, clock: float, remaining: Ints) -> bool:
        if not all_released(self.items, clock, remaining):
            return False
        return not len(_split_remaining(self, remaining)[0])

    def regular(self) -> bool:
        return True


@compiled
def _split_remaining(model: SetupsAndJobs, remaining: Ints) -> tuple[Ints, Ints]:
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
    items: LinearBlocks
    setup_of: Ints
    numbers: Ints  # 0, 1, 2, ..., to slice a group's jobs from
    by_release: Ints  # the items of each group
    order: Ints  # scratch, and after a step the order that the jobs took

    def start(self, blocks: Ints) -> float:
        return self.groups.t0

    def step(self, block: int, clock: float) -> tuple[float, float]:
        jobs = self.numbers[self.setup_of[block] + 1 : self.setup_of[block + 1]]
        start = after(self.groups, self.groups.setup_rate[block], clock)
        if all_released(self.items, start, jobs):
            return unhindered(self.groups, block, clock)
        without_delay(_items_of(self, block), start, jobs, self.order)
        cost = 0.0
        for index in range(len(jobs)):
            start = end_of(self.items, self.order[index], start)
            cost += start
        return start, cost

    def tight_bound(self, clock: float, remaining: Ints) -> float:
        return groups_bound(self.groups, clock, remaining)

    def regular(self) -> bool:
        return True


@inlined
def _items_of(model: GreedyGroups, group: int) -> LinearBlocks:
    """With only this group's arrivals to go through, a step takes time linear in its jobs."""
    own, items = model.by_release[model.setup_of[group] : model.setup_of[group + 1]], model.items
    times = items.release, items.onset, items.base, items.growth
    return LinearBlocks(*times, items.fixed, items.slope, own, items.share, items.queue)


def free_order_models(instance: Instance, fixed: Blocks) -> tuple[Blocks, Blocks]:
    """The blocks of `GreedyGroups` and of `SetupsAndJobs`, from those in ready order."""
    groups: DeterioratingGroups = fixed.model
    counts = np.diff(groups.first)
    by_rate = GroupRanges(groups.first, counts).sort(groups.rate)
    setup_of = groups.first + np.arange(fixed.size + 1)
    numbers, group_of = np.arange(setup_of[-1]), np.arange(fixed.size).repeat(counts + 1)
    job_of = np.full(len(numbers), -1)  # an item's place in `groups.rate`, unless it is a setup
    is_job = numbers != setup_of[group_of]
    job_of[is_job] = by_rate
    rate = np.where(is_job, groups.rate[job_of], groups.setup_rate[group_of])
    ready = np.where(is_job, groups.ready[job_of], 0.0)
    base, growth = instance.lam * rate, instance.mu * rate
    items = ready_times.linear_blocks(ready, ready, base, growth, base, 1 + growth)
    by_release = numbers.copy()  # in `groups`, the jobs are in ready order already
    by_release[is_job.nonzero()[0][by_rate]] = numbers[is_job]
    greedy = GreedyGroups(groups, items, setup_of, numbers, by_release, numbers.copy())
    listed = cache(lambda: fixed.sequence(np.arange(fixed.size)))

    def job_ids(order: Ints) -> list[str]:
        ids = listed()
        return [ids[job] for job in job_of[order].tolist() if job >= 0]

    def greedy_sequence(order: Ints) -> list[str]:
        unrolled = np.empty(len(by_rate), np.int64)
        _unroll(greedy, order, unrolled)
        return job_ids(unrolled)

    def kinds() -> Ints:
        """The setups of equal groups are of one kind, and so are the equal jobs of one group."""
        singly, owner = np.arange(len(rate) + 1), group_of.astype(float)
        keys: list[Hashable] = [*row_contents(singly, owner, rate, ready)]
        contents = row_contents(setup_of, rate, ready)
        for setup, content in zip(setup_of.tolist(), contents, strict=False):
            keys[setup] = b"setup" + content
        return kinds_by_key(keys)

    detailed = SetupsAndJobs(groups, items, group_of, setup_of, np.empty(fixed.size, np.int64))
    return (
        Blocks(greedy, fixed.size, greedy_sequence, fixed.rules, fixed.hints, kinds=fixed.kinds),
        Blocks(detailed, len(numbers), job_ids, lambda: [numbers], kinds=kinds),
    )


@kernel
def _unroll(model: GreedyGroups, order: Ints, unrolled: Ints) -> None:
    """The jobs in the order that `GreedyGroups.step` gives them."""
    clock, count = model.groups.t0, 0
    for group in order:
        jobs = model.numbers[model.setup_of[group] + 1 : model.setup_of[group + 1]]
        start = after(model.groups, model.groups.setup_rate[group], clock)
        without_delay(_items_of(model, group), start, jobs, unrolled[count:])
        clock, count = model.step(group, clock)[0], count + len(jobs)
