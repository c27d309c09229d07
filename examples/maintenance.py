"""One rate-modifying maintenance, as in Lee and Leon (2001): after it, a job takes modifier·time.

The maintenance is a row among the jobs. If it comes last, it is not done. The objective is Σ wC.
"""

from typing import NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule, Slot


def generate(rng, n: int, spread: float = 0.5, duration: float = 100, least_modifier: float = 0.5):
    """Jobs as in Hariri and Potts (1983). The maintenance is the last of the n rows."""
    time, weight = rng.integers(1, 101, n - 1), rng.integers(1, 11, n - 1)
    ready = rng.uniform(0, 50.5 * n * spread, n - 1).round()
    modifier = rng.uniform(least_modifier, 1, n - 1).round(2)
    rows = zip(time, ready, weight, modifier, strict=True)
    jobs = [{"time": t, "ready": r, "weight": w, "modifier": m} for t, r, w, m in rows]
    return {"jobs": [*jobs, {"id": "M", "time": duration, "weight": 0, "kind": "maintenance"}]}


def check(instance, jobs):
    now, total, slots = 0.0, 0.0, []
    for place, job in enumerate(jobs):
        is_maintained = any(other.kind == "maintenance" for other in jobs[:place])
        start = max(now, job.ready)
        now = start + (job.modifier * job.time if is_maintained else job.time)
        total += job.weight * now
        slots.append(Slot(job.id, start, now, ready=job.ready))
    return Schedule(total, slots)


class Maintenance(NamedTuple):
    before: np.ndarray  # each job's time before the maintenance
    after: np.ndarray
    ready: np.ndarray
    weight: np.ndarray
    is_maintenance: np.ndarray
    always_helps: bool

    def initial_state(self):
        """1 until the maintenance is done, and then 0."""
        return (1.0,)

    def step(self, block, clock, state):
        time = self.before[block] if state[0] else self.after[block]
        end = max(clock, self.ready[block]) + time
        return end, self.weight[block] * end, (0.0,) if self.is_maintenance[block] else state

    def bound(self, clock, remaining):
        """No job can end sooner than if it came next, with the shorter of its times."""
        total = 0.0
        for job in remaining:
            end = max(clock, self.ready[job]) + min(self.before[job], self.after[job])
            total += self.weight[job] * end
        return total

    def regular(self):
        return True

    def regular_state(self):
        return self.always_helps


def model(instance):
    names = ("time", "modifier", "ready", "weight", "kind")
    time, modifier, ready, weight, kind = (
        np.array([getattr(job, name) for job in instance.jobs]) for name in names
    )
    always_helps = bool(modifier.max() <= 1)
    return Maintenance(time, modifier * time, ready, weight, kind == "maintenance", always_helps)


PROBLEM = Problem(
    name="maintenance",
    description="total weighted completion time, with ready times and a rate-modifying maintenance",
    job_fields=[
        Field("time"),
        Field("ready", default=0),
        Field("weight"),
        Field("modifier", default=1),
        Field("kind", choices=("job", "maintenance"), default="job"),
    ],
    generate=generate,
    check=check,
    model=model,
)
