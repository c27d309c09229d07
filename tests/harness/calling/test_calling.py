"""`harness.run`, from a script and from a notebook."""

import json
import os
import shutil
import subprocess
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path

import nbformat
import numpy as np
import psutil
import pytest
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

import harness
from harness.calling.freezing import Freezer
from harness.calling.overrides import as_overrides
from harness.config.compose import compose_jobs
from solvers import InputError
from solvers.user_code.fingerprint import Fingerprint
from tests.processes import is_alive, wait_until
from tests.support import ROOT


def script(folder, *arguments):
    command = [sys.executable, "edited_definitions.py", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.stdout.startswith("{"), done.stdout + done.stderr
    return json.loads(done.stdout)


def test_a_script_sweeps_its_own_definitions(tmp_path):
    """One Ray serves every call; edits rerun rows, and nothing else does."""
    file = Path(shutil.copy(ROOT / "tests/end_to_end/scripts/edited_definitions.py", tmp_path))
    seen = script(tmp_path, ROOT / "examples" / "max_lateness.py")
    flow = 1 + 3 + 6 + 10
    assert seen["first"] == {"weighed": 1, "more": 11, "lambda": 0, "Reader": 1, "dispatch": flow}
    assert seen["untouched"] and seen["one Ray"]
    assert (tmp_path / "starts").read_text() == "x"
    assert seen["reused"] == [["weighed", True], ["Reader", True]]
    assert seen["other data"] == {"Reader": 101}
    edited = {"weighed": 2, "more": 12, "lambda": 0, "Reader": 112, "dispatch": 2 * flow}
    assert (seen["edited"], seen["kept"], seen["jobs"]) == (edited, ["lambda"], 4)
    assert 2 <= len(seen["stored"]) < 200 and set(seen["stored"]) == {"feasible"}
    assert (tmp_path / "elsewhere" / "out").is_dir()

    (raylet,) = seen["raylet"]
    variables = raylet["variables"]
    assert "--node_ip_address=127.0.0.1" in raylet["words"]
    assert (variables["RAY_AUTH_MODE"], variables["RAY_USAGE_STATS_ENABLED"]) == ("token", "0")
    assert Path(variables["HOME"]).name.startswith("sb-")

    family = []
    for pid in seen["family"]:
        with suppress(psutil.NoSuchProcess):
            family.append(psutil.Process(pid))
    file.write_text("# a line\nUNUSED = 1\n" + file.read_text())
    again = script(tmp_path, "again")
    assert again == {"runs": seen["runs"], "after a death": 1}
    wait_until(lambda: not any(map(is_alive, family)), seconds=30)  # the script killed itself


def test_the_notebook_runs_in_a_kernel(tmp_path):
    """It is stored without outputs, shows progress on one line, and ends in a picture."""
    book = nbformat.read(ROOT / "examples" / "from_function_to_plot.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in book.cells)
    sweep = next(c for c in book.cells if c.source.startswith("rows = harness.run"))
    definitions = next(c for c in book.cells if c.source.startswith("def "))
    plot = book.cells[-1]
    mistake = "try: harness.run(time_limt=5)\nexcept solvers.InputError as error: print(error)"
    later = ["unused = 1\n" + definitions.source, sweep.source, mistake]
    book.cells += map(nbformat.v4.new_code_cell, later)
    kernel = AsyncKernelManager(ip="127.0.0.1", connection_file=str(tmp_path / "kernel.json"))
    client = NotebookClient(book, kernel, timeout=200, resources={"metadata": {"path": tmp_path}})
    client.execute(cleanup_kc=True)

    def printed(cell):
        return "".join(output.text for output in cell.outputs)

    (line,) = [line for line in printed(sweep).split("\n") if "\r" in line]
    assert line.rpartition("\r")[2].startswith(f"[{'#' * 20}] 24/24 tasks")
    assert "image/png" in plot.outputs[0].data
    assert "24 reused, 0 to run" in printed(book.cells[-2])
    assert "time_limit" in printed(book.cells[-1])


def test_values_reach_the_config_as_they_are(tmp_path):
    texts = ["a,b", "é=(1)", "${seed}", "\\${x}\\", 'it\'s "so"', "null", "1", "a\\\n", "[", ""]
    own = {"texts": texts, "deep": [{"a": None}], "small": 1e-7, "on": np.True_}
    keys = {"params": {"f": own}, "grid": {"n": range(3, 5)}, "seed": np.int8(3)}
    keys |= {"output": Path("my ${runs}, 'é'"), "time_limit": None, "experiment": "lv2024"}
    (job,) = compose_jobs(list(as_overrides(keys, Freezer(tmp_path))))
    config = job.config
    assert (config.params["f"], config.grid["n"], config.seed) == (own, [3, 4], 3)
    assert (config.output, config.time_limit, config.name) == (str(keys["output"]), None, "lv2024")


LOCK = threading.Lock()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"algorithms": [3]}, "a name or a function, not 3"),
        ({"algorithms": lambda: 1}, "takes an instance"),
        ({"algorithms": lambda instance: LOCK}, "it uses LOCK"),
        ({"algorithms": [lambda instance: 1, lambda instance: 2]}, "name them"),
        ({"grid": {"n": object()}}, "grid.n takes numbers"),
        ({"grid": {"n=3": 1}}, "is no key"),
    ],
)
def test_what_cannot_be_sent_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        harness.run(**keys)


CELL = """
from __future__ import annotations
import dataclasses, enum, functools, re
import numpy as np
from random import random, shuffle
from numpy.random import rand
from numba import njit
from solvers import Range

TABLE, WORDS, PATTERN = np.arange(3), {"one", "two"}, re.compile("a+")
class Mode(enum.Enum):
    FAST = 5
@dataclasses.dataclass
class Options:
    depth: int = 7
    @functools.cached_property
    def twice(self):
        return self.depth * 2
@njit
def kernel(x):
    return x + 11
@functools.cache
def down(n):
    return 13 if n == 0 else down(n - 1)
def make(offset):
    def f(instance, span: Range = (17, 19)):
        assert kernel.py_func(0) and PATTERN.match("a")
        import random as module
        assert shuffle is module.shuffle and rand is np.random.rand and random() + rand() < 2
        return [offset, Options().twice, Mode.FAST.value, down(2), TABLE.sum(), len(WORDS)]
    return f
f = make(23)
"""


def defined(text):
    space = {"__name__": "__main__"}
    exec(text, space)
    return space["f"]


def digest(text):
    return Fingerprint(defined(text), for_workers=True).memory_digest


def test_a_digest_follows_all_that_a_definition_uses_and_nothing_else():
    edits = ["arange(3", '"two', '"a+', "FAST = 5", "= 7", "* 2", "+ 11", "13", "17", "make(23"]
    texts = [CELL, *(CELL.replace(old, f"{old}0") for old in edits)]
    assert len({digest(text) for text in texts}) == len(texts)
    moved = CELL.replace("def make", "OTHER = 1\n\n# a comment\ndef make")
    before = digest(CELL)
    defined(CELL)(None)  # moves the global generators on
    assert digest(moved) == before


def test_a_declared_signature_counts():
    declared = CELL.replace("@njit", '@njit("float32(float32)")')
    assert digest(declared) != digest(declared.replace("float32", "float64"))


def test_a_digest_is_the_same_in_every_process():
    generic = "import typing\nT = typing.TypeVar('T')\nWORDS |= {T, ('a', 1), kernel, Mode.FAST}"
    script = "import sys; exec(sys.argv[1]); from solvers.hosting import Fingerprint;"
    script += "print(Fingerprint(f, for_workers=True).memory_digest)"
    command = [sys.executable, "-c", script, CELL + generic]
    variables = [os.environ | {"PYTHONHASHSEED": seed} for seed in "12"]
    first, second = (subprocess.check_output(command, env=each) for each in variables)
    assert first == second


def test_a_definition_works_from_its_module_and_keeps_its_digest(tmp_path):
    function = defined(CELL)
    freezer = Freezer(tmp_path)
    reference = freezer.algorithm(partial(function, span=(1, 2)))
    assert freezer.algorithm(partial(function, span=(1, 2))) == reference
    command = f"from solvers.user_code.loading import *; print(*import_member({reference!r})(None))"
    printed = subprocess.check_output([sys.executable, "-c", command], text=True)
    assert printed.split() == ["23", "14", "5", "13", "3", "2"]
