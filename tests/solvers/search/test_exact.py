"""`exact` and `ils` beyond the sizes that enumeration reaches."""

import tracemalloc
from typing import get_args

import numpy as np
import pytest

import solvers
from solvers import Status
from solvers.algorithm import resolve
from solvers.problems.group_resource.duals import Ascent, fitted_to
from solvers.problems.group_resource.model import ResourceGroups
from solvers.search.context import Search
from solvers.search.tree import exact as exact_module
from solvers.solving import execute
from tests.support import HARD, at_most, cases, close, enumerated, tied

RULES = [rule for rule in get_args(exact_module.Rule) if rule != "nothing"]


def proven(instance, algorithm="exact", **params):
    result = solvers.solve(instance, algorithm, **params)
    assert result.status in (Status.OPTIMAL, Status.INFEASIBLE), result.message
    assert result.status is Status.OPTIMAL or "does not prove" not in result.message
    return result.objective


@pytest.fixture
def poor_start(monkeypatch):
    """A good first incumbent would hide a rule that cuts the optimum; so take it away."""
    offer = Search.offer

    def only_from_the_beam(search, order, objective, blocks=None):
        if search.nodes is not None:
            offer(search, order, objective, blocks)

    monkeypatch.setattr(Search, "offer", only_from_the_beam)
    monkeypatch.setattr(exact_module, "_FIRST_WIDTH", 1)


@pytest.mark.parametrize("problem", HARD)
def test_finds_the_optimum_without_a_first_incumbent(problem, poor_start):
    for instance, optimum in enumerated(problem, 1500):
        assert proven(instance) == close(optimum), instance.to_json()


@pytest.mark.parametrize("problem", HARD)
def test_each_rule_off_agrees_with_all_rules_on(problem, poor_start):
    for seed in range(60):
        jobs = (
            8 if problem in ("weighted_tardiness", "classic") else 11
        )  # without fronts, it enumerates these
        instance = tied(problem, seed, jobs=jobs, groups=3 + seed % 7)
        expected = proven(instance)
        for rule in RULES[:-1]:
            assert proven(instance, disable=rule) == close(expected), (rule, instance.to_json())


@pytest.mark.parametrize("problem", HARD)
def test_with_all_rules_off_it_enumerates(problem):
    for instance, optimum in enumerated(problem, 1500)[:100]:
        assert proven(instance, disable="all") == close(optimum)


@pytest.mark.parametrize("rule", RULES[:-2])  # a relaxation is not due on so few nodes
def test_each_rule_saves_nodes(rule):
    instances = [solvers.generate("weighted_deterioration", n=25, replicate=k) for k in range(5)]
    nodes = [sum(solvers.solve(i, disable=r).nodes for i in instances) for r in ("nothing", rule)]
    assert nodes[0] < nodes[1]


@pytest.mark.parametrize("problem", HARD)
def test_agrees_with_bnb_and_didp_on_mid_sizes(problem, poor_start):
    peers = [name for name in ("bnb", "didp") if name in solvers.algorithms(problem)]
    for seed in range(150):
        instance = tied(
            problem, seed, jobs=14 if "group" in problem else 11, groups=9, agreeable=True
        )
        found = proven(instance)
        for peer in peers[: 2 if seed < 40 else 1]:
            assert proven(instance, peer) == close(found), (peer, instance.to_json())


def test_matches_the_stored_optima_of_paper_size():
    for instance, optimum in cases("paper_size"):
        assert proven(instance) == close(optimum)


def test_sets_of_more_than_64_blocks(poor_start):
    for replicate in range(3):
        instance = solvers.generate("weighted_deterioration", n=70, replicate=replicate)
        assert proven(instance) == close(proven(instance, "didp"))


def test_subgradient_bounds_stay_valid():
    """The bounds are read directly, since a search would cap them at its incumbent."""
    tried = tight = 0
    for instance, optimum in enumerated("group_resource", 1500)[:500]:
        search = Search(instance)
        model, everything = search.blocks.model, np.arange(search.blocks.size)
        if isinstance(model, ResourceGroups) and model.table.size:
            for bounding in (
                fitted_to(search, model, everything),
                Ascent(search, model).run(30, 1.1 * optimum),
            ):
                bound = bounding.tight_bound(bounding.start(everything), everything)
                assert at_most(bound, optimum), instance.to_json()
            tried, tight = tried + 1, tight + (bound > 0.99 * optimum)
    assert tried > 100 and tight > tried / 2


def test_the_ascent_in_a_search_keeps_the_optimum(monkeypatch, poor_start):
    module = "solvers.problems.group_resource.hooks"
    monkeypatch.setattr(f"{module}._FIRST_WIDTH_WITH_ASCENT", 0)
    monkeypatch.setattr(f"{module}.improve", lambda search, blocks, order, iterations: order)
    for instance, optimum in enumerated("group_resource", 1500)[:500]:
        assert proven(instance) == close(optimum), instance.to_json()


@pytest.mark.parametrize(
    ("problem", "cell"),
    [
        ("weighted_deterioration", {"n": 120, "rate": (2, 6), "dense": True}),
        ("group_deterioration", {"n": 160, "m": 80}),
        ("group_resource", {"n": 500, "m": 60}),
        ("group_shortening", {"n": 500, "m": 100, "spread": 1}),
    ],
)
def test_the_bound_is_valid_wherever_it_stops(problem, cell, poor_start):
    """A bound is capped at the incumbent, so only one from before the optimum can be too high."""
    instance = solvers.generate(problem, **cell)
    optimum, stops = proven(instance), []
    search = Search(instance)
    search.observer = lambda running: stops.append((running.bound, running.objective))
    search.slices = lambda thread=0: (search.tick() or 500 for _ in iter(int, 1))
    execute(resolve(problem, "exact"), search, {})
    bounds = [bound for bound, objective in stops if not at_most(objective, optimum)]
    assert len(bounds) > 10 and 0.5 * optimum < max(bounds) and at_most(max(bounds), optimum)


def test_stays_under_the_memory_limit():
    instance = solvers.generate("weighted_deterioration", n=400, rate=(2, 6), dense=True)
    solvers.solve(instance, memory_limit=2)  # loads the kernels
    tracemalloc.start()
    result = solvers.solve(instance, memory_limit=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status is Status.MEMORY_LIMIT and result.lower_bound < result.objective
    assert peak < 2 * 2**20


def test_ils_is_close_to_the_optimum_and_brackets_it():
    for instance, optimum in cases("paper_size"):
        result = solvers.solve(instance, "ils", iterations=1000)
        assert at_most(result.lower_bound, optimum) and result.objective < 1.0005 * optimum


def test_ils_does_not_depend_on_where_its_slices_end():
    instance = solvers.generate("weighted_deterioration", n=150, rate=(2, 6), dense=True)
    search = Search(instance, seed=3)
    search.slices = lambda thread=0: iter(lambda: 1000, 0)
    sliced = execute(resolve(instance.problem, "ils"), search, {"iterations": 100})
    assert sliced.sequence == solvers.solve(instance, "ils", seed=3, iterations=100).sequence


def test_didp_without_its_extra_is_skipped(monkeypatch):
    monkeypatch.setattr("solvers.adapters.didp.didppy", None)
    result = solvers.solve(solvers.generate("weighted_deterioration", n=3), "didp")
    assert result.status is Status.SKIPPED and "pip install" in result.message
