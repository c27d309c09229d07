"""What compiled code is keyed on, how the cache is kept small, and when nothing is compiled."""

import json
import os
import subprocess
import sys
from importlib.util import spec_from_file_location
from types import ModuleType

import numpy as np
import pytest

from solvers.compiler import cache, kernel_key
from solvers.hosting import Solver
from solvers.search.evaluation import replay
from solvers.user_code import imports
from tests.support import ROOT

FILES = {
    "reached": "RATE = 2.0\nUNUSED = 1\ndef far(x):\n    return x + 3\n",
    "reaching": """
import os, numba, numpy as np, reached
from typing import NamedTuple
from reached import far
from solvers import compiled

def generate(rng, n):
    return "drawn"

CONSTANT, COMPUTED, TABLE = 4, float(os.environ["SCALE"]), np.array([5, 6])

@compiled
def helper(x, default=7):
    return x * 8 + default + np.sqrt(x)

@numba.njit
def jitted(x):
    return x + 12

def adding(amount):
    return compiled(lambda x: x + amount)

closed = adding(9)

class Fields(NamedTuple):
    size: int

    def inherited(self):
        return 10

class Toy(Fields):
    def step(self, block, clock):
        cost = helper(CONSTANT) + COMPUTED + TABLE[block] + closed(1) + self.inherited()
        return clock, cost + reached.RATE + far(1) + jitted(1)
""",
}


@pytest.fixture
def key_after(tmp_path, monkeypatch):
    monkeypatch.setenv("SCALE", "1")
    monkeypatch.syspath_prepend(tmp_path)

    def key(*edits):
        for name, text in FILES.items():
            for old, new in edits:
                text = text.replace(old, new)
            (path := tmp_path / f"{name}.py").write_text(text)
            os.utime(path, (0, 0))
            monkeypatch.setitem(sys.modules, name, module := ModuleType(name))
            module.__spec__ = spec_from_file_location(name, path)
            exec(compile(text, path, "exec"), vars(module))
        imports.source.cache_clear()
        found = kernel_key.key(replay._function, [module.Toy(1)])
        assert found.may_be_stored
        return found.digest

    return key


ELSEWHERE = ('return "drawn"', 'n += 1\n    return "other"')


def test_code_that_no_kernel_reaches_does_not_count(key_after):
    assert key_after() == key_after(ELSEWHERE, ("UNUSED = 1", "UNUSED = 2"))


@pytest.mark.parametrize(
    "old", ["* 8", "= 4", "[5, 6", "RATE = 2", "=7", "(9", "return 10", "x + 3", "x + 12"]
)
def test_each_number_that_a_kernel_reaches_counts(key_after, old):
    assert key_after() != key_after((old, old + "1"))


def test_so_do_a_value_computed_at_import_and_a_library_function(key_after, monkeypatch):
    before = key_after()
    assert before != key_after(("np.sqrt", "np.exp"))
    assert key_after(("np.sqrt", "m.sqrt"), ("os,", "os, math as m,")) != key_after(
        ("np.sqrt", "m.sqrt"), ("os,", "os, cmath as m,")
    )
    monkeypatch.setenv("SCALE", "2")
    assert before != key_after()


def test_the_line_counts_for_a_function_that_raises(key_after):
    raising = ("return 10", "raise")
    assert key_after(raising) != key_after(raising, ELSEWHERE)


def test_a_function_that_extends_numba_counts(key_after, monkeypatch):
    from numba.core.typing.templates import builtin_registry

    def key(number):
        overload = f"@numba.extending.overload(far)\ndef quick(x):\n    return lambda x: {number}\n"
        with monkeypatch.context() as patch:  # Numba must not keep it
            for name in ("functions", "globals"):
                patch.setattr(builtin_registry, name, list(getattr(builtin_registry, name)))
            return key_after(("def adding", f"{overload}def adding"))

    assert key(1) == key(1) != key(2)


def test_the_oldest_entries_go_but_no_busy_one_and_nothing_foreign(tmp_path, monkeypatch):
    for age, name in enumerate(["reused", "old", "newer", "busy"]):
        cache.use(tmp_path / name)
        (tmp_path / name / "code").write_bytes(bytes(100_000))
        os.utime(tmp_path / name / cache._MARK, None if name == "busy" else (age, age))
    (tmp_path / "foreign").mkdir()
    cache.use(tmp_path / "reused")
    for most, left in ((350_000, {"newer"}), (0, set())):
        monkeypatch.setattr(cache, "MOST_BYTES", most)
        (tmp_path / cache._LAST_TRIM).unlink()
        cache.use(tmp_path / f"added{most}")
        names = {path.name for path in tmp_path.glob("[!.a]*")}
        assert names == {"reused", "busy", "foreign", *left}


SHORT = """
from typing import NamedTuple
import numpy as np

class Short(NamedTuple):
    time: np.ndarray

    def step(self, block, clock):
        return clock, self.time[block + 1]
"""
PRICING = """
import numpy as np, short
from solvers.user_code.loading import describe
from solvers.search.evaluation import objective_of
try:
    objective_of(short.Short(np.ones(3)), np.arange(3))
except IndexError as error:
    print(describe(error))
"""


@pytest.mark.parametrize("variable", ["NUMBA_DISABLE_JIT", "NUMBA_BOUNDSCHECK"])
def test_debugging_finds_an_index_and_keeps_its_rows_apart(variable, tmp_path, monkeypatch):
    (tmp_path / "short.py").write_text(SHORT)
    settings = {variable: "1", "SCHEDBENCH_CACHE": str(tmp_path)}
    command = [sys.executable, "-c", PRICING]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True, env=os.environ | settings)
    assert printed.startswith("IndexError") and "(short.py, line 9)" in printed
    algorithm = Solver("weighted_tardiness", "exact")
    normal = algorithm.fingerprint()
    monkeypatch.setenv(variable, "1")
    assert algorithm.fingerprint() != normal


def test_checked_code_has_a_key_of_its_own(key_after, monkeypatch):
    unchecked = key_after()
    monkeypatch.setattr("numba.config.BOUNDSCHECK", 1)
    assert key_after() != unchecked


SOLVING = """
import sys
from harness.cli.main import main
for file in sys.argv[1:]:
    main(["solve", file, "--json"])
assert not {"numba", "pandas", "matplotlib", "ray"} & set(sys.modules)
"""


def test_the_examples_are_solved_with_no_heavy_import():
    files = sorted((ROOT / "examples" / "instances").iterdir())
    printed = subprocess.check_output([sys.executable, "-c", SOLVING, *files], text=True)
    assert [json.loads(line)["status"] for line in printed.splitlines()] == ["optimal"] * len(files)


def test_a_long_search_starts_again_compiled_with_the_same_result(cli, monkeypatch):
    file = ROOT / "examples" / "instances" / "weighted_deterioration.csv"
    answers = []
    for seconds in (np.inf, -1):
        monkeypatch.setattr("solvers.hosting.solver._SECONDS_INTERPRETED", seconds)
        printed = cli(
            "solve", file, "--json", "--algorithm", "tabu", "--param", "iterations_per_block=60"
        )
        answers.append(json.loads(printed.splitlines()[0]))
    assert [answer["interpreted"] for answer in answers] == [True, False]
    optimum = json.loads(cli("solve", file, "--json", "--algorithm", "brute_force"))["objective"]
    assert [(a["status"], a["objective"]) for a in answers] == [("feasible", optimum)] * 2
    assert answers[0]["sequence"] == answers[1]["sequence"]
