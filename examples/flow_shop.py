"""A permutation flow shop with two or three machines, and the total completion time."""

from typing import NamedTuple

import numpy as np

from solvers import Field, InputError, Problem, Schedule, Slot

TIMES = ("time1", "time2", "time3")


def generate(rng, n: int, machines: int = 3):
    """Times from 1 to 99, as in Taillard (1993)."""
    if machines not in (2, 3):
        raise InputError("machines must be 2 or 3")
    rows = rng.integers(1, 100, (n, machines))
    return {"jobs": [dict(zip(TIMES, row, strict=False)) for row in rows]}


def check(instance, jobs):
    names = TIMES if any(job.time3 for job in jobs) else TIMES[:2]
    free, total, slots = dict.fromkeys(names, 0.0), 0.0, []
    for job in jobs:
        now = 0.0
        for number, name in enumerate(names, start=1):
            start = max(now, free[name])
            now = free[name] = start + getattr(job, name)
            slots.append(Slot(job.id, start, now, machine=f"M{number}"))
        total += now
    return Schedule(total, slots)


class FlowShop(NamedTuple):
    """The clock is that of the last machine. With two machines, the third takes no time."""

    time: np.ndarray  # [job, machine]
    after: np.ndarray  # [job, machine]: its time on the later machines
    shortest_first: np.ndarray  # [machine]: the jobs by their times on it
    is_left: np.ndarray  # a scratch array

    def initial_state(self):
        """When the first two machines are free."""
        return 0.0, 0.0

    def step(self, block, clock, state):
        first = state[0] + self.time[block, 0]
        second = max(first, state[1]) + self.time[block, 1]
        end = max(second, clock) + self.time[block, 2]
        return end, end, (first, second)

    def bound(self, clock, remaining, state):
        """Ignall and Schrage (1965): one machine takes the shortest job first; no other delays."""
        self.is_left[:] = False
        for job in remaining:
            self.is_left[job] = True
        best = 0.0
        for machine, free in enumerate((state[0], state[1], clock)):
            total = 0.0
            for job in self.shortest_first[machine]:
                if self.is_left[job]:
                    free += self.time[job, machine]
                    total += free + self.after[job, machine]
            best = max(best, total)
        return best

    def regular(self):
        return True

    def regular_state(self):
        return True


def model(instance):
    time = np.array([[getattr(job, name) for name in TIMES] for job in instance.jobs])
    after = time.sum(axis=1, keepdims=True) - time.cumsum(axis=1)
    return FlowShop(time, after, time.argsort(axis=0).T.copy(), np.zeros(len(time), bool))


PROBLEM = Problem(
    name="flow_shop",
    description="total completion time in a permutation flow shop with two or three machines",
    job_fields=[Field("time1"), Field("time2"), Field("time3", default=0)],
    generate=generate,
    check=check,
    model=model,
)
