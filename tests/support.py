"""Instances rich in ties, and their optima by enumeration."""

import json
import random
from functools import cache
from pathlib import Path

import pytest

import solvers
from solvers import registry

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
#: The built-in problems, and those of them that the generic searches solve.
ALL = [name for name in solvers.problem_names() if registry.plugin_of(name) is None]
HARD = [name for name in ALL if registry.problem(name).model]


def close(value):
    return None if value is None else pytest.approx(value, rel=1e-9, abs=1e-12)


def at_most(value, limit):
    return value <= limit + 1e-9 * abs(limit) + 1e-12


def cases(name):
    lines = (DATA / f"{name}.jsonl").read_text().splitlines()
    return [(solvers.parse_instance(c["instance"]), c["optimum"]) for c in map(json.loads, lines)]


def tied(problem, seed, jobs=None, groups=None, agreeable=None):
    """Values come from a few small sets, with zeros, so that most comparisons are ties."""
    rng = random.Random(f"{problem} {seed}")
    n = jobs or rng.randint(1, 6)
    m = groups or rng.randint(1, n)

    def pool(*values):
        chosen = rng.sample(values, rng.randint(1, len(values)))
        return lambda: rng.choice(chosen)

    sizes = [1] * m
    for _ in range(n - m):
        sizes[rng.randrange(m)] += 1
    late = max(1, n // 4)
    ready, setup = pool(0, 1, 2, 3, 4 * late, 6 * late, 9 * late), pool(0, 1, 2, 5)
    rate, weight, time = pool(0, 0.1, 0.25, 0.5, 1), pool(0, 1, 2, 2.5, 4), pool(0, 1, 2, 3)

    def many(size, **fields):
        return [{name: draw() for name, draw in fields.items()} for _ in range(size)]

    if problem == "weighted_deterioration":
        data = {"t0": rng.choice([1, 2]), "jobs": many(n, rate=rate, ready=ready, weight=weight)}
    elif problem == "group_deterioration":
        members = [many(size, rate=rate, ready=ready) for size in sizes]
        if rng.random() < 0.5 if agreeable is None else agreeable:
            for part in members:
                for key in ("rate", "ready"):
                    for job, value in zip(part, sorted(j[key] for j in part), strict=True):
                        job[key] = value
        data = {
            "t0": rng.choice([0, 1]),
            "lam": rng.choice([0, 0.1, 1, 1, 5]),
            "mu": rng.choice([0, 1e-12, 0.1, 1, 1]),
            "groups": [{"setup_rate": rate(), "jobs": part} for part in members],
        }
    elif problem == "group_shortening":
        data = {
            "beta": rng.choice([0, 1e-12, 0.001, 0.02, 0.05, 0.2]) / late,
            "groups": [{"setup": setup(), "jobs": many(k, time=time, ready=ready)} for k in sizes],
        }
    elif problem == "group_due_date":
        data = {"method": rng.choice(["CON", "SLK", "DIF"]), "groups": []}
        for size in sizes:
            group = {"setup": setup(), "due_date_cost": weight(), "jobs": many(size, time=time)}
            data["groups"].append(group | {"position_weights": [weight() for _ in range(size)]})
    elif problem == "weighted_tardiness":
        due = pool(0, 2, n, 2 * n)
        data = {"jobs": many(n, time=time, weight=weight, due=due, ready=ready)}
        if size := rng.choice([0, 0, 2, n]):
            initial, *matrix = ([setup() for _ in range(size)] for _ in range(size + 1))
            data["setups"] = {"initial": initial, "matrix": matrix}
        if 0 < size != n:
            data["setups"]["families"] = ["a", "b"]
            data["jobs"] = [job | {"family": rng.choice("ab")} for job in data["jobs"]]
    elif problem == "classic":  # two models, as each is compiled; test_classic.py has all mixes
        data = {"objective": ["completion", "max_lateness"][seed % 2]}
        data["jobs"] = many(n, time=time, weight=weight, due=pool(0, 2, n, 2 * n), ready=ready)
    else:
        assert problem == "group_resource", f"{problem} needs its tie-rich instances here"
        positive = pool(0.3, 1, 2, 7)
        data = {"method": rng.choice(["CON", "SLK"]), "sigma": rng.choice([0.5, 1, 3, 5])}
        data |= {"xi": rng.choice([0, 0.1, 1, 1, 2, 10]), "groups": []}
        for size in sizes:
            group = {
                "setup": setup(),
                "jobs": many(size, workload=positive, resource_cost=positive),
            }
            for key in ("earliness_weights", "tardiness_weights"):
                group[key] = [weight() for _ in range(size)]
            data["groups"].append(group)
    return solvers.parse_instance({"problem": problem, **data})


@cache
def enumerated(problem, count):
    """(instance, optimum) pairs; the optimum is None where no schedule is feasible."""
    instances = [tied(problem, seed) for seed in range(count)]
    return [(each, solvers.solve(each, "brute_force").objective) for each in instances]


def calls_of(monkeypatch, owner, name):
    """Collects what a method returns."""
    returned, method = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args: returned.append(method(*args)) or returned[-1])
    return returned
