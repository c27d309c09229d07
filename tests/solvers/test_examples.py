"""The problems under examples/, against enumeration with their checkers."""

import math
import random
from itertools import combinations, permutations

import pytest

import solvers
from solvers.domain.simplifying import mapped
from solvers.hosting import HostedProblem
from tests.support import at_most, close


def tiny(problem, count):
    """Every other instance has few distinct numbers."""
    for seed in range(count):
        cell = random.Random(seed).choice(HostedProblem(problem).definition.samples)
        instance = solvers.generate(problem, seed=seed, **cell | {"n": 1 + seed % 5})
        coarse = mapped(instance, lambda _, value: value // 30 if value > 1 else value)
        yield coarse if seed % 2 else instance


def walk(model, order):
    """The clock, the past that `step` names, and the cost of each step; in plain Python."""
    clock, past = 0.0, {"position": 0, "work_done": 0.0, "previous": -1}
    for block in order:
        end, cost = model.step(block, clock, **named(model.step, past))
        yield clock, past, cost
        work = past["work_done"] + (model.work(block) if hasattr(model, "work") else 0)
        clock, past = end, {"position": past["position"] + 1, "work_done": work, "previous": block}


def named(method, past):
    code = method.__code__
    return {name: past[name] for name in code.co_varnames[3 : code.co_argcount]}


@pytest.mark.parametrize("name", ["learning", "past_setups", "max_lateness"])
def test_the_model_prices_and_bounds_every_order_as_the_checker_does(example, name):
    problem, total = HostedProblem(example(name)).definition, max if name == "max_lateness" else sum
    for instance in tiny(name, 20):
        model = problem.model(instance)
        for order in permutations(range(len(instance.jobs))):
            objective = problem.check(instance, [instance.jobs[k] for k in order]).objective
            pairs = combinations(order, 2) if hasattr(model, "precedes") else ()
            if any(model.precedes(second, first) for first, second in pairs):
                assert objective == math.inf
                continue
            steps = list(walk(model, order))
            costs = [cost for _, _, cost in steps]
            assert total(costs) == close(objective)
            for k, (clock, past, _) in enumerate(steps):
                bound = model.bound(clock, sorted(order[k:]), **named(model.bound, past))
                assert at_most(bound, total(costs[k:]))


def test_a_compiled_search_gets_the_matrix_and_the_pairs(example):
    for instance in tiny(example("max_lateness"), 30):
        result, best = solvers.solve(instance, "bnb"), solvers.solve(instance, "brute_force")
        assert (result.status, result.objective) == ("optimal", close(best.objective))


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("two_agents", [{}, {"looseness": 0, "spread": 0.1}]),
        ("actual_learning", [{}, {"scale": 1, "learning": 0.515}]),
        ("maintenance", [{}, {"duration": 5, "least_modifier": 0.1}]),
        ("flow_shop", [{}, {"machines": 2}]),
    ],
)
def test_an_example_with_a_state_passes_the_model_check_and_finds_the_optimum(example, name, cells):
    problem = example(name)
    for seed in range(12):
        instance = solvers.generate(problem, n=2 + seed // 2, seed=seed, **cells[seed % 2])
        best = solvers.solve(instance, "brute_force").objective
        for algorithm in ("bnb", "exact"):
            result = solvers.solve(instance, algorithm)
            assert (result.status, result.objective) == ("optimal", close(best))
    for cell in cells:  # large enough for the relaxation
        instance = solvers.generate(problem, n=13, **cell)
        plain = solvers.solve(instance, disable="relaxation")
        result = solvers.solve(instance)
        assert (result.status, result.objective) == ("optimal", close(plain.objective))
