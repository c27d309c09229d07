"""Re-splitting, with real searches but without Ray."""

import pytest

import solvers
from solvers.algorithm import resolve
from tests.harness.execution.driver.split_search import split_at_every_chance
from tests.support import HARD, close, tied


@pytest.mark.parametrize("algorithm", ["bnb", "exact"])
@pytest.mark.parametrize("problem", HARD)
def test_splitting_again_and_again_changes_no_result(problem, algorithm):
    most_parts = 0
    for seed in range(60):
        instance = tied(problem, seed, jobs=7, groups=5)
        whole = solvers.solve(instance, algorithm)
        status, objective, parts = split_at_every_chance(instance, resolve(problem, algorithm))
        assert (status, objective) == (whole.status, close(whole.objective))
        most_parts = max(most_parts, parts)
    assert most_parts > (8 if algorithm == "bnb" else 2)
