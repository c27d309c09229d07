"""What every algorithm promises, on every problem."""

import _thread
import math
import threading

import pytest

import solvers
from solvers import Status
from solvers.domain.checking import ceiling
from tests.support import ALL, HARD, at_most, cases, close, enumerated

PAIRS = [(p, a) for p in ALL for a in solvers.algorithms(p) if a != "brute_force"]
PROVERS = {"bnb", "exact", "rule", "didp", "mip", "brute_force"}
LARGE = {
    "group_deterioration": {"n": 600, "m": 300, "rate": (0, 0.01), "setup_rate": (0, 0.01)},
    "group_shortening": {"n": 1000, "m": 300, "spread": 1, "beta": 1e-5},
    "weighted_deterioration": {"n": 600, "rate": (2, 6), "dense": True},
    "group_resource": {"n": 3000, "m": 400},
    "classic": {"n": 600, "criterion": "completion", "ready_spread": 0.5},
    "weighted_tardiness": {"n": 600, "ready_spread": 0.5},
}


def may_skip(instance, algorithm):
    """The only cases in which an algorithm may pass over a small instance."""
    if (instance.problem, algorithm) == ("group_deterioration", "rule"):
        return len({job.ready for job in instance.jobs}) > 1
    return False


def assert_keeps_its_promises(instance, algorithm, optimum):
    result = solvers.solve(instance, algorithm)
    assert result.status not in (Status.ERROR, Status.INVALID), result.message
    assert (result.status is Status.SKIPPED) == may_skip(instance, algorithm), result.message
    if result.status is Status.SKIPPED:
        return
    if optimum is None:
        assert (result.status, result.objective) == (Status.INFEASIBLE, None)
    elif result.objective is None:  # only a heuristic under a ceiling may find nothing
        assert algorithm not in PROVERS and ceiling(instance) < math.inf
        assert "does not prove" in result.message
    else:
        assert at_most(optimum, result.objective)
        assert result.lower_bound is None or at_most(result.lower_bound, optimum)
        assert result.status is not Status.OPTIMAL or result.objective == close(optimum)
        values = [each.objective for each in result.incumbents]
        assert all(map(at_most, values[1:], values))
        is_restricted = algorithm == "bnb" and "not agreeable" in (result.message or "")
        if algorithm in PROVERS and not is_restricted:
            assert result.status is Status.OPTIMAL, instance.to_json()


@pytest.mark.parametrize(("problem", "algorithm"), PAIRS)
def test_agrees_with_enumeration_on_tied_instances(problem, algorithm):
    count = {"exact": 1500, "bnb": 1500, "rule": 1500, "mip": 40}.get(algorithm, 150)
    for instance, optimum in enumerated(problem, 1500)[:count]:
        assert_keeps_its_promises(instance, algorithm, optimum)


@pytest.mark.parametrize("algorithm", ["brute_force", "bnb", "rule", "exact"])
def test_matches_the_stored_small_optima(algorithm):
    offered = [case for case in cases("small") if algorithm in solvers.algorithms(case[0].problem)]
    assert len(offered) >= 40
    for instance, optimum in offered:
        assert_keeps_its_promises(instance, algorithm, optimum)


@pytest.mark.parametrize(("problem", "algorithm"), [pair for pair in PAIRS if pair[0] in HARD])
@pytest.mark.parametrize("limit", [1e-9, 0.05])
def test_a_time_limit_leaves_a_schedule(problem, algorithm, limit):
    """The shorter limit is over at the first look at the clock, however fast the machine is."""
    instance = solvers.generate(problem, **LARGE[problem])
    result = solvers.solve(instance, algorithm, time_limit=limit)
    if algorithm == "mip" or (algorithm, problem) == ("didp", "weighted_deterioration"):
        assert result.status is Status.SKIPPED and "too large" in result.message
    elif algorithm == "didp":  # it has no schedule before its model is built
        assert result.status is Status.TIME_LIMIT
    elif not may_skip(instance, algorithm):
        assert sorted(result.sequence) == sorted(job.id for job in instance.jobs)
        ends = [Status.TIME_LIMIT]
        ends += (
            [Status.FEASIBLE, Status.OPTIMAL] if limit == 0.05 or algorithm == "dispatch" else []
        )
        assert result.status in ends, result.message


@pytest.mark.parametrize("algorithm", ["bnb", "exact"])
def test_ctrl_c_returns_the_best_schedule_and_a_bound(algorithm):
    instance = solvers.generate("weighted_deterioration", **LARGE["weighted_deterioration"])
    solvers.solve(instance, algorithm, time_limit=1)  # compiles
    threading.Timer(0.3, _thread.interrupt_main).start()
    result = solvers.solve(instance, algorithm, time_limit=60)
    assert (result.status, result.message) == (Status.TIME_LIMIT, "interrupted")
    assert 0 < result.lower_bound < result.objective


@pytest.mark.parametrize(
    ("problem", "algorithm"),
    [*((problem, "anneal") for problem in HARD), ("weighted_tardiness", "ils")],
)
def test_the_seed_fixes_the_result(problem, algorithm):
    """The runs are too brief to meet at the optimum, so another seed gives another order."""
    brief = {"iterations": 0} if algorithm == "ils" else {"iterations_per_block": 5, "eta": 1e-9}
    smaller = {key: value // 4 for key, value in LARGE[problem].items() if key in ("n", "m")}
    instance = solvers.generate(problem, **LARGE[problem] | smaller)
    orders = [solvers.solve(instance, algorithm, seed=s, **brief).sequence for s in (5, 6, 7, 5)]
    assert orders[0] == orders[3]
    assert not orders[0] == orders[1] == orders[2]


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
