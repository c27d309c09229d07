"""1|r|ΣwC with options, one of whose bounds and several of whose rules are wrong."""

from typing import Literal, NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule

RULES = ("none", "valid", "no ready time", "ready too late", "ties both ways", "wrong clock")


def generate(rng, n: int, spread: float = 0.4):
    times, weights = rng.integers(1, 101, n), rng.integers(1, 11, n)
    ready = rng.integers(0, 1 + spread * times.sum(), n)
    rows = zip(times, weights, ready, strict=True)
    return {"jobs": [{"time": p, "weight": w, "ready": r} for p, w, r in rows]}


def check(instance, jobs):
    now = total = 0
    for job in jobs:
        now = max(now, job.ready) + job.time
        total += job.weight * now
    return Schedule(total, [])


def by_ready_time(instance):
    return sorted(instance.jobs, key=lambda job: job[:0:-1])


def by_ratio(instance):
    return [job.id for job in sorted(instance.jobs, key=lambda j: (j.time / j.weight, *j[1:]))]


class Model(NamedTuple):
    time: np.ndarray
    weight: np.ndarray
    ready: np.ndarray
    share: float
    rule: int

    def step(self, block, clock):
        end = max(clock, self.ready[block]) + self.time[block]
        return end, self.weight[block] * end

    def bound(self, clock, remaining):
        total = 0.0
        for index in range(len(remaining)):
            if index and remaining[index - 1] >= remaining[index]:
                return np.inf  # `remaining` is promised to rise
            total += self.step(remaining[index], clock)[1]
        return self.share * total

    def dominated(self, previous, block, clock):
        start = max(clock, self.ready[previous])
        ahead = self.time[previous] * self.weight[block] - self.time[block] * self.weight[previous]
        latest = (-1.0, start, np.inf, start + self.time[previous], start, 2 * start)[self.rule]
        return self.ready[block] <= latest and (ahead > 0 or (ahead == 0 and self.rule == 4))

    def regular(self):
        return True


def model(instance, share=1.0, rule: Literal[RULES] = "valid", strict=False, disable="mine"):
    assert disable == "mine"  # the algorithm's parameter of that name comes first
    columns = (np.array([getattr(job, f) for job in instance.jobs]) for f in Model._fields[:3])
    return Model(*columns, float(share), RULES.index(rule))


_PARTS = {"job_fields": [Field(name) for name in Model._fields[:3]], "generate": generate}
_PARTS |= {"check": check, "model": model}
WITH_RULES = Problem(name="ruled", rules=[by_ready_time, by_ratio], **_PARTS)
WITHOUT_RULES = Problem(name="unruled", **_PARTS)
