"""The compile cache and the clock."""

import gc
import math
import subprocess
import sys
import time
from typing import NamedTuple

import numba
import numpy as np
import pytest

import solvers
from solvers.compiler import fast_pipeline, jit, whole_arguments
from solvers.hosting import Solver
from solvers.runtime.stopwatch import Stopwatch, paused
from solvers.search import evaluation
from solvers.search.context import Search
from solvers.user_code.content import content_of
from tests.support import calls_of

MODEL = """
from typing import NamedTuple
from helper import FACTOR

class Fixed(NamedTuple):
    size: int

    def step(self, block, clock):
        return clock, FACTOR * 1.0
"""
SCRIPT = """
import numpy as np
from fixed import Fixed
from solvers.search.evaluation import objective_of
from solvers.search.evaluation import replay
value = objective_of(Fixed(3), np.arange(3))
print(value, *replay._dispatchers[Fixed, int].stats.cache_hits.values())
"""


def test_the_cache_is_used_until_a_module_behind_the_model_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("SCHEDBENCH_CACHE", str(tmp_path / "cache"))
    (tmp_path / "fixed.py").write_text(MODEL)
    printed = []
    for factor in (1, 1, 10):
        (tmp_path / "helper.py").write_text(f"FACTOR = {factor}")
        command = [sys.executable, "-B", "-c", SCRIPT]
        printed.append(subprocess.check_output(command, cwd=tmp_path, text=True).split())
    assert printed == [["3.0"], ["3.0", "1"], ["30.0"]]


def test_a_file_edited_after_its_import_does_not_poison_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SCHEDBENCH_CACHE", str(tmp_path / "cache"))
    (tmp_path / "fixed.py").write_text(MODEL)
    (tmp_path / "helper.py").write_text("FACTOR = 1")
    editing = SCRIPT.replace("print(", "open('helper.py', 'w').write('FACTOR = 10'); print(")
    printed = [
        subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, text=True)
        for script in (editing, SCRIPT)
    ]
    assert [text.split()[0] for text in printed] == ["3.0", "30.0"]


class Plain(NamedTuple):
    size: int


@jit.compiled
def announced(value):
    print("got", (value, 1))
    return math.sqrt(value)


@numba.njit
def users_own(value):
    return announced(value) + 1


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "cache_root", lambda: tmp_path)


def test_only_a_kernel_takes_our_pipeline_and_it_may_print_and_call_njit(empty_cache, capsys):
    kernel = jit.kernel(lambda model: announced(model.size) + users_own(model.size + 5))
    assert kernel(Plain(4)) == 6
    assert capsys.readouterr().out == "got (4, 1)\ngot (9, 1)\n"
    [ours], [theirs] = (
        kernel._dispatchers[Plain, int].overloads.values(),
        users_own.overloads.values(),
    )
    assert any(isinstance(each, fast_pipeline._InnerLibrary) for each in ours.library.callees)
    assert not isinstance(theirs.library, fast_pipeline._Library)
    assert gc.isenabled() and numba.core.compiler.compile_extra is fast_pipeline._plain_compile


@jit.inlined
def product_of(pair, model):
    return pair[0] * pair[1] * model.size


@jit.compiled
def both_layouts(model):
    """Numba can hold two floats as an array or as a structure."""
    return product_of((2.0, 3.0), model) + product_of(divmod(7.0, 2.0), model)


def test_an_inlined_function_gets_its_tuples_whole(empty_cache, monkeypatch):
    monkeypatch.setattr(jit, "compilers_used", set())
    packed = calls_of(monkeypatch, whole_arguments._Packer, "as_arguments")
    assert jit.kernel(lambda model: both_layouts(model))(Plain(10)) == 90
    assert jit.compilers_used == {"fast"} and [len(each) for each in packed] == [2, 2]


def test_plain_numba_steps_in_when_its_internals_differ(empty_cache, monkeypatch):
    monkeypatch.setattr(fast_pipeline._Library, "finalize", lambda library: library.renamed)
    monkeypatch.setattr(jit, "compilers_used", set())
    kernel = jit.kernel(lambda model: model.size + 1)
    assert kernel(Plain(4)) == 5
    [compiled] = kernel._dispatchers[Plain, int].overloads.values()
    assert not isinstance(compiled.library, fast_pipeline._Library)
    assert jit.compilers_used == {"plain"}


def test_an_algorithms_hash_covers_what_it_runs_and_no_other_algorithm():
    files = Solver("weighted_deterioration", "bnb").source_files()
    assert {"solvers.search.local.dispatch", "solvers.problems.ready_times"} <= set(files)
    assert not {"solvers.search.local.tabu", "solvers.problems.group_resource.model"} & set(files)


def test_pauses_are_off_the_clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    watch = Stopwatch()
    now[0] += 1
    with paused(), paused():
        now[0] += 50
    assert round(watch.seconds(), 6) == 1


RECURSIVE = """
from typing import NamedTuple
import numba

@numba.njit
def wear(position, factor=1):
    return float(factor) if position == 0 else wear(position - 1, 2.0 * factor)

class Fixed(NamedTuple):
    size: int

    def step(self, block, clock):
        return clock, wear(block)
"""


def test_code_that_could_not_be_loaded_again_is_not_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("SCHEDBENCH_CACHE", str(tmp_path / "cache"))
    (tmp_path / "fixed.py").write_text(RECURSIVE)
    command = [sys.executable, "-B", "-c", SCRIPT]
    for _ in range(2):
        assert subprocess.check_output(command, cwd=tmp_path, text=True).split() == ["7.0"]


def test_a_kernel_has_the_same_content_after_it_has_run():
    """Otherwise, each class whose methods name it would seem changed, and drop all code."""
    fresh = jit.kernel(evaluation.replay._function)
    before = content_of(fresh)
    model = Search(solvers.generate("weighted_tardiness", n=3)).blocks.model
    assert fresh(model, np.arange(3)) == evaluation.replay(model, np.arange(3))
    assert content_of(fresh) == before
    assert fresh._function in before.definitions
