"""What `exact` claims for a user's model, against a dynamic programme over subsets."""

import math

import pytest

import solvers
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
