"""The compiled model. A block is a job, numbered by falling density weight·(1 + rate)/rate."""

from typing import NamedTuple

import numpy as np

from solvers.domain.instance import Instance
from solvers.model.blocks import Blocks, ascending, job_ids, ratio, renumbered
from solvers.model.interchangeable import kinds_by_rows
from solvers.model.interface import Floats, Ints
from solvers.problems import ready_times
from solvers.problems.job_table import column
from solvers.problems.ready_times import (
    LinearBlocks,
    all_released,
    end_of,
    first_unreleased,
    preemptive,
    undominated,
)


class WeightedJobs(NamedTuple):
    blocks: LinearBlocks
    weight: Floats
    t0: float

    def start(self, blocks: Ints) -> float:
        return self.t0

    def step(self, block: int, clock: float) -> tuple[float, float]:
        end = max(clock, self.blocks.release[block]) * (1 + self.blocks.growth[block])
        return end, self.weight[block] * end

    def bound(self, clock: float, remaining: Ints) -> float:
        """Equation 12: Lemma 1's order from the clock or first ready time, or each job alone."""
        factor, in_order, alone, first_ready = 1.0, 0.0, 0.0, np.inf
        for index in range(len(remaining)):
            job = remaining[index]
            ready, slope = self.blocks.release[job], self.blocks.slope[job]
            in_order += slope * factor
            factor *= 1 + self.blocks.growth[job]
            alone += slope * ready
            first_ready = min(first_ready, ready)
        return max(max(clock, first_ready) * in_order, alone)

    def dominated(self, previous: int, block: int) -> bool:
        """Propositions 1 to 3. Each only ever favours the lower number, which breaks ties."""
        ready, rate, weight = self.blocks.release, self.blocks.growth, self.weight
        if block > previous or ready[block] > ready[previous]:
            return False
        return bool(
            ready[block] == ready[previous]
            or (rate[block] == rate[previous] and weight[block] >= weight[previous])
            or (rate[block] <= rate[previous] and weight[block] == weight[previous])
        )

    def tight_bound(self, clock: float, remaining: Ints) -> float:
        return preemptive(self.blocks, clock, remaining)[1]

    def surcharges(self, clock: float, remaining: Ints, extra: Floats) -> None:
        """A job that goes next stretches the time for which denser jobs keep the machine busy."""
        jobs, busy_until, busy_cost = self.blocks, clock, 0.0
        cursor = first_unreleased(jobs, clock)
        for index in range(len(remaining)):
            job, before = remaining[index], busy_until
            if jobs.growth[job] == 0:  # it takes no time, and is denser than all that do
                extra[job] = 0.0
                continue
            density, stretch = jobs.slope[job] / jobs.growth[job], end_of(jobs, job, clock) / clock
            extra[job] = (stretch - 1) * (busy_cost - density * (busy_until - clock))
            if jobs.release[job] <= busy_until:
                busy_until *= 1 + jobs.growth[job]
            else:
                jobs.share[job] = 1.0  # it joins in if the machine stays busy until it is ready
            while cursor < len(jobs.share) and jobs.release[jobs.by_release[cursor]] <= busy_until:
                arrived = jobs.by_release[cursor]
                busy_until *= 1 + jobs.share[arrived] * jobs.growth[arrived]
                cursor += 1
            busy_cost += density * (busy_until - before)
        for index in range(len(remaining)):
            jobs.share[remaining[index]] = 0.0

    def candidates(self, clock: float, remaining: Ints, chosen: Ints) -> int:
        return undominated(self.blocks, clock, remaining, chosen)

    def settled(self, clock: float, remaining: Ints) -> bool:
        return all_released(self.blocks, clock, remaining)

    def regular(self) -> bool:
        return True


def build(instance: Instance) -> Blocks:
    rate, ready, weight = (column(instance.jobs, name) for name in ("rate", "ready", "weight"))
    slope = weight * (1 + rate)
    sparsity = ratio(rate, slope)
    priority = ascending(sparsity, ties=ready)
    zeros, release = np.zeros(len(rate)), ready[priority]
    blocks = ready_times.linear_blocks(
        release, release, zeros, rate[priority], zeros, slope[priority]
    )
    model = WeightedJobs(blocks, weight[priority], instance.t0)
    return Blocks(
        model,
        len(rate),
        sequence=lambda order: job_ids(instance, priority[order]),
        rules=lambda: renumbered(priority, ready, rate, sparsity, -weight),  # Algorithm 1
        hints=lambda: ready_times.hints(model),
        kinds=lambda: kinds_by_rows(np.arange(len(rate) + 1), release, blocks.growth, model.weight),
    )
