"""The compiled model, which the problem `classic` extends. Block i is job i."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from solvers.domain.instance import Instance
from solvers.domain.relations import Setups
from solvers.model.blocks import Blocks, ascending, job_ids
from solvers.model.interface import Floats, Ints
from solvers.model.specialising import specialise
from solvers.problems.job_table import column
from solvers.problems.weighted_tardiness.rules import priority_orders
from solvers.search.features import follows_previous


class DueJobs(NamedTuple):
    time: Floats
    weight: Floats
    due: Floats
    ready: Floats
    earliest_end: float
    latest_end: float
    #: These three are empty without setups.
    row: Ints = np.empty(0, np.int64)
    setup: Floats = np.empty((0, 0))
    least_setup: Floats = np.empty(0)
    more: Any = ()  # for a subclass

    def step(self, block: int, clock: float, previous: int) -> tuple[float, float]:
        if follows_previous(self):
            clock += self.setup[self.row[previous], self.row[block]]
        return self.process(block, clock)

    def process(self, job: int, clock: float) -> tuple[float, float]:
        end = max(clock, self.ready[job]) + self.time[job]
        return end, self.cost(job, end)

    def cost(self, job: int, end: float) -> float:
        return self.weight[job] * max(0.0, end - self.due[job])

    def bound(self, clock: float, remaining: Ints) -> float:
        """No job ends sooner than if it came next.

        A detour may shorten a setup, so each job gets its least, not that after the last.
        """
        total = 0.0
        for index in range(len(remaining)):
            job = remaining[index]
            set_up = clock + self.least_setup[job] if follows_previous(self) else clock
            total += self.process(job, set_up)[1]
        return total

    def regular(self) -> bool:
        """After the same job, no later end rises as the clock falls."""
        return True

    def horizon(self) -> tuple[float, float]:
        return self.earliest_end, self.latest_end


def build(instance: Instance) -> Blocks:
    columns = [column(instance.jobs, name) for name in ("time", "weight", "due", "ready")]
    time, weight, due, ready = columns
    earliest, latest = least_makespan(ready, time), float(ready.max() + time.sum())
    jobs = model = specialise(DueJobs, [])(time, weight, due, ready, earliest, latest)
    length = time
    if instance.setups:
        row, setup = instance.setups.arrays()
        least = setup.min(axis=0, where=possible_setups(instance.setups), initial=np.inf)[row[:-1]]
        earliest = max(earliest, float(time.sum() + least.sum()))
        latest += float(setup.max(axis=0)[row[:-1]].sum())
        model = specialise(DueJobs, ["previous"])(
            time, weight, due, ready, earliest, latest, row, setup, least
        )
        length = time + setup.mean(axis=0)[row[:-1]]
    return Blocks(
        model,
        len(time),
        sequence=lambda order: job_ids(instance, order),
        rules=cache(lambda: priority_orders(jobs, length)),
        is_numbered_by_rule=False,
    )


def least_makespan(ready: Floats, time: Floats) -> float:
    by_ready = ascending(ready)[::-1]
    return float((ready[by_ready] + time[by_ready].cumsum()).max(initial=0.0))


def possible_setups(setups: Setups) -> Any:
    """The entries of `setups.arrays()` that a schedule can use. No job follows itself."""
    possible = np.ones((len(setups.matrix) + 1, len(setups.matrix)), np.bool_)
    np.fill_diagonal(possible[:-1], bool(setups.families))
    return possible
