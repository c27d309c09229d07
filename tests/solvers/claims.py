"""Seeded instances of `mixed`, and whether what a solver claims for one is true."""

import math
import random
from dataclasses import dataclass, replace

from solvers import Status, parse_instance
from tests.solvers import mixed


@dataclass(frozen=True)
class Recipe:
    """Each field lists the values that one instance chooses from."""

    #: Times are whole multiples of 1 / `parts`; with 0 they are any real numbers.
    parts: tuple = (1, 1, 1, 4)
    costs: tuple = ("tardiness", "earliness", "fees", "flow", "rewards")
    scale: tuple = (1, 1, 0.1)
    #: The share of jobs with a deadline, and what missing one costs; 0 forbids it.
    deadlines: tuple = (0, 0, 0.4)
    penalty: tuple = (0,)
    #: The shares of jobs that take no time, have a ready time, and have a predecessor.
    zeros: tuple = (0,)
    ready: tuple = (0, 0, 0, 0.3)
    precedence: tuple = (0, 0, 0, 0.3)
    #: The share of jobs that equal the job before.
    copies: tuple = (0, 0, 0.3)
    t0: tuple = (0,)
    ageing: tuple = (0,)
    wear: tuple = (0,)
    changeover: tuple = (0,)
    largest: tuple = (0,)
    bounded: tuple = (0, 1)


_REGULAR = ("tardiness", "fees", "flow", "rewards")
#: Where no relaxation applies, constraints and a bound keep the beam's proof short.
_NARROW = Recipe(deadlines=(0.8, 1), precedence=(0, 0.5), bounded=(1,))

RECIPES = {
    "integers": Recipe(),
    "ready_times": Recipe(ready=(0.5, 1)),
    "deadlines": Recipe(deadlines=(0.3, 0.6, 1)),
    "precedence": Recipe(precedence=(0.2, 0.5)),
    "huge_penalty": Recipe(deadlines=(0.3, 0.6), penalty=(1e9, 1e15, 1e18, 1e30, 1e308)),
    "huge_costs": Recipe(scale=(1e12, 1e15, 1e100)),
    "tiny_costs": Recipe(scale=(1e-12, 1e-30), penalty=(0, 1)),
    "unix_time": Recipe(t0=(1.7e9, 1.7e12)),
    "zero_times": replace(_NARROW, zeros=(0.2,)),
    "decimals": replace(_NARROW, parts=(10, 10, 100), penalty=(0, 0, 1e18)),
    "decimal_jumps": Recipe(parts=(10,), costs=("fees", "flow", "rewards"), bounded=(1,)),
    "real_times": Recipe(parts=(0,), costs=_REGULAR, penalty=(0, 1e18), bounded=(1,)),
    "position": replace(_NARROW, parts=(1, 10), costs=_REGULAR, ageing=(0.1, 0.125)),
    "work_done": replace(_NARROW, parts=(10,), costs=_REGULAR, wear=(0.1, 1), precedence=(0.8,)),
    "previous": replace(
        _NARROW, parts=(1, 10), costs=_REGULAR, changeover=(1, 2), ageing=(0, 0.125)
    ),
    "setups": Recipe(changeover=(1, 3, 8), ready=(0, 0, 0.3, 1), t0=(0, 0, 1.7e9)),
    "setups_and_extremes": Recipe(
        changeover=(2, 5), deadlines=(0, 0.5), penalty=(0, 1e18), scale=(1, 1e15, 1e-12)
    ),
    "bottleneck": replace(_NARROW, parts=(1, 10), largest=(1,)),
}


def drawn(name, seed, size):
    """The plugin `mixed` has to be loaded."""
    rng = random.Random(f"{name} {seed} {size}")
    chosen = Recipe(**{key: rng.choice(values) for key, values in vars(RECIPES[name]).items()})
    longest = rng.choice([4, 9, 9, 20])
    times = [0 if rng.random() < chosen.zeros else rng.randint(1, longest) for _ in range(size)]
    times = times if chosen.parts else [time * rng.uniform(0.5, 1.5) for time in times]
    families = [rng.randrange(3) for _ in range(size)]
    ends = _ends(chosen, times, families)
    jobs = []
    for time, family, end in zip(times, families, ends, strict=True):
        is_copy = jobs and rng.random() < chosen.copies and jobs[-1]["deadline"] > ends[-1]
        job = _dates(rng, chosen, time, end, ends[-1]) | _costs(rng, chosen) | {"family": family}
        jobs.append(dict(jobs[-1]) if is_copy else job)
    for job in jobs:
        for key in ("time", "ready", "due", "deadline"):
            job[key] = job[key] / (chosen.parts or 1) + chosen.t0 * (key != "time")
    pairs = [(rng.randrange(k), k) for k in range(1, size) if rng.random() < chosen.precedence]
    data = {key: getattr(chosen, key) for key in mixed.INSTANCE_FIELDS}
    data["changeover"] /= chosen.parts or 1
    data["jobs"] = rng.sample([job | {"id": k} for k, job in enumerate(jobs)], size)
    return parse_instance(data | {"problem": "mixed", "precedence": pairs})


def _ends(chosen, times, families):
    """Of the jobs in their drawn order. Dates are set near these, so that many are just met."""
    now, ends = 0, []
    for position, time in enumerate(times):
        now += chosen.changeover * (position and families[position] != families[position - 1])
        now += time * (1 + chosen.ageing * position) + chosen.wear * sum(times[:position])
        ends.append(now)
    return ends


def _dates(rng, chosen, time, end, last):
    has_deadline, has_ready = rng.random() < chosen.deadlines, rng.random() < chosen.ready
    return {
        "time": time,
        "ready": rng.randint(0, int(0.7 * max(0, end - time))) if has_ready else 0,
        "due": 0 if chosen.costs == "flow" and rng.random() < 0.5 else rng.randint(0, int(last)),
        "deadline": math.ceil(end) + rng.randint(0, 5) if has_deadline else 1e6,
    }


def _costs(rng, chosen):
    weight, early, fee = (chosen.scale * rng.randint(0, most) for most in (9, 9, 30))
    costs = {
        "tardiness": {"weight": weight},
        "earliness": {"weight": weight, "early": early},
        "fees": {"fee": fee},
        "flow": {"weight": weight, "fee": fee},
        "rewards": {"weight": weight, "fee": fee, "base": -3 * fee},
    }
    return dict.fromkeys(("weight", "early", "fee", "base"), 0) | costs[chosen.costs]


def false_claim(result, optimum):
    """What is wrong with a result, or None. A search that was stopped claims only its bound."""
    if result.status in (Status.ERROR, Status.INVALID):
        return f"{result.status}: {result.message}"
    if result.status is Status.INFEASIBLE and optimum < math.inf:
        return f"infeasible, but {optimum!r} is possible"
    # Where rewards and costs cancel, the checker's own sum has lost its last digits.
    cancelled = 1e-14 * sum(abs(job.base) for job in result.instance.jobs)
    if result.lower_bound is not None and (
        result.lower_bound > optimum + 1e-9 * abs(optimum) + cancelled
    ):
        return f"{result.status} with the bound {result.lower_bound!r}, but {optimum!r} is possible"
    if result.objective is not None and result.objective < optimum:
        return f"the reference {optimum!r} is above the schedule's {result.objective!r}"
    return None
