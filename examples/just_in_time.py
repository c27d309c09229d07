"""Just in time: weighted earliness and tardiness with ready times. The machine may wait."""

from typing import NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule, Slot

NAMES = ("time", "ready", "due", "earliness_weight", "tardiness_weight")


def generate(rng, n: int, tardiness: float = 0.2, due_range: float = 0.8, spread: float = 0.5):
    """Due dates lie around (1 - `tardiness`) times the total time, and ready times before them."""
    time, weights = rng.integers(1, 101, n), rng.integers(1, 11, (2, n))
    shares = 1 - tardiness + due_range * rng.uniform(-0.5, 0.5, n)
    due = (shares.clip(0) * time.sum()).round()
    ready = rng.uniform(0, spread * due).round()
    rows = zip(time, ready, due, *weights, strict=True)
    return {"jobs": [dict(zip(NAMES, row, strict=True)) for row in rows]}


def check(instance, jobs, waits):
    """`waits[k]` passes before `jobs[k]`."""
    now, total, slots = 0.0, 0.0, []
    for job, wait in zip(jobs, waits, strict=True):
        start = max(now + wait, job.ready)
        now = start + job.time
        total += job.earliness_weight * max(0.0, job.due - now)
        total += job.tardiness_weight * max(0.0, now - job.due)
        slots.append(Slot(job.id, start, now, ready=job.ready, due=job.due))
    return Schedule(total, slots)


class JustInTime(NamedTuple):
    time: np.ndarray
    ready: np.ndarray
    due: np.ndarray
    early: np.ndarray
    late: np.ndarray

    def step(self, block, clock):
        """The wait has passed already, and is part of `clock`."""
        end = max(clock, self.ready[block]) + self.time[block]
        lateness = end - self.due[block]
        return end, max(-self.early[block] * lateness, self.late[block] * lateness)

    def horizon(self):
        """No job gains by waiting after the last due date."""
        return 0.0, np.ceil(max(self.ready.max(), self.due.max())) + self.time.sum()


def model(instance):
    return JustInTime(*(np.array([getattr(job, name) for job in instance.jobs]) for name in NAMES))


PROBLEM = Problem(
    name="just_in_time",
    description="total weighted earliness and tardiness, with ready times and waiting",
    job_fields=[Field(name, default=0 if name == "ready" else None) for name in NAMES],
    waiting=True,
    generate=generate,
    check=check,
    model=model,
)
