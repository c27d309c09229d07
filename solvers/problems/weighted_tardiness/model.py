"""The compiled models, without and with setups. Block i is job i."""

from functools import cache
from typing import NamedTuple

import numpy as np

from solvers.domain.instance import Instance
from solvers.model.blocks import Blocks, ascending
from solvers.model.interface import Floats, Ints
from solvers.problems.job_table import column, job_ids
from solvers.problems.weighted_tardiness.rules import priority_orders


class DueJobs(NamedTuple):
    time: Floats
    weight: Floats
    due: Floats
    ready: Floats
    earliest_end: float
    latest_end: float

    def step(self, block: int, clock: float) -> tuple[float, float]:
        end = max(clock, self.ready[block]) + self.time[block]
        return end, self.weight[block] * max(0.0, end - self.due[block])

    def bound(self, clock: float, remaining: Ints) -> float:
        """No job ends sooner than if it came next."""
        total = 0.0
        for index in range(len(remaining)):
            total += self.step(remaining[index], clock)[1]
        return total

    def regular(self) -> bool:
        return True

    def horizon(self) -> tuple[float, float]:
        return self.earliest_end, self.latest_end


class DueJobsWithSetups(NamedTuple):
    jobs: DueJobs
    row: Ints
    setup: Floats
    least_setup: Floats

    def step(self, block: int, clock: float, previous: int) -> tuple[float, float]:
        set_up = clock + self.setup[self.row[previous], self.row[block]]
        return self.jobs.step(block, set_up)

    def bound(self, clock: float, remaining: Ints) -> float:
        """A detour may shorten a setup, so each job gets its least, not that after the last."""
        total = 0.0
        for index in range(len(remaining)):
            job = remaining[index]
            total += self.jobs.step(job, clock + self.least_setup[job])[1]
        return total

    def regular(self) -> bool:
        """After the same job, no later end rises as the clock falls."""
        return True

    def horizon(self) -> tuple[float, float]:
        return self.jobs.horizon()


def build(instance: Instance) -> Blocks:
    columns = [column(instance.jobs, name) for name in ("time", "weight", "due", "ready")]
    time, weight, due, ready = columns
    by_ready = ascending(ready)[::-1]
    earliest = float((ready[by_ready] + time[by_ready].cumsum()).max())
    latest = float(ready.max() + time.sum())
    jobs = DueJobs(time, weight, due, ready, earliest, latest)
    model: DueJobs | DueJobsWithSetups = jobs
    length = time
    if instance.setups:
        row, setup = instance.setups.arrays()
        possible = np.ones(setup.shape, np.bool_)
        np.fill_diagonal(possible[:-1], bool(instance.setups.families))  # no job follows itself
        least = setup.min(axis=0, where=possible, initial=np.inf)[row[:-1]]
        earliest = max(earliest, float(time.sum() + least.sum()))
        latest += float(setup.max(axis=0)[row[:-1]].sum())
        jobs = jobs._replace(earliest_end=earliest, latest_end=latest)
        model = DueJobsWithSetups(jobs, row, setup, least)
        length = time + setup.mean(axis=0)[row[:-1]]
    return Blocks(
        model,
        len(time),
        sequence=lambda order: job_ids(instance, order),
        rules=cache(lambda: priority_orders(jobs, length)),
        is_numbered_by_rule=False,
    )
