"""A user's problem with all that has misled a proof: decimals, jumps, and huge or tiny costs.

The models do the checker's arithmetic in the same order, so the two agree in every bit.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule, Slot

#: A job pays `base` always, and `fee` if it is late.
JOB_FIELDS = ("time", "ready", "due", "deadline", "weight", "early", "fee", "base", "family")
#: A missed deadline costs `penalty`, or is forbidden if that is 0.
INSTANCE_FIELDS = ("t0", "penalty", "ageing", "wear", "changeover", "largest", "bounded")


def check(instance, jobs):
    now, done, total, slots = instance.t0, 0.0, -math.inf if instance.largest else 0.0, []
    for position, job in enumerate(jobs):
        if position and job.family != jobs[position - 1].family:
            now += instance.changeover
        start = max(now, job.ready)
        now = start + (job.time * (1 + instance.ageing * position) + instance.wear * done)
        if now > job.due:
            cost = job.base + (job.weight * (now - job.due) + job.fee)
        else:
            cost = job.base + job.early * (job.due - now)
        if now > job.deadline:
            cost += instance.penalty or math.inf
        total = max(total, cost) if instance.largest else total + cost
        done += job.time
        slots.append(Slot(job.id, start, now))
    return Schedule(total, slots)


class Data(NamedTuple):
    time: np.ndarray
    ready: np.ndarray
    due: np.ndarray
    deadline: np.ndarray
    weight: np.ndarray
    early: np.ndarray
    fee: np.ndarray
    base: np.ndarray
    family: np.ndarray
    t0: float
    penalty: float
    ageing: float
    wear: float
    changeover: float
    largest: float
    bounded: float
    node: np.ndarray
    before: np.ndarray
    is_regular: bool
    latest: float


class Plain(Data):
    def start(self, blocks):
        return self.t0

    def step(self, block, clock):
        return self.run(block, clock, self.time[block])

    def run(self, block, clock, length):
        if clock > self.latest + self.changeover:
            raise IndexError("step was called at a clock beyond the horizon")
        end = max(clock, self.ready[block]) + length
        late = end - self.due[block]
        own = self.weight[block] * late + self.fee[block] if late > 0 else self.early[block] * -late
        if end <= self.deadline[block]:
            return end, self.base[block] + own
        return (end, self.base[block] + own + self.penalty) if self.penalty else (np.inf, np.inf)

    def bound(self, clock, remaining):
        """If `bounded`, a job that would be late even if it came next pays at least for that."""
        total = -np.inf if self.largest else 0.0
        for job in remaining:
            least = self.base[job]
            if self.bounded:
                end, cost = self.run(job, clock, self.time[job])
                if end > self.due[job]:
                    least = cost
            total = max(total, least) if self.largest else total + least
        return total

    def regular(self):
        return self.is_regular

    def horizon(self):
        return self.t0, self.latest


class WithPrecedence(Plain):
    def precedes(self, first, second):
        return self.before[self.node[first], self.node[second]]


class WithPosition(WithPrecedence):
    def step(self, block, clock, position):
        return self.run(block, clock, self.time[block] * (1 + self.ageing * position))


class WithSetups(WithPrecedence):
    def step(self, block, clock, previous):
        if previous >= 0 and self.family[previous] != self.family[block]:
            clock += self.changeover
        return self.run(block, clock, self.time[block])


class WithPast(WithPrecedence):
    def step(self, block, clock, position, work_done, previous):
        if previous >= 0 and self.family[previous] != self.family[block]:
            clock += self.changeover
        length = self.time[block] * (1 + self.ageing * position) + self.wear * work_done
        return self.run(block, clock, length)

    def work(self, block):
        return self.time[block]

    def bottleneck(self):
        return self.largest > 0


def model(instance):
    columns = {name: np.array([getattr(job, name) for job in instance.jobs]) for name in JOB_FIELDS}
    values = {name: getattr(instance, name) for name in INSTANCE_FIELDS}
    if instance.wear or instance.largest or (instance.changeover and instance.ageing):
        kind = WithPast
    elif instance.changeover:
        kind = WithSetups
    elif instance.ageing:
        kind = WithPosition
    else:
        kind = WithPrecedence if instance.precedence else Plain
    node, before = instance.precedence.arrays()
    is_regular, latest = not columns["early"].any(), _latest(instance, columns)
    return kind(**columns, **values, node=node, before=before, is_regular=is_regular, latest=latest)


def _latest(instance, columns):
    """No allowed schedule ends later. A forbidden one may."""
    size, work = len(instance.jobs), columns["time"].sum()
    work *= 1 + (instance.ageing + instance.wear) * size
    latest = max(instance.t0, columns["ready"].max()) + work + instance.changeover * size
    latest += 4 * size * math.ulp(latest)
    return float(latest if instance.penalty else min(latest, columns["deadline"].max()))


PROBLEM = Problem(
    name="mixed",
    job_fields=[Field(name, minimum=-math.inf if name == "base" else 0) for name in JOB_FIELDS],
    instance_fields=[Field(name, default=0) for name in INSTANCE_FIELDS],
    precedence="optional",
    generate=dict,
    samples=(),
    check=check,
    model=model,
)
