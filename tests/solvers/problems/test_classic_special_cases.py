"""Each textbook method of `classic` against a search that does not use it."""

import pytest

import solvers
from solvers.compiler.jit import interpreted
from solvers.problems.classic import carlier, late_jobs
from solvers.search.relaxation.tuning import Tuning
from tests.solvers.problems.classic_reference import drawn, optimum
from tests.support import close

CASES = [
    ("makespan", ("ready",)),
    ("completion", ()),
    ("completion", ("deadline", "unweighted")),
    ("max_lateness", ()),
    ("max_lateness", ("ready",)),
    ("late_jobs", ("unweighted",)),
    ("late_jobs", ()),
    ("late_jobs", ("ready",)),
]


@pytest.mark.parametrize(("objective", "features"), CASES)
def test_against_enumeration(objective, features):
    with interpreted() as kernels:
        for seed in range(60):
            instance = drawn(objective, features + ("tenths",) * (seed % 2), seed)
            assert solvers.solve(instance).objective == close(optimum(instance)), instance.to_json()
    assert "continue_pass" not in kernels


def lateness(seed):
    cell = {"ready_spread": 0.5, "tardiness_factor": 0.6, "due_range": 0.5}
    return solvers.generate("classic", n=12, criterion="max_lateness", seed=seed, **cell)


def test_carlier_against_the_beam():
    branched = 0
    for instance in map(lateness, range(400)):
        result = solvers.solve(instance)
        truth = solvers.solve(instance, disable="bound")
        assert (result.status, result.objective) == ("optimal", truth.objective)
        branched += result.nodes > 1
    assert branched > 40


def test_the_beam_takes_over_where_carlier_gives_up(monkeypatch):
    optima = [solvers.solve(lateness(seed)).objective for seed in range(40)]
    monkeypatch.setattr(carlier, "_MOST_NODES", 1)
    results = [solvers.solve(lateness(seed)) for seed in range(40)]
    assert [(r.status, r.objective) for r in results] == [("optimal", each) for each in optima]


@pytest.mark.parametrize("weighted", [False, True])
def test_late_jobs_against_the_beam(weighted):
    for seed in range(40):
        instance = solvers.generate(
            "classic", n=14, criterion="late_jobs", weighted=weighted, seed=seed
        )
        assert (
            solvers.solve(instance).objective == solvers.solve(instance, disable="bound").objective
        )


@pytest.mark.parametrize("most_nodes", [0, 3, 10_000])
def test_late_jobs_with_ready_times_against_the_beam(monkeypatch, most_nodes):
    """With few nodes for the branch and bound, the search with rejection takes over."""
    monkeypatch.setattr(late_jobs, "_MOST_NODES", most_nodes)
    monkeypatch.setattr(late_jobs, "improve", lambda search, blocks, order, iterations: order)
    for seed in range(150):
        cell = {"ready_spread": 0.4, "slack": (0.1, 0.25, 0.5)[seed % 3], "weighted": seed % 5 > 0}
        data = solvers.generate("classic", n=12, criterion="late_jobs", seed=seed, **cell).to_dict()
        data["jobs"][0] |= {"due": -1} if seed % 2 else {"time": 0, "weight": 0.3}
        instance = solvers.parse_instance(data)
        result, truth = solvers.solve(instance), solvers.solve(instance, disable="bound")
        assert (result.status, result.objective) == ("optimal", close(truth.objective))


@pytest.mark.parametrize("criterion", ["makespan", "completion", "max_lateness", "late_jobs"])
def test_a_rule_proves_a_large_instance_without_a_node(criterion):
    result = solvers.solve(solvers.generate("classic", n=5000, criterion=criterion, weighted=False))
    assert (result.status, result.nodes, result.root_bound) == ("optimal", 0, result.objective)


def test_integer_penalties_round_the_bound_up_where_no_step_costs_anything(monkeypatch):
    monkeypatch.setattr(late_jobs, "_MOST_NODES", 0)
    units, solve = set(), Tuning._solve
    monkeypatch.setattr(Tuning, "_solve", lambda self, *a: units.add(self._unit) or solve(self, *a))
    cell = {"criterion": "late_jobs", "ready_spread": 0.25, "slack": 0.25}
    assert solvers.solve(solvers.generate("classic", n=40, **cell)).status == "optimal"
    assert units == {1}
