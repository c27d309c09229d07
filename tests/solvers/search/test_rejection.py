"""Rejection, alone and with each other feature, against an enumeration by the checker."""

import math
import re
from dataclasses import replace

import pytest

import solvers
from solvers import InputError
from solvers.compiler.jit import interpreted
from solvers.domain.parsing import parse
from solvers.domain.problem import problem_of
from solvers.registry import GENERIC
from solvers.search.context import Search
from solvers.search.rejection import Rejecting
from solvers.search.tree.brute_force import brute_force
from tests.solvers import choosing, wide
from tests.solvers.search.test_wide_model import (
    SETS,
    assert_right_when_split,
    solve,
    solved_truthfully,
)

REJECTION = ("rejection",)


def check_all(instance, names):
    optimum, problem = choosing.optimum(instance), problem_of(instance)
    results = [solved_truthfully(instance, name, optimum) for name in names]
    for result in results:
        if not problem.rejection:
            assert result.rejected is None
        elif all(job.penalty != choosing.MUST_RUN for job in instance.jobs):
            left_out = [job.id for job in instance.jobs if job.id not in result.sequence]
            assert result.rejected == left_out, instance.to_json()
    return results


@pytest.mark.parametrize("feature", ["nothing", *wide.FEATURES])
def test_a_model_that_names_just_one_feature(feature):
    with interpreted():
        for seed in range(30):
            instance = choosing.drawn(REJECTION, (feature,), seed)
            check_all(instance, GENERIC if seed < 8 else ["bnb", "exact"])


@pytest.mark.parametrize("model_class", [choosing.Everything, choosing.WithState])
def test_the_compiled_model_with_each_pair_of_features(model_class):
    rejected = 0
    for features in SETS:
        if model_class is choosing.WithState and set(features) & set(wide.FEATURES[:3]):
            continue
        for seed in range(0 if "bottleneck" in features else 25):
            instance = choosing.drawn(REJECTION, features, seed, model_class)
            if any(job.penalty != choosing.MUST_RUN for job in instance.jobs):
                *_, best = check_all(instance, GENERIC)
                rejected += bool(best.sequence and best.rejected)
    assert rejected > 20


@pytest.mark.parametrize("name", ["bnb", "exact"])
def test_split_searches(name):
    sets = [each for each in SETS if "bottleneck" not in each] * 3
    drawn = (choosing.drawn(REJECTION, f, s, choosing.Everything, 5) for s, f in enumerate(sets))
    assert_right_when_split(drawn, name, choosing.optimum, 5)


def with_jobs(instance, problem=None, **columns):
    data = instance.to_dict()
    for name, values in columns.items():
        for job, value in zip(data["jobs"], values, strict=True):
            job[name] = value
    return parse(problem or problem_of(instance), data)


def test_bnb_meets_each_schedule_once():
    """Three jobs have 1 + 3 + 6 + 6 beginnings. Each is a node, and so is its stop."""
    instance = with_jobs(choosing.drawn(REJECTION, (), 0, size=3), penalty=[1, 2, 3])
    with interpreted():
        assert solve(instance, "bnb", disable="all").nodes == 2 * 16
    brute_force(search := Search(instance))
    assert (search.nodes, search.objective) == (16, choosing.optimum(instance))


def test_precedence_holds_through_a_rejected_job():
    """J1 → J2 → J3. Without that, J3 would come first, and end on time."""
    instance = choosing.drawn(REJECTION, ("precedes",), 0, size=3, signed=0, closing=0)
    jobs = {"time": [5, 50, 1], "ready": [0] * 3, "due": [9, 0, 1], "weight": [1, 1, 1]}
    instance = with_jobs(instance, after=[0, 1, 2], penalty=[20, 1, 20], early=[0] * 3, **jobs)
    with interpreted():
        for result in check_all(instance, ["bnb", "exact", "ils"]):
            assert (result.objective, result.sequence) == (6, ["J1", "J3"])


def test_an_instance_whose_jobs_must_all_run_keeps_its_model():
    instance = with_jobs(choosing.drawn(REJECTION, (), 0, size=3), penalty=[choosing.MUST_RUN] * 3)
    assert not isinstance(Search(instance).blocks.model, Rejecting)
    with interpreted():
        assert solve(instance, "exact").rejected == []


def test_a_priority_rule_rejects_a_job_by_leaving_it_out():
    instance = choosing.drawn(REJECTION, (), 0, size=3)
    problem = replace(problem_of(instance), rules=[lambda instance: instance.jobs[:0:-1]])
    with interpreted():
        result = solve(with_jobs(instance, problem, penalty=[1, 2, 3]), "dispatch")
    assert (result.sequence, result.rejected) == (["J3", "J2"], ["J1"])


@pytest.mark.parametrize(
    ("members", "values", "cause"),
    [
        ({"reject": None}, {}, r"rejection=True, so Mistaken needs a method reject\(self, block\)"),
        ({"reject": lambda m, block, clock: 0}, {}, r"needs a method reject\(self, block\)"),
        ({"reject": lambda m, block: math.nan}, {}, "must return a number"),
        ({"reject": lambda m, block: None}, {}, "must return a number"),
        ({"reject": lambda m, block: 1}, {"largest": 1}, "cannot be combined with bottleneck"),
    ],
)
def test_what_cannot_be_solved_is_refused(members, values, cause):
    model_class = type("Mistaken", (choosing.Plain,), members)
    result = solve(choosing.drawn(REJECTION, (), 0, model_class, 3, **values), "exact")
    assert result.status == "error" and re.search(cause, result.message), result.message


def test_a_forbidden_sequence_names_a_job_that_it_rejects():
    instance = with_jobs(choosing.drawn(REJECTION, (), 0, size=2), penalty=[choosing.MUST_RUN] * 2)
    with pytest.raises(InputError, match=r"rejects 1 job.*'J2'"):
        solvers.evaluate(instance, ["J1"])


def test_without_the_feature_a_method_reject_means_nothing():
    model_class = type("Own", (wide.Plain,), {"reject": lambda self, one, other: 0.0})
    instance = wide.drawn((), 1, model_class, 4)
    with interpreted():
        result = solve(instance, "exact")
    assert (len(result.sequence), result.rejected) == (4, None)
    with pytest.raises(InputError, match="lacks 1 job"):
        solvers.evaluate(instance, result.sequence[1:])
