"""The problem of wide.py with a state of two numbers.

The machine tires with the actual times since the last job of family 2, and the ends of family 1
may add up to `limit`. The tiredness at the end costs `charge`.
"""

import math
import random
from functools import cache
from typing import NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule, Slot
from solvers.domain.parsing import parse
from tests.solvers import wide

MORE = ("fatigue", "limit", "charge", "declared")


def check(instance, jobs):
    now, costs, slots, tiring, ends = instance.t0, [], [], [], []
    for place, job in enumerate(jobs):
        done = jobs[:place]
        setup = instance.changeover * ((3 * done[-1].family + job.family) % 4) if done else 0
        length = job.time * (1 + instance.ageing * place) + instance.fatigue * sum(tiring)
        length += instance.wear * sum(other.time for other in done)
        start = max(now + setup, job.ready)
        now = start + length
        tiring = [] if job.family == 2 else [*tiring, length]
        ends += [now - instance.t0] if job.family == 1 else []
        late = now - job.due
        cost = job.weight * late if late > 0 or instance.signed else job.early * -late
        waits = job.after and f"J{job.after:.0f}" not in [job.id, *(other.id for other in done)]
        is_forbidden = waits or now > job.deadline or sum(ends) > instance.limit
        costs.append(math.inf if is_forbidden else cost)
        slots.append(Slot(job.id, start, now))
    costs.append(instance.closing * (now - instance.t0) + instance.charge * sum(tiring))
    return Schedule(max(costs) if instance.largest else sum(costs), slots)


class Data(NamedTuple):
    plain: wide.Everything
    fatigue: float
    limit: float
    charge: float
    declared: float


class Tiring(Data):
    def initial_state(self):
        return 0, 0.0

    def step(self, block, clock, state):
        return self.place(block, clock, 0, 0.0, -1, state)

    def place(self, block, clock, position, work_done, previous, state):
        jobs, (tired, total) = self.plain, state
        if previous >= 0:
            clock += jobs.changeover * ((3 * jobs.family[previous] + jobs.family[block]) % 4)
        length = jobs.time[block] * (1 + jobs.ageing * position) + self.fatigue * tired
        length += jobs.wear * work_done
        end = max(clock, jobs.ready[block]) + length
        total += end - jobs.t0 if jobs.family[block] == 1 else 0.0
        if end > jobs.deadline[block] or total > self.limit:
            return end, np.inf, (np.inf, total)
        late = end - jobs.due[block]
        slope = jobs.weight[block] if late > 0 or jobs.signed else -jobs.early[block]
        return end, slope * late, (0.0 if jobs.family[block] == 2 else tired + length, total)

    def start(self, blocks):
        return self.plain.t0

    def finish(self, clock, state):
        return self.plain.closing * (clock - self.plain.t0) + self.charge * state[0]

    def work(self, block):
        return self.plain.time[block]

    def bottleneck(self):
        return self.plain.largest > 0

    def bound(self, clock, remaining):
        return self.plain.bound(clock, remaining)

    def regular(self):
        return self.plain.signed > 0 and self.declared % 2 == 1

    def regular_state(self):
        return self.plain.signed > 0 and self.declared >= 2


def precedes(self, first, second):
    return self.plain.after[second] == first + 1


class Everything(Tiring):
    precedes = precedes

    def step(self, block, clock, previous, state, work_done, position):
        return self.place(block, clock, position, work_done, previous, state)


STEPS = {
    "position": lambda m, b, t, position, state: m.place(b, t, position, 0.0, -1, state),
    "work_done": lambda m, b, t, state, work_done: m.place(b, t, 0, work_done, -1, state),
    "previous": lambda m, b, t, state, previous: m.place(b, t, 0, 0.0, previous, state),
}


@cache
def naming_just(feature):
    members = {"step": STEPS.get(feature, Tiring.step)}
    return type(
        "Named", (Tiring,), members | ({"precedes": precedes} if feature == "precedes" else {})
    )


@cache
def problem_with(model_class):
    plain = wide.problem_with(wide.Everything)

    def model(instance):
        return model_class(plain.model(instance), *(getattr(instance, name) for name in MORE))

    return Problem(
        name="stateful",
        job_fields=plain.job_fields,
        instance_fields=[*plain.instance_fields, *map(Field, MORE)],
        check=check,
        model=model,
    )


def drawn(features, seed, model_class=Everything, size=None, **values):
    data, rng = wide.drawn(features, seed, wide.Everything, size).to_dict(), random.Random(seed)
    square = len(data["jobs"]) ** 2
    data |= {"fatigue": rng.choice([0, 0.5, 1]), "limit": rng.choice([square / 2, square, 10**6])}
    data |= {"charge": rng.choice([0, 2]), "declared": rng.choice([0, 1, 2, 3, 3, 3])}
    del data["problem"]
    return parse(problem_with(model_class), data | values)
