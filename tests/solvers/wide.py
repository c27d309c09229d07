"""A problem with every feature of the model, each of which can be switched on alone."""

import math
import random
from functools import cache
from typing import NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule, Slot
from solvers.domain.parsing import parse

FEATURES = ("position", "work_done", "previous", "deadlines", "precedes", "bottleneck")
FIELDS = ("time", "ready", "weight", "early", "due", "deadline", "family", "after")


def check(instance, jobs):
    now, done, costs, slots = instance.t0, [], [], []
    for job in jobs:
        setup = instance.changeover * ((3 * done[-1].family + job.family) % 4) if done else 0
        length = job.time * (1 + instance.ageing * len(done))
        start = max(now + setup, job.ready)
        now = start + length + instance.wear * sum(other.time for other in done)
        waits = job.after and f"J{job.after:.0f}" not in [job.id, *(other.id for other in done)]
        cost = job.weight * (now - job.due) + (job.weight + job.early) * max(0, job.due - now)
        cost = job.weight * (now - job.due) if instance.signed else cost
        costs.append(math.inf if waits or now > job.deadline else cost)
        done.append(job)
        slots.append(Slot(job.id, start, now))
    costs += [instance.closing * (now - instance.t0)] if instance.closing else []
    return Schedule(max(costs) if instance.largest else sum(costs), slots)


class Data(NamedTuple):
    time: np.ndarray
    ready: np.ndarray
    weight: np.ndarray
    early: np.ndarray
    due: np.ndarray
    deadline: np.ndarray
    family: np.ndarray
    after: np.ndarray
    t0: float
    changeover: float
    ageing: float
    wear: float
    closing: float
    signed: float
    largest: float


class Plain(Data):
    def step(self, block, clock):
        return self.place(block, clock, 0, 0.0, -1)

    def place(self, block, clock, position, work_done, previous):
        if previous >= 0:
            clock += self.changeover * ((3 * self.family[previous] + self.family[block]) % 4)
        end = max(clock, self.ready[block]) + self.time[block] * (1 + self.ageing * position)
        end += self.wear * work_done
        late = end - self.due[block]
        slope = self.weight[block] if late > 0 or self.signed else -self.early[block]
        return end, slope * late if end <= self.deadline[block] else np.inf

    def start(self, blocks):
        return self.t0

    def finish(self, clock):
        nothing = -np.inf if self.largest else 0.0
        return self.closing * (clock - self.t0) if self.closing else nothing

    def work(self, block):
        return self.time[block]

    def bottleneck(self):
        return self.largest > 0

    def regular(self):
        return self.signed > 0

    def bound(self, clock, remaining):
        total = -np.inf if self.largest else 0.0
        for job in remaining:
            least = self.weight[job] * (clock + self.time[job] - self.due[job])
            least = least if self.signed else max(least, 0.0)
            total = max(total, least) if self.largest else total + least
        return total


def precedes(self, first, second):
    return self.after[second] == first + 1


class Everything(Plain):
    precedes = precedes

    def step(self, block, clock, previous, work_done, position):
        return self.place(block, clock, position, work_done, previous)


STEPS = {
    (): Plain.step,
    ("position",): lambda m, b, t, position: m.place(b, t, position, 0.0, -1),
    ("work_done",): lambda m, b, t, work_done: m.place(b, t, 0, work_done, -1),
    ("previous",): lambda m, b, t, previous: m.place(b, t, 0, 0.0, previous),
    FEATURES[:2]: lambda m, b, t, work_done, position: m.place(b, t, position, work_done, -1),
    FEATURES[:3:2]: lambda m, b, t, position, previous: m.place(b, t, position, 0.0, previous),
    FEATURES[1:3]: lambda m, b, t, work_done, previous: m.place(b, t, 0, work_done, previous),
    FEATURES[:3]: Everything.step,
}


@cache
def naming_just(features):
    """A model class that names these features and no others."""
    step = STEPS[tuple(name for name in FEATURES[:3] if name in features)]
    members = {"step": step} | ({"precedes": precedes} if "precedes" in features else {})
    return type("Named", (Plain,), members)


@cache
def problem_with(model_class):
    def model(instance):
        columns = (np.array([getattr(job, name) for job in instance.jobs]) for name in FIELDS)
        return model_class(*columns, *(getattr(instance, n) for n in Data._fields[len(FIELDS) :]))

    return Problem(
        name="wide",
        job_fields=[Field(name) for name in FIELDS],
        instance_fields=[Field(name) for name in Data._fields[len(FIELDS) :]],
        generate=dict,
        check=check,
        model=model,
    )


def drawn(features, seed, model_class=None, size=None, t0=0):
    """Values come from a few small sets, with zeros, so that most comparisons are ties."""
    rng = random.Random(f"{features} {seed}")
    size = size or rng.randint(1, 5)

    def column(*values, shift=0):
        pool = rng.sample(values, rng.randint(1, len(values)))
        return [shift + rng.choice(pool) for _ in range(size)]

    deadlines = (size, 2 * size, 3 * size, 5 * size, 10**6, 10**6)
    columns = {
        "time": column(0, 1, 1, 2, 3),
        "ready": column(0, 0, 0, 2, size, shift=t0),
        "weight": column(0, 1, 2, 3),
        "early": column(0, 0, 1),
        "due": column(0, 3, size, 2 * size, 4 * size, shift=t0),
        "deadline": column(*deadlines if "deadlines" in features else [10**6], shift=t0),
        "family": column(0, 1, 2),
        "after": column(*[0] * size, *range(size + 1) if "precedes" in features else []),
    }
    values = {"changeover": "previous", "ageing": "position", "wear": "work_done"}
    data = {name: rng.choice([0.5, 1, 1]) * (key in features) for name, key in values.items()}
    data |= {"closing": rng.choice([0, 0, 1]), "signed": rng.randint(0, 1), "t0": t0}
    data["largest"] = int("bottleneck" in features)
    data["jobs"] = [
        dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
    ]
    return parse(problem_with(model_class or naming_just(features)), data)
