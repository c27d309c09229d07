"""What `exact` claims for a user's model, against a dynamic programme over subsets."""

import math
from collections import Counter

import pytest

import solvers
from solvers.search.relaxation.buckets import Buckets
from solvers.search.relaxation.guide import NO_GUIDE
from solvers.search.relaxation.whole import Sublimation
from tests.solvers import claims, subsets

pytestmark = pytest.mark.usefixtures("mixed_problem")


@pytest.mark.parametrize("recipe", claims.RECIPES)
def test_the_dynamic_programme_agrees_with_the_checker_on_every_order(recipe):
    for seed in range(15):
        instance = claims.drawn(recipe, seed, 2 + seed % 5)
        least = solvers.solve(instance, "brute_force").objective
        expected = math.inf if least is None else least
        assert subsets.optimum(instance) == subsets.optimum(instance, least) == expected, seed


@pytest.mark.parametrize(
    ("status", "objective", "bound", "is_false"),
    [
        ("optimal", 5.0, 5.0, False),
        ("time_limit", 6.0, 4.0, False),
        ("optimal", 5.0000001, 5.0000001, True),
        ("time_limit", 6.0, 5.5, True),
        ("infeasible", None, None, True),
        ("error", None, None, True),
    ],
)
def test_which_claims_are_false_if_the_optimum_is_5(status, objective, bound, is_false):
    instance = claims.drawn("real_times", 1, 2)
    result = solvers.Result(
        status=solvers.Status(status), objective=objective, lower_bound=bound, instance=instance
    )
    assert bool(claims.false_claim(result, 5.0)) == is_false


@pytest.fixture
def relaxations(monkeypatch):
    """Counts the proofs of the one relaxation and the bounds of the other. It changes neither."""
    counts, run, guide = Counter(), Sublimation.run, Buckets.guide

    def counted_run(self):
        counts["whole"] += (has_closed := run(self))
        return has_closed

    def counted_guide(self, buckets):
        counts["buckets"] += (made := guide(self, buckets)) is not NO_GUIDE
        return made

    monkeypatch.setattr(Sublimation, "run", counted_run)
    monkeypatch.setattr(Buckets, "guide", counted_guide)
    return counts


@pytest.mark.parametrize("algorithm", ["exact", "ils", "bnb", "neh_swap", "tabu", "anneal"])
def test_no_step_is_taken_beyond_the_horizon(algorithm):
    """The model raises an error there. Its horizon is the last deadline, if all jobs have one."""
    settings = {"tabu": {"iterations_per_block": 5}, "ils": {"iterations": 50}}.get(algorithm, {})
    instances = [claims.drawn("decimals", seed, 9) for seed in range(60)]
    for instance in (each for each in instances if not each.precedence):
        result = solvers.solve(instance, algorithm, **settings)
        assert result.status != "error", result.message


def test_estimates_with_setups_stay_within_the_horizon():
    for seed in range(40):
        result = solvers.solve(claims.drawn("previous", seed, 12), "ils", iterations=50)
        assert result.status != "error", result.message


def test_a_grid_of_clocks_ends_at_the_horizon(relaxations):
    for seed in range(12):
        result = solvers.solve(claims.drawn("real_times", seed, 19))
        assert result.status == "optimal", result.message
    assert relaxations["buckets"] >= 3
