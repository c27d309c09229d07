"""A problem in one file: total weighted tardiness."""

from typing import NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule, Slot


def generate(rng, n: int, tightness: float = 0.6):
    time, weight = rng.integers(1, 101, n), rng.integers(1, 11, n)
    due = (time.sum() * rng.uniform(0.7 - tightness, 1.3 - tightness, n)).clip(0).round()
    return as_jobs(time, weight, due)


def read_or_library(text):
    """Each instance is n times, n weights and n due dates. OR-Library's files hold 125."""
    numbers = np.array(text.split(), float)
    count = 125 if len(numbers) % 375 == 0 else 1
    return [as_jobs(*columns) for columns in numbers.reshape(count, 3, -1)]


def as_jobs(*columns):
    return {"jobs": [{"time": t, "weight": w, "due": d} for t, w, d in zip(*columns, strict=True)]}


def check(instance, jobs):
    now, total, slots = 0.0, 0.0, []
    for job in jobs:
        slots.append(Slot(job.id, start=now, end=now + job.time, due=job.due))
        now += job.time
        total += job.weight * max(0.0, now - job.due)
    return Schedule(total, slots)


class Tardiness(NamedTuple):
    time: np.ndarray
    weight: np.ndarray
    due: np.ndarray

    def step(self, block, clock):
        end = clock + self.time[block]
        return end, self.weight[block] * max(0.0, end - self.due[block])

    def bound(self, clock, remaining):
        """No job can end sooner than if it came next."""
        total = 0.0
        for job in remaining:
            total += self.step(job, clock)[1]
        return total

    def horizon(self):
        """The machine never idles, so every schedule ends when all work is done."""
        return self.time.sum(), self.time.sum()


def model(instance):
    return Tardiness(
        *(np.array([getattr(job, f) for job in instance.jobs]) for f in Tardiness._fields)
    )


PROBLEM = Problem(
    name="weighted_tardiness",
    description="total weighted tardiness",
    job_fields=[Field("time"), Field("weight"), Field("due", synonyms=("due date",))],
    generate=generate,
    check=check,
    model=model,
    read=read_or_library,
)
