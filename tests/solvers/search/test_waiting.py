"""Waiting, alone and with each other feature, against an enumeration by the checker."""

import math
import re

import pytest

import solvers
from solvers import InputError
from solvers.compiler.jit import interpreted
from solvers.domain.parsing import parse
from solvers.domain.problem import problem_of
from solvers.registry import GENERIC
from solvers.search import timing
from solvers.search.context import Search
from solvers.search.waiting import Timed
from tests.solvers import choosing, wide
from tests.solvers.search.test_rejection import check_all, with_jobs
from tests.solvers.search.test_wide_model import BRIEF, SETS, assert_right_when_split, solve
from tests.support import close

WAITING, BOTH = ("waiting",), ("rejection", "waiting")


def assert_right_with_best_waits(instance, names):
    jobs, waited = {job.id: job for job in instance.jobs}, False
    timed = (each for each in check_all(instance, names) if each.objective is not None)
    for sequence, result in {tuple(each.sequence): each for each in timed}.items():
        least, ends, _ = choosing.best_timing(instance, [jobs[name] for name in sequence])
        assert result.objective == close(least), instance.to_json()
        if not instance.largest:
            assert [slot.end for slot in result.schedule().slots] == ends, instance.to_json()
        assert not any(wait % instance.unit for wait in result.waits)
        waited |= any(result.waits)
    return waited


@pytest.mark.parametrize("feature", ["nothing", *wide.FEATURES])
def test_a_model_that_names_just_one_feature(feature):
    with interpreted():
        for seed in range(8):
            instance = choosing.drawn([WAITING, BOTH][seed % 2], (feature,), seed, size=3)
            assert_right_with_best_waits(instance, GENERIC if seed < 2 else ["bnb", "exact"])


@pytest.mark.parametrize("choices", [WAITING, BOTH], ids="+".join)
def test_the_compiled_model_with_each_pair_of_features(choices):
    waited = 0
    for features in SETS:
        for seed in range(3):
            instance = choosing.drawn(choices, features, seed, choosing.Everything)
            waited += assert_right_with_best_waits(instance, GENERIC)
    assert waited > 10


@pytest.mark.parametrize("name", ["bnb", "exact"])
def test_split_searches(name):
    sets = [each for each in SETS if "bottleneck" not in each]
    drawn = [choosing.drawn(BOTH, f, s, choosing.Everything, 3) for s, f in enumerate(sets * 2)]
    assert_right_when_split(drawn, name, choosing.optimum, 5)


@pytest.mark.parametrize("unit", [1, 0.1, 0.3])
def test_decimal_times_meet_a_deadline_only_with_some_sums(unit):
    """The reference adds the same floats, so it has each rounding of each clock."""
    for seed in range(25):
        instance = choosing.drawn(WAITING, ("deadlines",), seed, choosing.Everything, 3, unit=unit)
        tenths = {
            name: [min(getattr(job, name) + (name == "time"), 30) / 10 for job in instance.jobs]
            for name in ("time", "ready", "due", "deadline")
        }
        check_all(with_jobs(instance, **tenths), ["bnb", "exact"])


def test_a_job_that_is_forbidden_before_its_ready_time_waits_for_it():
    def step(self, block, clock):
        end, cost = self.place(block, clock, 0, 0.0, -1)
        return end, cost if clock >= self.plain.ready[block] else math.inf

    instance = choosing.drawn(WAITING, (), 0, type("Strict", (choosing.Plain,), {"step": step}), 3)
    instance = with_jobs(instance, ready=[9, 2, 5], time=[1, 1, 1], early=[0] * 3)
    with interpreted():
        for name in GENERIC:
            assert solve(instance, name, **BRIEF.get(name, {})).sequence


def test_of_equally_good_waits_for_a_maximum_the_earliest_are_taken():
    """J2 is late by 5 in any case, so J1 may be early by that much."""
    instance = choosing.drawn(WAITING, ("bottleneck",), 0, size=2, signed=0, closing=0, unit=1)
    jobs = {"time": [1, 1], "ready": [0, 20], "due": [8, 16], "weight": [1, 1], "early": [1, 1]}
    with interpreted():
        result = solve(with_jobs(instance, **jobs), "exact")
    assert (result.objective, result.sequence, result.waits) == (5, ["J1", "J2"], [2, 0])


def test_the_default_unit_is_named_where_times_are_not_integers(example):
    job = {"time": 1, "earliness_weight": 1, "tardiness_weight": 1}
    for due, is_named in ((3, False), (3.5, True)):
        data = {"problem": example("just_in_time"), "jobs": [job | {"due": due}]}
        result = solvers.solve(solvers.parse_instance(data), "brute_force")
        assert ("wait_unit" in (result.message or "")) == is_named


def test_a_unit_of_0_keeps_the_model():
    instance = choosing.drawn(WAITING, (), 0, size=3, unit=0)
    assert not isinstance(Search(instance).blocks.model, Timed)
    with interpreted():
        assert solve(instance, "exact").waits == [0, 0, 0]


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"horizon": None}, r"waiting=True, so Mistaken needs a method horizon\(self\)"),
        ({"horizon": lambda m: (0, math.inf)}, "the second is finite"),
        ({"horizon": lambda m: 50}, "must return two numbers"),
        ({"horizon": lambda m: (0, 1e12)}, "too many waits"),
        ({"wait_unit": lambda m: -1}, "must give a number, 0 or more"),
        ({"wait_unit": lambda m, block: 1}, r"needs a method wait_unit\(self\)"),
        ({"step": lambda m, block, clock: (clock, math.nan)}, "gives NaN"),
        ({"step": lambda m, b, t, state: 0, "initial_state": lambda m: (0.0,)}, "has a state"),
    ],
)
def test_what_cannot_be_solved_is_refused(members, cause):
    model_class = type("Mistaken", (choosing.Plain,), members)
    with interpreted():
        result = solve(choosing.drawn(WAITING, (), 0, model_class, 3), "exact")
    assert result.status == "error" and re.search(cause, result.message), result.message


def test_waits_that_multiply_the_clocks_are_refused(monkeypatch):
    monkeypatch.setattr(timing, "MOST_STEPS", 2000)
    growing = {"step": lambda m, b, t: (t * 1.01 + 0.1, 1 / (1 + t)), "horizon": lambda m: (0, 60)}
    model_class = type("Growing", (choosing.Plain,), growing)
    with interpreted():
        result = solve(choosing.drawn(WAITING, (), 0, model_class, 4), "exact")
    assert result.status == "error" and "too many different clocks" in result.message


def test_without_the_feature_waits_mean_nothing():
    instance = wide.drawn((), 1, type("Own", (wide.Plain,), {"wait_unit": lambda m, b: "x"}), 3)
    with interpreted():
        result = solve(instance, "exact")
    assert (result.status, result.waits) == ("optimal", None)
    with pytest.raises(InputError, match="has no waiting"):
        solvers.evaluate(instance, result.sequence, [0, 0, 0])


def test_unix_time_with_decimal_weights_still_ends_in_a_proof():
    for seed in range(20):
        near = choosing.drawn(WAITING, (), seed, choosing.Everything, 4, t0=0, closing=0, unit=1)
        decimal = {"weight": [0.1, 0.7, 1.3, 0.3], "early": [0.3, 0.1, 0.7, 0.9]}
        data = (near := with_jobs(near, **decimal)).to_dict() | {"t0": 1.7e12}
        for job in data["jobs"]:
            job |= {name: job[name] + 1.7e12 for name in ("ready", "due", "deadline")}
        result = solve(parse(problem_of(near), data), "exact")
        assert (result.status, result.objective) == ("optimal", close(choosing.optimum(near)))
