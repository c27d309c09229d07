"""An instance as arrays. Its times are in ticks, which are integers if the instance has a scale."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solvers.domain.instance import Instance
from solvers.model.interface import Floats, Ints
from solvers.problems.classic.decimals import LEEWAY, scale_of
from solvers.problems.job_table import column
from solvers.problems.weighted_tardiness.model import possible_setups


@dataclass(frozen=True)
class Columns:
    """Each array but `setup` and `pairs` has one entry for each job."""

    objective: str
    learning: float
    is_anticipatory: bool
    scale: int  # ticks in one unit of time
    leeway: float  # 0 if ticks are integers
    origin: float  # the tick from which the first job's wait counts
    #: As in `Setups.arrays`; empty without setups.
    setup: Floats
    pairs: Ints  # of precedence
    number: Ints  # in the instance
    row: Ints
    least_setup: Floats
    time: Floats
    ready: Floats
    due: Floats
    deadline: Floats
    weight: Floats
    earliness_weight: Floats
    rate: Floats
    penalty: Floats

    def reordered(self, order: Ints) -> "Columns":
        names = [each.name for each in fields(self)]
        by_job = {name: getattr(self, name)[order] for name in names[names.index("number") :]}
        return replace(self, pairs=np.argsort(order)[self.pairs], **by_job)

    def last_on_time(self, dates: Floats) -> Floats:
        return dates + self.leeway * np.abs(dates) if self.leeway else dates

    @cached_property
    def must_run(self) -> NDArray[np.bool_]:
        return self.penalty == math.inf

    @cached_property
    def has_deadlines(self) -> bool:
        return bool((self.deadline < math.inf).any())

    @cached_property
    def has_fixed_times(self) -> bool:
        """Whether each job takes its `time`, wherever it is."""
        return not (len(self.setup) or self.learning or self.rate.any())

    @cached_property
    def is_free(self) -> bool:
        """Whether all jobs run, with fixed times, and in any order that keeps the deadlines."""
        return self.has_fixed_times and not len(self.pairs) and bool(self.must_run.all())

    @cached_property
    def are_ready_together(self) -> bool:
        return bool(self.ready.min() == self.ready.max())

    @cached_property
    def waits(self) -> bool:
        """Whether waiting by choice may help."""
        return self.objective == "earliness_tardiness" and bool(self.earliness_weight.any())

    @cached_property
    def release(self) -> Floats:
        """No job ends before max(clock, its `release`) + its `length`."""
        return self.ready - self.least_setup if self.is_anticipatory else self.ready

    @cached_property
    def length(self) -> Floats:
        return (
            self.least_setup
            + (self.time + self.rate * self.ready) / len(self.time) ** self.learning
        )

    @cached_property
    def latest_end(self) -> float:
        """Some optimal schedule of each order ends by then."""
        longest = self.setup.max(axis=0)[self.row].sum() if len(self.setup) else 0.0
        last_date = max(self.ready.max(), self.due.max() if self.waits else 0.0, 0.0)
        latest = (last_date + self.time.sum() + longest) * (1 + self.rate).prod()
        if self.waits or not self.must_run.all():  # their searches grow with the horizon
            latest = min(latest, max(self.deadline.max(), 0.0))
        return float(latest * (1 + 10 * self.leeway))

    @cached_property
    def wait_unit(self) -> float:
        """The best waits of an order solve a linear programme whose vertices are such multiples."""
        times = [self.time, self.ready, self.due, self.deadline[self.deadline < math.inf]]
        ticks = np.concatenate([*times, self.setup.ravel()]).astype(np.int64)
        return float(np.gcd.reduce(ticks) or 1)


def columns_of(instance: Instance) -> Columns:
    jobs, scale = instance.jobs, scale_of(instance)

    def in_ticks(times: Floats) -> Floats:
        return np.rint(times * scale) if scale else times

    place = {job.id: k for k, job in enumerate(jobs)} if instance.precedence else {}
    pairs = np.array([(place[a], place[b]) for a, b in instance.precedence.pairs], np.int64)
    row, setup = instance.setups.arrays()
    with np.errstate(over="ignore"):  # only of a deadline that no schedule reaches
        times = [in_ticks(column(jobs, name)) for name in ("time", "ready", "due", "deadline")]
    columns = Columns(
        instance.objective,
        instance.learning,
        instance.setup_timing == "anticipatory",
        scale or 1,
        0.0 if scale else LEEWAY,
        0.0,
        in_ticks(setup) if setup.any() else np.empty((0, 0)),
        pairs.reshape(-1, 2),
        np.arange(len(jobs)),
        row[:-1],
        np.zeros(len(jobs)),
        *times,
        *(column(jobs, name) for name in ("weight", "earliness_weight", "rate", "penalty")),
    )
    is_reached = columns.deadline <= columns.latest_end
    columns = replace(columns, deadline=np.where(is_reached, columns.deadline, math.inf))
    columns = _from_first_start(columns) if columns.waits and scale else columns
    return _with_least_setups(columns, instance) if len(columns.setup) else columns


def _with_least_setups(jobs: Columns, instance: Instance) -> Columns:
    possible, (first, second) = possible_setups(instance.setups), jobs.pairs.T
    if not instance.setups.families:  # no job follows its successor
        possible[jobs.row[second], jobs.row[first]] = False
        possible[-1, jobs.row[second[jobs.must_run[first]]]] = False
    least = jobs.setup.min(axis=0, where=possible, initial=jobs.setup.max())
    return replace(jobs, least_setup=least[jobs.row])


def _from_first_start(jobs: Columns) -> Columns:
    """No wait has to be tried before a job is ready, so the clock begins then."""
    setup, unit = jobs.setup.copy(), jobs.wait_unit
    origin = max(0.0, float(jobs.ready.min() - (setup[-1].max() if len(setup) else 0.0)))
    lead = unit if len(setup) and jobs.is_anticipatory else 0.0
    setup[-1:] += lead  # the relaxation needs a first step that takes time
    dates = {name: getattr(jobs, name) - origin + lead for name in ("ready", "due", "deadline")}
    return replace(jobs, origin=origin, setup=setup, **dates)
