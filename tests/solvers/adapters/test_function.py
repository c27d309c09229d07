"""A user's function as an algorithm."""

import pytest

import solvers
from solvers import Status

INSTANCE = solvers.generate("weighted_deterioration", n=4)


def test_a_function_gets_its_seed_and_parameters_and_may_decline():
    def mine(instance, seed, shift=0):
        if shift < 0:
            raise NotImplementedError("no negative shifts")
        return instance.jobs[seed + shift :] + instance.jobs[: seed + shift], 1.5

    result = solvers.solve(INSTANCE, mine, seed=1, shift=1)
    assert (result.sequence, result.lower_bound) == (["J3", "J4", "J1", "J2"], 1.5)
    assert solvers.solve(INSTANCE, mine, shift=-1).status is Status.SKIPPED


@pytest.mark.parametrize(
    "answer",
    [None, "J1", [0, 1, 2, 3], ["J1"] * 4, (INSTANCE.jobs, float("nan")), (INSTANCE.jobs, 1e99)],
)
def test_a_wrong_answer_is_invalid_and_has_no_objective(answer):
    result = solvers.solve(INSTANCE, lambda instance: answer)
    assert (result.status, result.objective, result.lower_bound) == (Status.INVALID, None, None)


def test_a_heuristic_may_find_no_schedule_and_then_proves_nothing():
    result = solvers.solve(INSTANCE, lambda instance: "infeasible")
    assert (result.status, result.objective, result.lower_bound) == (Status.INFEASIBLE, None, None)
    assert "does not prove" in result.message
