"""Learning from the actual times so far, S: a job takes time·(1 + S/scale)^-learning.

With `scale` 1, this is the effect of Yang and Kuo (2007). The jobs here also have ready times.
"""

from typing import NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule, Slot


def generate(rng, n: int, learning: float = 0.322, spread: float = 0.5, scale: float = 100):
    """Jobs as in Chu (1992). The usual 80% learning curve has the exponent 0.322."""
    rows = zip(rng.integers(1, 101, n), rng.uniform(0, 50.5 * n * spread, n).round(), strict=True)
    return {
        "learning": learning,
        "scale": scale,
        "jobs": [{"time": t, "ready": r} for t, r in rows],
    }


def check(instance, jobs):
    now, slots = 0.0, []
    for job in jobs:
        worked = sum(slot.end - slot.start for slot in slots)
        start = max(now, job.ready)
        now = start + job.time / (1 + worked / instance.scale) ** instance.learning
        slots.append(Slot(job.id, start, now, ready=job.ready))
    return Schedule(sum(slot.end for slot in slots), slots)


class ActualLearning(NamedTuple):
    time: np.ndarray
    ready: np.ndarray
    learning: float
    scale: float
    longest: float

    def initial_state(self):
        """Minus S, because a smaller state must be the better one."""
        return (0.0,)

    def factor(self, worked):
        return (1 + worked / self.scale) ** -self.learning

    def step(self, block, clock, state):
        actual = self.time[block] * self.factor(-state[0])
        end = max(clock, self.ready[block]) + actual
        return end, end, (state[0] - actual,)

    def bound(self, clock, remaining, state):
        """No job can end sooner than if it came next, with all the learning that is possible."""
        work = 0.0
        for job in remaining:
            work += self.time[job]
        least_factor = self.factor(-state[0] + work * self.factor(-state[0]))
        total = 0.0
        for job in remaining:
            total += max(clock, self.ready[job]) + self.time[job] * least_factor
        return total

    def regular(self):
        return True

    def regular_state(self):
        """A larger S shortens the next job. With a small `scale`, the next S can be smaller."""
        return self.learning * self.longest <= self.scale


def model(instance):
    time, ready = (np.array([getattr(job, f) for job in instance.jobs]) for f in ("time", "ready"))
    return ActualLearning(time, ready, instance.learning, instance.scale, time.max())


PROBLEM = Problem(
    name="actual_learning",
    description="total completion time, with ready times and learning from the actual times",
    instance_fields=[Field("learning"), Field("scale", default=1, strict=True)],
    job_fields=[Field("time"), Field("ready")],
    generate=generate,
    check=check,
    model=model,
)
