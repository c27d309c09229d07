"""Maximum lateness with precedence and, if an instance has them, setups between jobs."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule, Slot


def generate(rng, n: int, density: float = 0.2, longest_setup: int = 0):
    time = rng.integers(1, 101, n)
    due = rng.uniform(0, time.sum(), n).round()
    ids = [f"J{k + 1}" for k in rng.permutation(n)]
    return {
        "jobs": [{"time": t, "due": d} for t, d in zip(time, due, strict=True)],
        "precedence": [pair for pair in combinations(ids, 2) if rng.random() < density],
        "setups": rng.integers(0, longest_setup + 1, (n, n)) if longest_setup else None,
    }


def check(instance, jobs):
    """Gets only orders that keep the precedence."""
    now, previous, slots = 0.0, None, []
    for job in jobs:
        start = now + instance.setups.between(previous, job)
        setup = {"setup_start": now, "setup_end": start} if start > now else {}
        now, previous = start + job.time, job
        slots.append(Slot(job.id, start, now, due=job.due, **setup))
    return Schedule(max(slot.end - slot.due for slot in slots), slots)


class Lateness(NamedTuple):
    time: np.ndarray
    due: np.ndarray
    node: np.ndarray
    before: np.ndarray
    row: np.ndarray
    setup: np.ndarray

    def step(self, block, clock, previous):
        end = clock + self.setup[self.row[previous], self.row[block]] + self.time[block]
        return end, end - self.due[block]

    def bottleneck(self):
        return True

    def precedes(self, first, second):
        return self.before[self.node[first], self.node[second]]

    def bound(self, clock, remaining):
        """Of the jobs due by some date, one ends after all their work is done."""
        worst = -np.inf
        for job in remaining:
            end = clock
            for other in remaining:
                end += self.time[other] if self.due[other] <= self.due[job] else 0.0
            worst = max(worst, end - self.due[job])
        return worst

    def regular(self):
        return True


def model(instance):
    time, due = (np.array([getattr(job, f) for job in instance.jobs]) for f in ("time", "due"))
    return Lateness(time, due, *instance.precedence.arrays(), *instance.setups.arrays())


PROBLEM = Problem(
    name="max_lateness",
    description="maximum lateness, with precedence and optional setups",
    job_fields=[Field("time"), Field("due", synonyms=("due date",))],
    precedence="required",
    setups="optional",
    generate=generate,
    check=check,
    model=model,
    samples=[{"n": 6}, {"n": 6, "longest_setup": 50}],
)
