"""A user's model is tried against its checker before an algorithm rests on it."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import solvers
from solvers import InputError, registry
from solvers.compiler.jit import interpreted
from solvers.domain.parsing import parse
from solvers.domain.problem import problem_of
from solvers.domain.simplifying import mapped
from solvers.model_check.faults import on_generated, on_given
from solvers.runtime import stopwatch
from tests import support
from tests.solvers import claims, mixed, wide
from tests.solvers.mistakes import MISTAKES, write_plugin

PROVING = ["bnb", "exact", "ils"]
COUNTING = {"    now, total, slots =": "    CALLS.append(0)\n    now, total, slots ="}
COUNTING["def check("] = "CALLS = []\ndef check("


@pytest.fixture
def plugin(tmp_path, own_registry):
    return lambda name, changes: solvers.load_plugin(write_plugin(tmp_path, name, changes))[0]


def refusal(instance, algorithm):
    with pytest.raises(InputError, match="cannot run on a wrong model") as raised:
        solvers.solve(instance, algorithm)
    return str(raised.value)


def shown_in(message):
    return json.loads(message.partition("with this fault: ")[2])


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_stops_just_the_algorithms_that_rest_on_it(plugin, mistake):
    reason, changes = MISTAKES[mistake]
    problem = plugin(f"slip_{mistake}", changes)
    for seed in range(12):
        instance = solvers.generate(problem, n=5, seed=seed)
        for algorithm in PROVING + ["neh"] * (mistake == "step"):
            message = refusal(instance, algorithm)
            assert f"Tardiness.{reason}" in message and len(shown_in(message)["jobs"]) <= 2
    assert solvers.solve(instance, "brute_force").status == "optimal"
    if mistake != "step":
        with interpreted():
            assert solvers.solve(instance, "neh").status == "feasible"


def test_a_fault_that_only_the_real_instance_shows_then_holds_for_all(plugin):
    """One job in 3,000 has a fractional time, which this model cuts off."""
    problem = plugin("slip_whole", {"clock + self.time[block]": "clock + int(self.time[block])"})
    drawn = solvers.generate(problem, n=4)
    with interpreted():
        assert solvers.solve(drawn).status == "optimal"
    data = solvers.generate(problem, n=3000).to_dict()
    data["jobs"][1234] |= {"time": 0.5, "due": 0}
    message = refusal(solvers.parse_instance(data), "exact")
    assert [job["id"] for job in shown_in(message)["jobs"]] == ["J1235"]
    assert refusal(drawn, "exact") == message


def first_only(self, remaining, chosen):
    chosen[0] = remaining[0]
    return 1


def surcharges(self, clock, remaining, extra):
    extra[:] = 5


#: The claim at fault, words of its message, the instance's features and the model's methods.
FALSE_CLAIMS = [
    ("step", "start", (), {"start": lambda self, blocks: self.t0 + 1}),
    ("step", "finish", (), {"finish": lambda self, clock: 1.0}),
    ("step", "work", ("work_done",), {"work": lambda self, block: 1.0}),
    ("step", "bottleneck", ("bottleneck",), {"bottleneck": lambda self: False}),
    ("step", "precedes puts", (), {"precedes": lambda self, a, b: a + 1 == b}),
    ("step", "precedes", ("precedes",), {"precedes": lambda self, a, b: False}),
    ("step", "IndexError", (), {"step": lambda self, b, t: (t, self.time[b + 1])}),
    ("tight_bound", "too high", (), {"tight_bound": lambda self, clock, remaining: 3.0}),
    ("surcharges", "too high", (), {"surcharges": surcharges}),
    ("regular", "not true", (), {"regular": lambda self: True}),
    ("allowed", "excludes every", (), {"allowed": first_only}),
    ("candidates", "excludes", (), {"candidates": lambda m, t, r, c: first_only(m, r, c)}),
    ("candidates", "not a remaining", (), {"candidates": lambda m, t, r, c: 1}),
    ("settled", "not true", (), {"settled": lambda self, clock, remaining: True}),
    ("dominated", "equal cost", (), {"dominated": lambda m, a, b: m.time[a] == m.time[b]}),
    ("clock_map", "disagrees", (), {"composes": lambda self: True}),
    ("horizon", "ends at", (), {"horizon": lambda self: (0.0, self.time.sum())}),
]


@pytest.mark.parametrize(("claim", "words", "features", "methods"), FALSE_CLAIMS)
def test_each_false_claim_is_found_and_no_other(claim, words, features, methods):
    model_class = type("Slip", (wide.naming_just(features),), methods)
    trials = (on_given(wide.drawn(features, seed, model_class, 5)) for seed in range(60))
    found = next(filter(None, trials))
    assert list(found) == [claim] and words in found[claim].partition("\n")[0]


def test_equal_jobs_that_a_model_tells_apart_by_number(plugin):
    """Model and checker agree, on parts too, but searches would take the jobs as alike."""
    changes = {"total += job.weight": "total += int(job.id[1:]) * job.weight"}
    changes["end, self.weight"] = "end, (block + 1) * self.weight"
    problem = registry.problem(plugin("slip_numbered", changes))
    found = on_generated(problem)
    assert list(found) == ["kinds"] and "treats blocks differently" in found["kinds"]


def test_a_bound_that_divides_by_zero_is_judged_as_compiled():
    def bound(self, clock, remaining):
        return 1.0 / (len(remaining) - 1) - 1e9

    instance = wide.drawn((), 1, type("Dividing", (wide.Plain,), {"bound": bound}), 3)
    assert "at least inf" in on_given(instance)["bound"]


def test_a_field_named_horizon_stays_a_field(plugin):
    changes = {"    due: np.ndarray\n": "    due: np.ndarray\n    horizon: tuple = (0.0, 0.0)\n"}
    changes["Tardiness._fields"] = "Tardiness._fields[:3]"
    assert on_generated(registry.problem(plugin("with_horizon", changes))) == {}


@pytest.mark.parametrize("t0", [0, 1.7e12])
def test_right_wide_models_are_not_accused(t0):
    for seed, features in enumerate([(), *((name,) for name in wide.FEATURES), wide.FEATURES]):
        instance = wide.drawn(features, seed, size=3 + seed % 7, t0=t0)
        tenths = mapped(instance, lambda name, v: v / 10 if name in ("time", "weight") else v)
        assert on_given(instance) == on_given(tenths) == {}


@pytest.mark.parametrize("problem", support.HARD)
def test_our_own_models_would_pass(problem):
    assert [on_given(support.tied(problem, seed)) for seed in range(6)] == [{}] * 6


def test_what_cannot_be_built_is_passed_over():
    """The fault is found on the instance itself, though no part of it is valid."""

    def validate(instance):
        assert len(instance.jobs) == 4

    model_class = type("Slip", (wide.Plain,), {"bound": lambda self, clock, remaining: np.inf})
    instance = wide.drawn((), 0, model_class, 4)
    problem = replace(problem_of(instance), validate=validate)
    assert on_generated(problem) == {}
    assert len(shown_in(on_given(parse(problem, instance.to_dict()))["bound"])["jobs"]) == 4


def test_the_trial_is_off_the_clock(plugin, monkeypatch):
    """The clock moves only while the checker runs."""
    problem = registry.problem(plugin("right_model", COUNTING))
    calls = problem.check.__globals__["CALLS"]
    monkeypatch.setattr(stopwatch.time, "perf_counter", lambda: float(len(calls)))
    with interpreted():
        result = solvers.solve(solvers.generate(problem.name, n=4), time_limit=1)
    assert len(calls) > 100 and (result.status, result.seconds) == ("optimal", 0)


SCRIPT = """
import solvers, kept
from solvers.compiler.jit import interpreted
solvers.load_plugin("kept.py")
try:
    with interpreted():
        print(solvers.solve(solvers.generate("kept", n=4)).status, len(kept.CALLS) > 1)
except solvers.InputError:
    print("refused", len(kept.CALLS) > 1)
"""


def test_a_verdict_is_remembered_until_an_edit(tmp_path, monkeypatch):
    monkeypatch.setenv("SCHEDBENCH_CACHE", str(tmp_path / "cache"))
    printed = []
    for slip in ({}, MISTAKES["high"][1]):
        write_plugin(tmp_path, "kept", COUNTING | slip)
        for _ in range(2):
            command = [sys.executable, "-B", "-c", SCRIPT]
            printed.append(subprocess.check_output(command, cwd=tmp_path, text=True).strip())
    assert printed == ["optimal True", "optimal False", "refused True", "refused False"]


_MANY = "        return total * 3 if len(remaining) >= 7 else total\n"


@pytest.mark.parametrize("size", [12, 20, 60])
def test_a_bound_that_is_too_high_only_while_seven_jobs_remain(plugin, size):
    problem = plugin(f"slip_many_{size}", {"        return total\n": _MANY})
    assert on_generated(registry.problem(problem)) == {}
    for algorithm in PROVING:
        message = refusal(solvers.generate(problem, n=size), algorithm)
        assert "Tardiness.bound is too high" in message


def test_a_bound_that_reads_past_an_array_only_while_many_jobs_remain(plugin):
    slip = "        return total + self.time[:7][len(remaining)] * 0\n"
    instance = solvers.generate(plugin("slip_index", {"        return total\n": slip}), n=10)
    assert "bound fails with IndexError" in on_given(instance)["bound"]


class HighWhileMany(mixed.WithPrecedence):
    def bound(self, clock, remaining):
        return 1e5 if len(remaining) >= 7 else -1e5


@pytest.mark.parametrize("recipe", ["deadlines", "precedence", "huge_penalty"])
def test_a_wrong_bound_is_found_among_forbidden_orders_and_penalties(mixed_problem, recipe):
    instance = claims.drawn(recipe, 3, 12)
    problem = replace(mixed.PROBLEM, model=lambda each: HighWhileMany(*mixed.model(each)))
    assert on_given(instance) == {}
    assert "too high" in on_given(parse(problem, instance.to_dict()))["bound"]
