"""What every algorithm promises, on every problem."""

import _thread
import threading

import pytest

import solvers
from solvers import Status
from tests.support import ALL, HARD, at_most, cases, close, enumerated

PAIRS = [(p, a) for p in ALL for a in solvers.algorithms(p) if a != "brute_force"]
PROVERS = {"bnb", "exact", "rule", "didp", "mip"}
LARGE = {
    "group_deterioration": {"n": 600, "m": 300, "rate": (0, 0.01), "setup_rate": (0, 0.01)},
    "group_shortening": {"n": 1000, "m": 300, "spread": 1, "beta": 1e-5},
    "weighted_deterioration": {"n": 600, "rate": (2, 6), "dense": True},
    "group_resource": {"n": 3000, "m": 400},
    "weighted_tardiness": {"n": 600, "ready_spread": 0.5},
}


def assert_consistent(result, optimum):
    assert result.status not in (Status.ERROR, Status.INVALID), result.message
    if result.status is Status.SKIPPED:
        assert result.message
    elif optimum is None:
        assert (result.status, result.objective) == (Status.INFEASIBLE, None)
    elif result.objective is None:
        assert "does not prove" in result.message
    else:
        assert at_most(optimum, result.objective)
        assert result.lower_bound is None or at_most(result.lower_bound, optimum)
        assert result.status is not Status.OPTIMAL or result.objective == close(optimum)
        assert result.incumbents[-1].objective == result.objective


@pytest.mark.parametrize(("problem", "algorithm"), PAIRS)
def test_agrees_with_enumeration_on_tied_instances(problem, algorithm):
    count = {"exact": 1500, "bnb": 1500, "rule": 1500, "mip": 40}.get(algorithm, 150)
    for instance, optimum in enumerated(problem, 1500)[:count]:
        result = solvers.solve(instance, algorithm)
        assert_consistent(result, optimum)
        excused = result.status is Status.SKIPPED or "not agreeable" in (result.message or "")
        if algorithm in PROVERS and optimum is not None and not excused:
            assert result.status is Status.OPTIMAL, instance.to_json()


@pytest.mark.parametrize("algorithm", ["brute_force", "bnb", "rule", "exact"])
def test_matches_the_stored_small_optima(algorithm):
    for instance, optimum in cases("small"):
        assert_consistent(solvers.solve(instance, algorithm), optimum)


@pytest.mark.parametrize(("problem", "algorithm"), [pair for pair in PAIRS if pair[0] in HARD])
def test_a_time_limit_leaves_a_schedule(problem, algorithm):
    result = solvers.solve(solvers.generate(problem, **LARGE[problem]), algorithm, time_limit=0.05)
    if result.status is not Status.SKIPPED and algorithm != "didp":
        assert result.objective == close(result.schedule().objective)
    assert result.status not in (Status.ERROR, Status.INVALID), result.message


@pytest.mark.parametrize("algorithm", ["bnb", "exact"])
def test_ctrl_c_returns_the_best_schedule_and_a_bound(algorithm):
    instance = solvers.generate("weighted_deterioration", **LARGE["weighted_deterioration"])
    solvers.solve(instance, algorithm, time_limit=1)  # compiles
    threading.Timer(0.3, _thread.interrupt_main).start()
    result = solvers.solve(instance, algorithm, time_limit=60)
    assert (result.status, result.message) == (Status.TIME_LIMIT, "interrupted")
    assert 0 < result.lower_bound < result.objective


@pytest.mark.parametrize("problem", HARD)
def test_the_seed_fixes_the_result(problem):
    instance = solvers.generate(
        problem, **LARGE[problem] | {"n": 40} | ({"m": 20} if "m" in LARGE[problem] else {})
    )
    runs = [solvers.solve(instance, "anneal", seed=seed, eta=1e3) for seed in (5, 6, 5)]
    assert runs[0].sequence == runs[2].sequence


def test_another_seed_walks_another_way():
    instance = solvers.generate("weighted_deterioration", n=40)
    found = {
        solvers.solve(instance, "anneal", seed=s, iterations_per_block=20).objective
        for s in range(5)
    }
    assert len(found) > 1


def test_an_algorithm_of_another_problem_is_skipped():
    result = solvers.solve(solvers.generate("group_due_date", n=5), "bnb")
    assert (result.status, result.objective, result.seconds) == (Status.SKIPPED, None, None)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"algorithm": "bnbb"}, "did you mean 'bnb'"),
        ({"algorithm": "tabu", "tenur": 3}, "did you mean 'tenure'"),
        ({"algorithm": "tabu", "tenure": -1}, "whole number"),
        ({"algorithm": "tabu", "neighbourhood": "all"}, "exchange"),
        ({"algorithm": "anneal", "eta": 0}, "above 0"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, cause):
    with pytest.raises(solvers.InputError, match=cause):
        solvers.solve(solvers.generate("weighted_deterioration", n=3), **arguments)
