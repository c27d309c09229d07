"""Past-sequence-dependent setups: each takes `wear` times the time of the jobs before it."""

from typing import NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule, Slot


def generate(rng, n: int, wear: float = 0.1):
    time = rng.integers(1, 101, n)
    makespan = time.sum() * (1 + wear * (n - 1) / 2)
    due = rng.uniform(0.1 * makespan, 0.7 * makespan, n).round()
    return {"wear": wear, "jobs": [{"time": t, "due": d} for t, d in zip(time, due, strict=True)]}


def check(instance, jobs):
    now, total, slots = 0.0, 0.0, []
    for rank, job in enumerate(jobs):
        start = now + instance.wear * sum(earlier.time for earlier in jobs[:rank])
        end = start + job.time
        slots.append(Slot(job.id, start, end, due=job.due, setup_start=now, setup_end=start))
        now, total = end, total + max(0.0, end - job.due)
    return Schedule(total, slots)


class PastSetups(NamedTuple):
    time: np.ndarray
    due: np.ndarray
    wear: float

    def work(self, block):
        return self.time[block]

    def step(self, block, clock, work_done):
        end = clock + self.wear * work_done + self.time[block]
        return end, max(0.0, end - self.due[block])

    def bound(self, clock, remaining, work_done):
        """No job can end sooner than if it came next."""
        total = 0.0
        for job in remaining:
            total += self.step(job, clock, work_done)[1]
        return total

    def regular(self):
        return True


def model(instance):
    time, due = (np.array([getattr(job, f) for job in instance.jobs]) for f in ("time", "due"))
    return PastSetups(time, due, instance.wear)


PROBLEM = Problem(
    name="past_setups",
    description="total tardiness, with past-sequence-dependent setups",
    instance_fields=[Field("wear")],
    job_fields=[Field("time"), Field("due", synonyms=("due date",))],
    generate=generate,
    check=check,
    model=model,
)
