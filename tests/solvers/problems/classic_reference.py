"""Tiny instances of `classic`, and their optima from a definition in fractions."""

import math
import random
from fractions import Fraction
from itertools import combinations, permutations

import solvers

OBJECTIVES = (
    "makespan",
    "completion",
    "tardiness",
    "late_jobs",
    "earliness_tardiness",
    "max_lateness",
)
FEATURES = (
    *("ready", "deadline", "rate", "penalty", "learning", "setups", "families"),
    *("non_anticipatory", "precedence", "tenths", "unweighted"),
)
_REFUSED = {"earliness_tardiness": {"rate", "learning"}, "max_lateness": {"penalty"}}


def drawn(objective, features, seed, size=None):
    """Without those of the features that the objective refuses."""
    rng, features = random.Random(f"{objective} {features} {seed}"), set(features)
    features -= _REFUSED.get(objective, set())
    size = size or rng.randint(1, 4 if objective == "earliness_tardiness" else 5)

    def time(most, least=0):
        return rng.randint(least, most) / (10 if "tenths" in features else 1)

    optional = {
        "ready": lambda: time(2 * size, seed % 3 // 2 * 2),
        "deadline": lambda: rng.choice([None, time(4 * size, 2), time(4 * size, 2)]),
        "rate": lambda: rng.choice([0, 0.1, 0.5]),
        "penalty": lambda: rng.choice([None, 0, 0.5, 2, 9]),
    }
    jobs = [
        {"time": time(3), "due": time(3 * size, -1), "earliness_weight": rng.choice([0, 1, 3])}
        | {"weight": 2 if "unweighted" in features else rng.choice([0, 1, 1, 2.5, 4])}
        | {name: draw() for name, draw in optional.items() if name in features}
        for _ in range(size)
    ]
    data = {"problem": "classic", "objective": objective, "jobs": jobs}
    data["learning"] = rng.choice([0.3, 1]) if "learning" in features else 0
    if features & {"setups", "families", "non_anticipatory"}:
        rows = 2 if "families" in features else size
        initial, *matrix = ([time(3) for _ in range(rows)] for _ in range(rows + 1))
        data["setups"] = {"initial": initial, "matrix": matrix}
        data["setup_timing"] = "non_anticipatory" if "non_anticipatory" in features else None
    if "families" in features:
        data["setups"]["families"] = ["a", "b"]
        data["jobs"] = [job | {"family": rng.choice("ab")} for job in jobs]
    if "precedence" in features:
        ids = rng.sample([f"J{k + 1}" for k in range(size)], size)
        data["precedence"] = [pair for pair in combinations(ids, 2) if rng.random() < 0.35]
    return solvers.parse_instance(data)


def typed(value):
    return Fraction(repr(value)) if math.isfinite(value) else value


def optimum(instance):
    """None if nothing is feasible."""
    jobs = instance.jobs
    orders = (order for length in range(len(jobs) + 1) for order in permutations(jobs, length))
    least = min(cost_of(instance, order) for order in orders)
    return float(least) if least < math.inf else None


def cost_of(instance, order):
    """With the best waits, of those that are multiples of half the times' last digit."""
    penalties = sum(typed(job.penalty) for job in instance.jobs if job not in order)
    if penalties == math.inf or instance.precedence.broken(order):
        return math.inf
    is_maximum = instance.objective in ("makespan", "max_lateness")
    costs = {0: -math.inf if order and is_maximum else 0}  # by the clock
    for position, job in enumerate(order):
        setup = typed(instance.setups.between(order[position - 1] if position else None, job))
        earlier, costs = _after_waits(instance, costs), {}
        for clock, cost in earlier.items():
            if instance.setup_timing == "non_anticipatory":
                clock = max(clock, typed(job.ready))
            start = max(clock + setup, typed(job.ready))
            speed = Fraction((position + 1) ** instance.learning)
            end = start + (typed(job.time) + typed(job.rate) * start) / speed
            if end <= typed(job.deadline):
                own = _own_cost(instance.objective, job, end)
                costs[end] = min(
                    costs.get(end, math.inf), max(cost, own) if is_maximum else cost + own
                )
    return penalties + min(costs.values(), default=math.inf)


def _after_waits(instance, costs):
    if instance.objective != "earliness_tardiness" or not costs:
        return costs
    times = [t for job in instance.jobs for t in (job.time, job.ready, job.due, job.deadline)]
    times += [t for row in (instance.setups.initial, *instance.setups.matrix) for t in row]
    step = Fraction(1, 20 if any(t % 1 > 0 for t in times) else 2)
    clock, least, waited = min(costs), math.inf, {}
    while clock <= max(*costs, *(job.due for job in instance.jobs)) + step:
        waited[clock] = least = min(least, costs.get(clock, math.inf))
        clock += step
    return waited


def _own_cost(objective, job, end):
    weight, lateness = typed(job.weight), end - typed(job.due)
    return {
        "makespan": end,
        "completion": weight * end,
        "tardiness": weight * max(lateness, 0),
        "late_jobs": weight * (lateness > 0),
        "earliness_tardiness": max(weight * lateness, typed(job.earliness_weight) * -lateness),
        "max_lateness": lateness,
    }[objective]
