"""Each feature of the model, and each pair of them, against enumeration."""

import math
import random
from itertools import combinations, permutations

import numpy as np
import pytest

from solvers import InputError, Status
from solvers.algorithm import Algorithm
from solvers.compiler.jit import interpreted
from solvers.domain.parsing import parse
from solvers.domain.problem import problem_of
from solvers.model.interface import traits
from solvers.registry import GENERIC
from solvers.search.context import Search
from solvers.search.local.ils import walks
from solvers.solving import execute
from solvers.user_code.loading import import_member
from tests.harness.execution.driver.split_search import split_at_every_chance
from tests.solvers import wide
from tests.support import at_most, close

SETS = [(), *combinations(wide.FEATURES, 1), *combinations(wide.FEATURES, 2), wide.FEATURES]
BRIEF = {"tabu": {"iterations_per_block": 2}, "anneal": {"iterations_per_block": 5}}
BRIEF["ils"] = {"iterations": 5}


def algorithm(name):
    return Algorithm("wide", name, import_member(GENERIC[name]), built_in=True)


def solve(instance, name, **params):
    return execute(algorithm(name), Search(instance), params)


def objectives_of(instance):
    check = problem_of(instance).check
    return [check(instance, order).objective for order in permutations(instance.jobs)]


def least_of(objectives):
    least = min(objectives)
    return least if least < math.inf else None


def optimum_of(instance):
    return least_of(objectives_of(instance))


def solved_truthfully(instance, name, optimum):
    result, context = solve(instance, name, **BRIEF.get(name, {})), (name, instance.to_json())
    assert result.status in (Status.OPTIMAL, Status.FEASIBLE, Status.INFEASIBLE), result.message
    if name in ("bnb", "exact"):
        assert result.objective == close(optimum), context
        assert result.status == "optimal" or "no schedule has" in result.message, context
    elif optimum is None:
        assert result.sequence is None, context
    else:
        assert "no schedule has" not in (result.message or ""), context
        assert result.status != "optimal" or result.objective == close(optimum), context
        assert result.lower_bound is None or at_most(result.lower_bound, optimum), context
        assert result.objective is None or at_most(optimum, result.objective), context
    return result


def assert_right(instance, names):
    objectives = objectives_of(instance)
    for name in names:
        result = solved_truthfully(instance, name, least_of(objectives))
        assert result.sequence or max(objectives) == math.inf, (name, instance.to_json())


@pytest.mark.parametrize("features", SETS, ids="+".join)
def test_a_model_that_names_just_these_features(features):
    """As plain Python, since compiling every algorithm for each class would take minutes."""
    with interpreted():
        for seed in range(40):
            assert_right(wide.drawn(features, seed), GENERIC if seed < 10 else ["bnb", "exact"])


@pytest.mark.parametrize("features", SETS, ids="+".join)
def test_the_compiled_model_that_names_them_all(features):
    for seed in range(60):
        size = 6 if seed < 10 else None
        assert_right(wide.drawn(features, seed, wide.Everything, size), GENERIC)


def assert_right_when_split(instances, name, optimum_of=optimum_of, least_split=None):
    split = 0
    for instance in instances:
        status, objective, parts = split_at_every_chance(instance, algorithm(name))
        optimum = optimum_of(instance)
        assert status == ("infeasible" if optimum is None else "optimal"), instance.to_json()
        assert objective == close(optimum), instance.to_json()
        split += parts > 1
    assert split >= (least_split or len(SETS) // 2)


@pytest.mark.parametrize("name", ["bnb", "exact"])
def test_split_searches_obey_every_feature(name):
    drawn = (wide.drawn(each, seed, wide.Everything, 6) for each in SETS for seed in range(3))
    assert_right_when_split(drawn, name)


@pytest.mark.parametrize("name", ["bnb", "exact"])
def test_unix_time_in_milliseconds_changes_no_optimum(name):
    for seed in range(150):
        features = SETS[seed % len(SETS)]
        near, far = (wide.drawn(features, seed, wide.Everything, 7, t0) for t0 in (0, 1.7e12))
        there, here = solve(far, name), solve(near, name)
        assert (there.status, there.objective) == (here.status, here.objective)
        assert here.status in (Status.OPTIMAL, Status.INFEASIBLE)


@pytest.mark.parametrize("features", [(), ("precedes",), ("previous", "position", "precedes")])
def test_ils_finds_its_way_into_tight_windows(features):
    """The windows lie around a hidden order, so that an allowed one exists."""
    for seed in range(10):
        rng, instance = random.Random(seed), wide.drawn(features, seed, wide.Everything, 25)
        data = instance.to_dict()
        hidden = rng.sample(data["jobs"], 25)
        for place, job in enumerate(hidden):
            earlier = rng.choice(hidden[:place])["id"] if place and "precedes" in features else "J0"
            job |= {"time": rng.randint(1, 20), "ready": 0, "after": int(earlier[1:]) * (place % 2)}
        problem = wide.problem_with(wide.Everything)
        jobs = {job.id: job for job in parse(problem, data).jobs}
        slots = wide.check(instance, [jobs[job["id"]] for job in hidden]).slots
        for job, slot in zip(hidden, slots, strict=True):
            job |= {"ready": max(0, slot.start - rng.randint(0, 30))}
            job |= {"deadline": slot.end + rng.randint(0, 15)}
        assert solve(parse(problem, data), "ils").objective is not None


def test_a_cycle_among_many_jobs_is_proven_infeasible_at_once():
    data = wide.drawn((), 0, wide.Everything, 60).to_dict()
    data["jobs"][0]["after"], data["jobs"][1]["after"] = 2, 1
    result = solve(parse(wide.problem_with(wide.Everything), data), "exact")
    assert result.status == "infeasible" and "cycle" in result.message


MISTAKES = {
    "a bound above every schedule": {"bound": lambda self, clock, remaining: 1e9},
    "a bound that is NaN": {"bound": lambda self, clock, remaining: math.nan},
    "a step that is NaN": {
        "step": lambda self, b, t: (t, math.nan) if b == 0 else self.place(b, t, 0, 0, -1)
    },
}


@pytest.mark.parametrize("mistake", MISTAKES)
@pytest.mark.parametrize("name", ["bnb", "exact", "ils"])
def test_these_never_become_a_proof(mistake, name):
    model_class = type("Mistaken", (wide.Plain,), MISTAKES[mistake])
    with interpreted():
        for seed in range(25):
            instance = wide.drawn((), seed, model_class)
            result = solve(instance, name, **BRIEF.get(name, {}))
            assert result.status != "optimal" or result.objective == close(optimum_of(instance))
            assert result.status != "error" and "no schedule has" not in (result.message or "")


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"step": lambda self, block, clock, postion: 0}, "did you mean 'position'"),
        ({"step": lambda self, block: 0}, r"must take \(self, block, clock\)"),
        ({"step": lambda self, block, clock, work_done: 0, "work": None}, "needs a method work"),
    ],
)
def test_a_wrong_signature_is_named(members, cause):
    with pytest.raises(InputError, match=cause):
        traits(type("Mistaken", (wide.Plain,), members))


def test_the_search_for_an_allowed_order_keeps_to_its_work():
    data = wide.drawn(("deadlines",), 0, wide.Everything, 5).to_dict()
    for job in data["jobs"]:
        job |= {"time": 2, "ready": 0, "deadline": 9}
    search = Search(parse(wide.problem_with(wide.Everything), data))
    *_, last = walks(search, search.blocks, np.arange(5), iterations=20_000, work=100)
    assert search.objective == math.inf and 0 < last.work < 10_000
