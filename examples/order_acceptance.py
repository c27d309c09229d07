"""Order acceptance: weighted tardiness with ready times, where a job may be rejected at a cost."""

from typing import NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule, Slot

NAMES = ("time", "ready", "due", "weight", "penalty")


def generate(rng, n: int, spread: float = 0.5, slack: float = 0.25, dearness: float = 200):
    """A penalty equals the cost of up to `dearness` units of tardiness."""
    time, weight = rng.integers(1, 101, n), rng.integers(1, 11, n)
    ready = rng.uniform(0, spread * time.sum(), n).round()
    due = ready + time + rng.uniform(0, slack * time.sum(), n).round()
    penalty = (weight * rng.uniform(1, dearness, n)).round()
    rows = zip(time, ready, due, weight, penalty, strict=True)
    return {"jobs": [dict(zip(NAMES, row, strict=True)) for row in rows]}


def check(instance, jobs):
    """It gets only the accepted jobs, and adds the penalties of the others."""
    now, total, slots = 0.0, 0.0, []
    for job in jobs:
        start = max(now, job.ready)
        now = start + job.time
        total += job.weight * max(0.0, now - job.due)
        slots.append(Slot(job.id, start, now, ready=job.ready, due=job.due))
    accepted = {job.id for job in jobs}
    total += sum(job.penalty for job in instance.jobs if job.id not in accepted)
    return Schedule(total, slots)


class Orders(NamedTuple):
    time: np.ndarray
    ready: np.ndarray
    due: np.ndarray
    weight: np.ndarray
    penalty: np.ndarray

    def step(self, block, clock):
        end = max(clock, self.ready[block]) + self.time[block]
        return end, self.weight[block] * max(0.0, end - self.due[block])

    def reject(self, block):
        return self.penalty[block]

    def horizon(self):
        return 0.0, self.ready.max() + self.time.sum()


def model(instance):
    return Orders(*(np.array([getattr(job, name) for job in instance.jobs]) for name in NAMES))


PROBLEM = Problem(
    name="order_acceptance",
    description="total weighted tardiness with ready times, plus the penalties of rejected jobs",
    job_fields=[Field(name, default=0 if name == "ready" else None) for name in NAMES],
    rejection=True,
    generate=generate,
    check=check,
    model=model,
)
