"""A value that is changed between two solves in one process, as in a notebook."""

import importlib
import os
import subprocess
import sys

import numba
import pytest

import solvers
from solvers.compiler import jit
from solvers.model_check import verdicts

LATE = """
import functools
from typing import NamedTuple
import numba, numpy as np, late_settings
from solvers import Field, Problem, Schedule, Slot, compiled

GLOBAL, TABLE, FOR_NJIT, FOR_DECLARED, CALLS = 0.0, np.zeros(2), 0.0, 0.0, 0
OPTIONS = {"extra": 0.0, "finish": 0.0}

class Rates:
    late = 0.0

@compiled
def with_default(amount=0.0):
    return amount

def enclosing(amount):
    def change(value):
        nonlocal amount
        amount = value
    return compiled(lambda: amount), change

enclosed, change_enclosed = enclosing(0.0)

@compiled
def replaced():
    return 0.0

@numba.njit("float64()")
def declared():
    return FOR_DECLARED

@numba.njit
def jitted():
    return FOR_NJIT + declared()

@compiled
def penalty():
    ways = GLOBAL + late_settings.ATTRIBUTE + TABLE[1] + with_default() + enclosed()
    return ways + replaced() + jitted()

def check(options, instance, jobs):
    global CALLS
    CALLS += 1
    now, slots, each = 0.0, [], penalty() + Rates.late + options["extra"]
    for job in jobs:
        slots.append(Slot(job.id, now, now := now + job.time, due=job.due))
    total = sum(slot.end + each * (slot.end > slot.due) for slot in slots)
    return Schedule(total + options["finish"], slots)

class Late(NamedTuple):
    time: np.ndarray
    due: np.ndarray
    rate: float

    def step(self, block, clock):
        end = clock + self.time[block]
        return end, end + (penalty() + self.rate if end > self.due[block] else 0.0)

def dearer_step(self, block, clock):
    end = clock + self.time[block]
    return end, end + (penalty() + self.rate + 1.0 if end > self.due[block] else 0.0)

def model(instance):
    return Late(*np.array([job[1:] for job in instance.jobs]).T.copy(), Rates.late)

def generate(rng, n: int):
    return {"jobs": [{"time": rng.integers(1, 20), "due": rng.integers(0, 40)} for _ in range(n)]}

PROBLEM = Problem(
    name="late", job_fields=[Field("time"), Field("due")], generate=generate,
    check=functools.partial(check, OPTIONS), model=model, samples=[{"n": 2}],
)
"""
CHANGES = [
    "GLOBAL = 1.0",
    "late_settings.ATTRIBUTE = 1.0",
    "TABLE[1] = 1.0",
    "with_default.__defaults__ = (1.0,)",
    "change_enclosed(1.0)",
    "replaced = compiled(lambda: 1.0)",
    "FOR_NJIT = 1.0",
    "FOR_DECLARED = 1.0",
    "Rates.late = 1.0",
    "Late.step, OPTIONS['extra'] = dearer_step, 1.0",
    "Late.finish, OPTIONS['finish'] = lambda self, clock: 1.0, 1.0",
]


@pytest.fixture
def late(tmp_path, monkeypatch, own_registry):
    (tmp_path / "late.py").write_text(LATE)
    (tmp_path / "late_settings.py").write_text("ATTRIBUTE = 0.0")
    monkeypatch.setattr(jit, "cache_root", lambda: tmp_path)
    solvers.load_plugin(tmp_path / "late.py")
    yield importlib.import_module("late")
    del sys.modules["late"], sys.modules["late_settings"]
    sys.path.remove(str(tmp_path))


def solved(algorithm="dispatch"):
    """One job, which is late: the objective is 5 and the penalty."""
    instance = solvers.parse_instance({"problem": "late", "jobs": [{"time": 5, "due": 1}]})
    result = solvers.solve(instance, algorithm)
    return result.objective, result.message


def test_each_way_to_reach_a_value_gives_the_new_result(late):
    assert solved() == (5, None)
    for count, change in enumerate(CHANGES, start=1):
        exec(change, vars(late))
        assert solved() == (5 + count, None), change
    late.GLOBAL = 0.0
    assert solved() == (4 + len(CHANGES), None)


def test_the_model_check_is_repeated_after_a_change_and_only_then(late, monkeypatch):
    trials = []
    on_generated = verdicts.on_generated
    monkeypatch.setattr(verdicts, "on_generated", lambda *a: trials.append(a) or on_generated(*a))
    assert solved() == solved() == solved() == (5, None)
    assert len(trials) == 1
    late.OPTIONS["extra"] = 1.0
    with pytest.raises(solvers.InputError, match="wrong model"):
        solved()
    late.OPTIONS["extra"] = 0.0
    assert solved() == (5, None)


def test_a_helper_that_was_compiled_before_the_first_solve_is_compiled_again(late):
    assert late.jitted() == 0
    late.FOR_NJIT = late.FOR_DECLARED = 1.0
    assert solved("brute_force") == (7, None)


INSTANCE = solvers.generate("weighted_tardiness", n=4)
BY_DUE = [job.id for job in sorted(INSTANCE.jobs, key=lambda job: job.due)]
RULE = """
SIGN = 1
@decorator
def priority(due):
    return SIGN * due
def by_due(instance):
    return sorted(instance.jobs, key=lambda job: priority(job.due))
"""


def test_an_algorithms_own_numba_function_follows_a_change():
    exec(RULE, cell := {"__name__": "__main__", "decorator": numba.njit})
    assert solvers.solve(INSTANCE, cell["by_due"]).sequence == BY_DUE
    cell["SIGN"] = -1
    assert solvers.solve(INSTANCE, cell["by_due"]).sequence == BY_DUE[::-1]


def test_where_numba_cannot_compile_again_the_value_is_named():
    exec(RULE, cell := {"__name__": "__main__", "decorator": numba.vectorize})
    for _ in range(2):
        assert solvers.solve(INSTANCE, cell["by_due"]).sequence == BY_DUE
    cell["SIGN"] = -1
    with pytest.raises(solvers.InputError, match="SIGN has changed since Numba compiled priority"):
        solvers.solve(INSTANCE, cell["by_due"])


def test_a_numba_function_that_is_imported_during_a_solve_follows_a_change(tmp_path, monkeypatch):
    (tmp_path / "late_rule.py").write_text(f"from numba import njit as decorator{RULE}")
    monkeypatch.syspath_prepend(tmp_path)

    def importing(instance):
        import late_rule

        return late_rule.by_due(instance)

    assert solvers.solve(INSTANCE, importing).sequence == BY_DUE
    sys.modules["late_rule"].SIGN = -1
    assert solvers.solve(INSTANCE, importing).sequence == BY_DUE[::-1]


def printed(folder, script):
    variables = os.environ | {"SCHEDBENCH_CACHE": str(folder / "cache")}
    command = [sys.executable, "-B", "-c", script]
    return subprocess.check_output(command, cwd=folder, env=variables, text=True).split()


def test_numbas_own_cache_is_kept_apart_for_each_fingerprint(tmp_path):
    head = "import numba\nfrom settings import SIGN\ndecorator = numba.njit('f8(f8)', cache=True)"
    (tmp_path / "rule.py").write_text(RULE.replace("SIGN = 1", head))
    script = "from solvers import *; instance = generate('weighted_tardiness', n=4);"
    script += "print(*solve(instance, 'rule.py:by_due').sequence)"
    for sign in (1, -1):
        (tmp_path / "settings.py").write_text(f"SIGN = {sign}")
        assert printed(tmp_path, script) == BY_DUE[::sign]
