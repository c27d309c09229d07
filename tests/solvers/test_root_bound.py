"""The lower bound before any branching, and the nodes of a user's algorithm."""

import sys

import pytest

import solvers

JOBS = [
    {"time": 4, "weight": 2, "due": 3},
    {"time": 3, "weight": 5, "due": 1},
    {"time": 2, "weight": 1, "due": 4},
]
INSTANCE = solvers.parse_instance({"problem": "weighted_tardiness", "jobs": JOBS})


@pytest.mark.parametrize("algorithm", ["bnb", "exact"])
def test_it_is_the_models_bound_and_not_the_final_one(algorithm):
    """If each came first, the first job would be late by 1 and the second by 2."""
    result = solvers.solve(INSTANCE, algorithm)
    assert (result.root_bound, result.lower_bound) == (2 * 1 + 5 * 2, 23)


def test_there_is_none_without_a_tree_or_without_a_bound():
    assert solvers.solve(INSTANCE, "neh").root_bound is None
    assert solvers.solve(INSTANCE, "exact", disable="bound").root_bound is None


@pytest.mark.parametrize(("recorded", "nodes"), [(120, 120), (0, 0), (1.5, None), (-1, None)])
def test_a_function_records_both(recorded, nodes):
    def mine(instance, record):
        record(nodes=recorded, root_bound=7)
        return instance.jobs

    result = solvers.solve(INSTANCE, mine)
    assert (result.nodes, result.root_bound) == (nodes, 7)
    assert result.metrics == {"nodes": recorded, "root_bound": 7}


def test_a_program_prints_both():
    code = "print('metric nodes 120\\nmetric root_bound 9.5\\nsequence 1 2 3')"
    result = solvers.solve(INSTANCE, "external", command=[sys.executable, "-c", code])
    assert (result.nodes, result.root_bound) == (120, 9.5)


@pytest.mark.parametrize(("recorded", "kept"), [(23, True), (23 + 1e-12, True), (24, False)])
def test_one_above_the_objective_is_only_a_metric(recorded, kept):
    def mine(instance, record):
        record(root_bound=recorded)
        return solvers.solve(instance, "brute_force").sequence

    result = solvers.solve(INSTANCE, mine)
    assert (result.status, result.metrics) == ("feasible", {"root_bound": recorded})
    assert result.root_bound == (recorded if kept else None)
    assert kept != ("24 is above the objective 23" in (result.message or ""))
