"""A user's problem whose models have a `step` and one claim: due dates, or else learning."""

from typing import NamedTuple

import numpy as np

import solvers
from solvers import Field, Problem, Schedule, Slot

_FIELDS = ("time", "ready", "weight", "early", "due")


class DueDates(NamedTuple):
    time: np.ndarray
    weight: np.ndarray
    early: np.ndarray
    due: np.ndarray

    def step(self, block: int, clock: float) -> tuple[float, float]:
        end = clock + self.time[block]
        late = end - self.due[block]
        return end, max(self.weight[block] * late, -self.early[block] * late)

    def horizon(self) -> tuple[float, float]:
        return self.time.sum(), self.time.sum()


class Practice(NamedTuple):
    time: np.ndarray
    ready: np.ndarray
    weight: np.ndarray
    exponent: float

    def step(self, block: int, clock: float, position: int) -> tuple[float, float]:
        end = max(clock, self.ready[block]) + self.time[block] * (position + 1) ** self.exponent
        return end, self.weight[block] * end

    def regular(self) -> bool:
        return True


def _check(instance: solvers.Instance, jobs: list) -> Schedule:
    now, total, slots = 0.0, 0.0, []
    for rank, job in enumerate(jobs, start=1):
        start = max(now, job.ready)
        now = start + job.time * rank**instance.exponent
        total += job.weight * max(0, now - job.due) + job.early * max(0, job.due - now)
        slots.append(Slot(job.id, start, now))
    return Schedule(total, slots)


def _model(instance: solvers.Instance) -> DueDates | Practice:
    time, ready, weight, early, due = np.array([job[1:] for job in instance.jobs]).T.copy()
    if instance.exponent:
        return Practice(time, ready, weight, instance.exponent)
    return DueDates(time, weight, early, due)


def _generate(
    rng: np.random.Generator,
    n: int,
    factor: float = 0.6,
    spread: float = 0.6,
    longest: int = 100,
    earliness: int = 0,
    exponent: float = 0.0,
) -> dict:
    """`spread` is that of the due dates, or with an `exponent` that of the ready times."""
    time, (weight, early) = rng.integers(1, longest + 1, n), rng.integers(1, 11, (2, n))
    ready = due = np.zeros(n)
    if exponent:
        ready = rng.uniform(0, spread * time.sum() * (n / 2) ** exponent, n).round()
    else:
        due = (time.sum() * (1 - factor + spread * rng.uniform(-0.5, 0.5, n))).round().clip(0)
    rows = zip(time, ready, weight, earliness * early, due, strict=True)
    return {"exponent": exponent, "jobs": [dict(zip(_FIELDS, row, strict=True)) for row in rows]}


PROBLEM = Problem(
    name="bare",
    job_fields=[Field(name) for name in _FIELDS],
    instance_fields=[Field("exponent", minimum=-1)],
    generate=_generate,
    check=_check,
    model=_model,
)
