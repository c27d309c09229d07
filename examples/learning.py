"""Learning with ready times: the job in position r takes time·r^-learning."""

from typing import NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule, Slot


def generate(rng, n: int, learning: float = 0.2, spread: float = 0.5):
    time, weight = rng.integers(1, 101, n), rng.integers(1, 11, n)
    ready = rng.uniform(0, spread * time.sum(), n).round()
    rows = zip(time, ready, weight, strict=True)
    return {
        "learning": learning,
        "jobs": [{"time": t, "ready": r, "weight": w} for t, r, w in rows],
    }


def check(instance, jobs):
    now, total, slots = 0.0, 0.0, []
    for rank, job in enumerate(jobs, start=1):
        start = max(now, job.ready)
        now = start + job.time / rank**instance.learning
        total += job.weight * now
        slots.append(Slot(job.id, start, now, ready=job.ready))
    return Schedule(total, slots)


class Learning(NamedTuple):
    time: np.ndarray
    ready: np.ndarray
    weight: np.ndarray
    #: What is left of a job's time in each position.
    factor: np.ndarray

    def step(self, block, clock, position):
        end = max(clock, self.ready[block]) + self.time[block] * self.factor[position]
        return end, self.weight[block] * end

    def bound(self, clock, remaining):
        """No job can end sooner than if it came next, at the speed of the last position."""
        total = 0.0
        for job in remaining:
            total += self.step(job, clock, len(self.factor) - 1)[1]
        return total

    def regular(self):
        return True


def model(instance):
    columns = (np.array([getattr(job, f) for job in instance.jobs]) for f in Learning._fields[:3])
    return Learning(*columns, np.arange(1.0, len(instance.jobs) + 1) ** -instance.learning)


PROBLEM = Problem(
    name="learning",
    description="total weighted completion time, with learning and ready times",
    instance_fields=[Field("learning")],
    job_fields=[Field("time"), Field("ready"), Field("weight")],
    generate=generate,
    check=check,
    model=model,
)
