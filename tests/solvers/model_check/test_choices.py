"""The model check with rejection and waiting."""

import math
import re
from dataclasses import replace

import pytest

import solvers
from solvers import InputError, registry
from solvers.compiler.jit import interpreted
from solvers.domain.parsing import parse
from solvers.domain.problem import problem_of
from solvers.model_check.faults import on_given
from tests.solvers import choosing
from tests.solvers.search.test_wide_model import SETS

REJECTION, WAITING = ("rejection",), ("waiting",)


@pytest.mark.parametrize("choices", [REJECTION, WAITING, REJECTION + WAITING], ids="+".join)
def test_true_claims_pass(choices):
    with interpreted():
        for seed, features in enumerate(SETS[:7]):
            instance = choosing.drawn(choices, features, seed, choosing.Everything, 4)
            assert on_given(instance) == {}, instance.to_json()


def faults_of(choices, members, features=(), **values):
    model_class = type("Mistaken", (choosing.naming_just(features),), members)
    with interpreted():
        for seed in range(12):
            if found := on_given(choosing.drawn(choices, features, seed, model_class, 4, **values)):
                return found
    return {}


def all_next(self, clock, remaining):
    """It is a bound only if every job runs, and none waits."""
    jobs = self.plain
    late = (clock + jobs.time[job] - jobs.due[job] for job in remaining)
    return sum(jobs.weight[job] * max(0, each) for job, each in zip(remaining, late, strict=True))


def first_at_once(self, clock, remaining):
    return min(self.step(job, clock)[1] for job in remaining)


@pytest.mark.parametrize(
    ("choices", "members", "claim", "cause"),
    [
        (REJECTION, {"reject": lambda m, b: 1.0}, "step", r"reject\) disagrees.*\(rejecting J"),
        (REJECTION, {"reject": lambda m, b: math.inf}, "step", "costs inf in the model"),
        (REJECTION, {"bound": all_next}, "bound", "too high"),
        (WAITING, {"bound": first_at_once}, "bound", "too high"),
        (
            WAITING,
            {"horizon": lambda m: (0, m.plain.time.sum())},
            "waits",
            "horizon ends too early",
        ),
        (WAITING, {"wait_unit": lambda m: 0}, "waits", "wait_unit is 0, but waiting helps"),
        (WAITING, {"dominated": lambda m, a, b: a > b}, "dominated", "with their best waits"),
    ],
)
def test_a_false_claim_is_found(choices, members, claim, cause):
    assert re.search(cause, faults_of(choices, members, signed=0)[claim])


def test_a_checker_that_forgets_the_waits_disagrees():
    instance = choosing.drawn(WAITING, (), 3, size=3, signed=0)
    forgetful = replace(problem_of(instance), check=lambda i, jobs, waits: choosing.check(i, jobs))
    with interpreted():
        faults = on_given(parse(forgetful, instance.to_dict()))
    assert "with the waits" in faults["step"]


def test_a_checker_that_needs_a_job_is_named():
    def check(instance, jobs):
        return choosing.check(instance, [jobs[0], *jobs[1:]])

    instance = choosing.drawn(REJECTION, (), 3, size=3)
    with interpreted():
        faults = on_given(parse(replace(problem_of(instance), check=check), instance.to_dict()))
    assert "every job is rejected" in faults["step"] and "IndexError" in faults["step"]


def test_wrong_waits_stop_whatever_evaluates_a_sequence(own_registry):
    members = {"horizon": lambda m: (0, m.plain.time.sum())}
    instance = choosing.drawn(
        WAITING, (), 3, type("Short", (choosing.Plain,), members), 3, signed=0
    )
    registry.introduce(problem_of(instance))
    with interpreted():
        for algorithm in ("brute_force", lambda instance: instance.jobs):
            with pytest.raises(InputError, match="horizon ends too early"):
                solvers.solve(instance, algorithm)
        with pytest.raises(InputError, match="horizon ends too early"):
            solvers.evaluate(instance, ["J1", "J2", "J3"])
