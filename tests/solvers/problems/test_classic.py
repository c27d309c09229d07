"""The problem `classic` against its definition. Most kernels run as plain Python."""

import math
import random
import re
from itertools import combinations

import pytest

import solvers
from solvers import InputError
from solvers.adapters.external import as_text
from solvers.compiler.jit import interpreted
from solvers.model.interface import Wrapper
from solvers.registry import GENERIC
from solvers.search.context import Search
from tests.solvers.problems.classic_reference import FEATURES, OBJECTIVES, cost_of, drawn, optimum
from tests.solvers.search.test_wide_model import assert_right_when_split, solve, solved_truthfully
from tests.support import close

SETS = [(), *combinations(FEATURES, 1), *combinations(FEATURES, 2)]
SETS += [tuple(random.Random(seed).sample(FEATURES, 3 + seed % 7)) for seed in range(30)]


def classic(objective, *jobs, **more):
    return solvers.parse_instance(
        {"problem": "classic", "objective": objective, "jobs": jobs} | more
    )


def assert_right(instance, names):
    truth, jobs = optimum(instance), {job.id: job for job in instance.jobs}
    for name in names:
        result = solved_truthfully(instance, name, truth)
        if result.objective is not None:
            order = [jobs[each] for each in result.sequence]
            assert result.objective == close(float(cost_of(instance, order))), instance.to_json()
    for name, params in (("exact", {"disable": "relaxation"}), ("bnb", {"incumbent": "none"})):
        assert solve(instance, name, **params).objective == close(truth), instance.to_json()


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_each_pair_of_features_and_larger_mixes(objective):
    with interpreted():
        for seed, features in enumerate(SETS):
            assert_right(drawn(objective, features, seed), GENERIC if seed % 8 == 0 else ["exact"])


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_compiled_model_with_all_features(objective):
    features = [each for each in FEATURES if each not in ("families", "unweighted")]
    instances = (drawn(objective, features, seed, 4) for seed in range(40))
    instance = max(
        instances, key=lambda each: (optimum(each) is not None, len(each.precedence.pairs))
    )
    assert solve(instance, "exact", disable="relaxation").objective == close(optimum(instance))


@pytest.mark.parametrize("name", ["bnb", "exact"])
def test_split_searches(name):
    features = [("ready", "setups"), ("ready", "learning"), ("ready", "deadline", "penalty")]
    instances = [drawn(o, f, 0, 3 if "early" in o else 4) for o in OBJECTIVES for f in features]
    with interpreted():
        assert_right_when_split(instances, name, optimum, 3)


@pytest.mark.parametrize("objective", ["late_jobs", "tardiness", "max_lateness"])
@pytest.mark.parametrize("more", [{}, {"time": 0.1, "rate": 1}])
def test_times_mean_what_was_typed(objective, more):
    second = {"time": 0.2, "due": 0.3, "deadline": 0.3} | more
    instance = classic(objective, {"time": 0.1, "due": 0.1}, second)
    with interpreted():
        for name in ("exact", "bnb", "ils", "brute_force"):
            result = solvers.solve(instance, name)
            assert (result.status, result.objective) == ("optimal", close(0)), name


def test_a_deadline_in_unix_microseconds_is_missed_by_one():
    start = 1_700_000_000_000_000
    jobs = [{"time": 2, "ready": start, "deadline": start + 3}] * 2
    with interpreted():
        assert solvers.solve(classic("makespan", *jobs)).status == "infeasible"


def test_waits_follow_the_unit_of_the_data_and_a_late_start():
    job = {"time": 0.25, "ready": 1.7e9, "due": 1.7e9 + 1.1, "earliness_weight": 1}
    with interpreted():
        result = solvers.solve(classic("earliness_tardiness", job))
    assert (result.status, result.objective, result.waits) == ("optimal", 0, [1.7e9 + 0.85])


def test_an_instance_without_choices_keeps_a_plain_model():
    instance = classic("completion", {"time": 2}, {"time": 1})
    assert not isinstance(Search(instance).blocks.model, Wrapper)
    result = solvers.solve(instance, "brute_force")
    assert (result.sequence, result.waits, result.rejected) == (["J2", "J1"], [0, 0], [])
    assert result.nodes == 2


def test_it_agrees_with_weighted_tardiness():
    data = solvers.generate("weighted_tardiness", n=7, setups=True, ready_spread=0.3).to_dict()
    twin = data | {"problem": "classic", "objective": "tardiness"}
    with interpreted():
        one, other = (solvers.solve(solvers.parse_instance(each)) for each in (data, twin))
    assert (one.objective, one.sequence) == (other.objective, other.sequence)


@pytest.mark.parametrize("name", [*GENERIC, "brute_force"])
def test_a_job_that_cannot_meet_its_deadline_is_named(name):
    jobs = {"time": 1}, {"id": "B", "time": 0.4, "ready": 0.2, "deadline": 0.5}
    result = solvers.solve(classic("completion", *jobs), name)
    assert (result.status, result.objective) == ("infeasible", None)
    assert "job 'B' cannot meet its deadline 0.5: it ends at 0.6" in result.message


def test_a_long_first_setup_is_no_proof_of_infeasibility():
    setups = {"initial": [9, 0], "matrix": [[0, 0], [0, 0]]}
    with interpreted():
        result = solvers.solve(
            classic("makespan", {"time": 1, "deadline": 2}, {"time": 1}, setups=setups)
        )
    assert (result.status, result.sequence) == ("optimal", ["J2", "J1"])


@pytest.mark.parametrize(
    ("objective", "job", "more", "cause"),
    [
        ("tardiness", {"due": None}, {}, "jobs[0].due is missing; the objective tardiness needs"),
        ("max_lateness", {"penalty": 1}, {}, "penalty cannot be combined with max_lateness"),
        ("earliness_tardiness", {"rate": 0.1}, {}, "cannot be combined with rate or learning"),
        ("earliness_tardiness", {}, {"learning": 0.1}, "cannot be combined with rate or learning"),
        ("earliness_tardiness", {"time": 1 / 3}, {}, "too many digits"),
        ("earliness_tardiness", {"time": 1e-9}, {}, "1e-09, and 2,000,000,001 of them"),
        ("completion", {"time": 1e200, "weight": 1e200}, {}, "overflow"),
        ("completion", {"deadline": math.nan}, {}, "deadline must be finite"),
        ("lateness", {}, {}, "must be one of makespan"),
    ],
)
def test_what_cannot_be_solved_is_refused(objective, job, more, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        classic(objective, {"time": 1, "due": 2, "earliness_weight": 1} | job, **more)


def test_a_program_reads_an_absent_value_as_inf():
    text = as_text(classic("completion", {"time": 2, "penalty": 3}))
    assert text == "1 0\ncompletion 0 anticipatory\n2 0 inf inf 1 0 0 3\n"


@pytest.mark.parametrize("seed", range(5))
def test_generated_deadlines_can_be_met(seed):
    cell = {"ready_spread": 0.5, "setups": True, "precedence_density": 0.3, "rate": (0, 0.1)}
    instance = solvers.generate("classic", n=5, seed=seed, deadline_factor=0.5, **cell)
    assert optimum(instance) is not None and all(job.deadline < math.inf for job in instance.jobs)


def test_the_generator_keeps_to_its_schemes():
    jobs = solvers.generate("classic", n=200, common_due=0.4).jobs
    assert {job.due for job in jobs} == {sum(job.time for job in jobs) * 4 // 10}
    assert [max(getattr(job, f) for job in jobs) for f in ("time", "weight")] == [20, 15]
    jobs = solvers.generate("classic", n=200, ready_spread=1, slack=0.1, weighted=False).jobs
    total = sum(job.time for job in jobs)
    assert all(
        0 <= job.due - job.ready - job.time <= total / 10 and job.weight == 1 for job in jobs
    )
    with pytest.raises(InputError, match="did you mean 'late_jobs'"):
        solvers.generate("classic", n=2, criterion="late_job")
