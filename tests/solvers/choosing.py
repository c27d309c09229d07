"""The problems of wide.py and stateful.py with rejection, waiting or both.

`optimum` enumerates the accepted jobs, their order and their waits, and asks only the checker.
"""

import math
import random
from functools import cache, partial
from itertools import permutations
from typing import NamedTuple

import numpy as np

from solvers import Field, Problem, Schedule, Slot
from solvers.domain.parsing import parse
from solvers.domain.problem import problem_of
from tests.solvers import stateful, wide

#: A job with this `penalty` must run.
MUST_RUN = 999


def check(instance, jobs, waits=None):
    now, costs, slots, tiring, ends = instance.t0, [], [], [], []
    for place, job in enumerate(jobs):
        done, now = jobs[:place], now + (waits[place] if waits else 0)
        now += instance.changeover * ((3 * done[-1].family + job.family) % 4) if done else 0
        length = job.time * (1 + instance.ageing * place) + instance.fatigue * sum(tiring)
        start = max(now, job.ready)
        now = start + length + instance.wear * sum(other.time for other in done)
        tiring = [] if job.family == 2 else [*tiring, now - start]
        ends += [now - instance.t0] if job.family == 1 else []
        late = now - job.due
        cost = job.weight * late if late > 0 or instance.signed else job.early * -late
        is_overtaken = any(job.id in _ancestors(instance, other) for other in done)
        is_forbidden = is_overtaken or now > job.deadline or sum(ends) > instance.limit
        costs.append(math.inf if is_forbidden else cost)
        slots.append(Slot(job.id, start, now))
    rejected = (job.penalty for job in instance.jobs if job not in jobs)
    costs += [math.inf if penalty == MUST_RUN else penalty for penalty in rejected]
    if instance.closing or instance.charge:
        costs.append(instance.closing * (now - instance.t0) + instance.charge * sum(tiring))
    return Schedule(max(costs, default=0) if instance.largest else sum(costs), slots)


def _ancestors(instance, job):
    found, by_id = [], {each.id: each for each in instance.jobs}
    while (job := by_id.get(f"J{job.after:.0f}")) and job.id not in found:
        found.append(job.id)
    return found


class Data(NamedTuple):
    plain: wide.Everything
    penalty: np.ndarray
    unit: float
    latest: float


class Choices:
    def reject(self, block):
        return math.inf if self.penalty[block] == MUST_RUN else self.penalty[block]

    def wait_unit(self):
        return self.unit

    def horizon(self):
        return self.latest, self.latest  # the first value is false, and must be ignored

    def start(self, blocks):
        return self.plain.t0

    def work(self, block):
        return self.plain.time[block]

    def bottleneck(self):
        return self.plain.largest > 0

    def bound(self, clock, remaining):
        jobs = self.plain
        total = min(jobs.closing * (self.latest - jobs.t0), -np.inf if jobs.largest else 0.0)
        for job in remaining:
            least = jobs.weight[job] * (clock + jobs.time[job] - jobs.due[job])
            least = min(least if jobs.signed else max(least, 0.0), self.penalty[job])
            total = max(total, least) if jobs.largest else total + least
        return total


class Plain(Choices, Data):
    def step(self, block, clock):
        return self.place(block, clock, 0, 0.0, -1)

    def place(self, block, clock, position, work_done, previous):
        if clock > self.latest + 1e-6:
            raise IndexError("step was called at a clock beyond the horizon")
        return self.plain.place(block, clock, position, work_done, previous)

    def finish(self, clock):
        return self.plain.finish(clock)

    def regular(self):
        return self.plain.signed > 0 and self.plain.closing >= 0


class Everything(Plain):
    precedes = stateful.precedes
    step = wide.Everything.step


class StateData(NamedTuple):
    plain: wide.Everything
    penalty: np.ndarray
    unit: float
    latest: float
    fatigue: float
    limit: float
    charge: float
    declared: float


class WithState(Choices, StateData):
    initial_state, place = stateful.Tiring.initial_state, stateful.Tiring.place
    step, finish, precedes = stateful.Tiring.step, stateful.Tiring.finish, stateful.precedes
    regular, regular_state = stateful.Tiring.regular, stateful.Tiring.regular_state


@cache
def naming_just(features):
    step = wide.STEPS[tuple(name for name in wide.FEATURES[:3] if name in features)]
    members = {"step": step} | ({"precedes": stateful.precedes} if "precedes" in features else {})
    return type("Named", (Plain,), members)


def latest_end(instance):
    """With a reward for ending late, every job has a deadline."""
    jobs, size = instance.jobs, len(instance.jobs)
    work = sum(job.time for job in jobs) * (1 + (instance.ageing + instance.wear) * size)
    work = work * (1 + instance.fatigue) ** size + 3 * instance.changeover * size
    dates = [max(job.ready, job.due, job.deadline * (instance.closing < 0)) for job in jobs]
    return max(instance.t0, *dates) + instance.unit + work


@cache
def problem_with(model_class, choices):
    plain = wide.problem_with(wide.Everything)

    def model(instance):
        penalty = np.array([job.penalty for job in instance.jobs])
        more = (getattr(instance, name) for name in model_class._fields[4:])
        return model_class(
            plain.model(instance), penalty, instance.unit, latest_end(instance), *more
        )

    names = [*(field.name for field in plain.instance_fields), *stateful.MORE, "unit"]
    return Problem(
        name="choosing",
        job_fields=[*plain.job_fields, Field("penalty", minimum=-math.inf)],
        instance_fields=[Field(name, minimum=-math.inf) for name in names],
        check=check,
        model=model,
        **dict.fromkeys(choices, True),
    )


def drawn(choices, features, seed, model_class=None, size=None, **values):
    """`choices` has "rejection", "waiting" or both."""
    rng = random.Random(f"{choices} {features} {seed}")
    size = size or rng.randint(1, 4 if "waiting" in choices else 5)
    data = stateful.drawn(features, seed, size=size).to_dict()
    if not issubclass(model_class or Plain, WithState):
        data |= {"fatigue": 0, "charge": 0, "limit": 10**6}
    may_reject = "rejection" in choices and "bottleneck" not in features
    penalties = rng.sample([-1, 0, 1, 2.5, 4, 9, MUST_RUN], 3) if may_reject else [MUST_RUN]
    for job in data["jobs"]:
        job["penalty"] = rng.choice(penalties)
    data["unit"] = rng.choice([1, 1, 1, 2, 0.5])
    if "waiting" in choices:
        data["signed"] = int(rng.random() < 0.1)
        for job in data["jobs"]:
            job |= {"early": rng.choice([0, 1, 1, 3]), "due": rng.randint(0, 3 * size)}
        if "deadlines" in features and rng.random() < 0.3:
            data["closing"] = -1
            for job in data["jobs"]:
                job["deadline"] = min(job["deadline"], 4 * size)
    del data["problem"]
    return parse(problem_with(model_class or naming_just(features), choices), data | values)


def optimum(instance):
    """None if nothing is feasible."""
    problem, size = problem_of(instance), len(instance.jobs)
    lengths = range(size + 1) if problem.rejection else [size]
    orders = (order for length in lengths for order in permutations(instance.jobs, length))
    judge = partial(best_timing if problem.waiting else check, instance)
    least = min(judge(order)[0] for order in orders)
    return least if least < math.inf else None


def best_timing(instance, order):
    """The objective, ends and waits of the best timing. It looks beyond the model's horizon.

    Of the beginnings that end at the same clock, only the best is continued.
    """
    latest, best = latest_end(instance) + 2 * instance.unit, {instance.t0: (0.0, [], [])}
    for length in range(1, len(order) + 1):
        beginning, earlier, best = _Only(instance, order[:length]), best, {}
        for clock, (_, _, waits) in earlier.items():
            for units in range(int((latest - clock) / instance.unit) + 1):
                longer = [*waits, units * instance.unit]
                cost, slots, _ = check(beginning, order[:length], longer)
                timing = cost, [slot.end for slot in slots], longer
                if cost < math.inf:
                    best[slots[-1].end] = min(best.get(slots[-1].end, timing), timing)
    timings = ((check(instance, order, waits)[0], ends, waits) for _, ends, waits in best.values())
    return min(timings, default=(math.inf, [], [0.0] * len(order)))


class _Only:
    """The instance with just these jobs, and no cost for ending."""

    closing = charge = 0

    def __init__(self, instance, jobs):
        self._instance, self.jobs = instance, jobs

    def __getattr__(self, name):
        return getattr(self._instance, name)
