"""`harness.run` in a script whose definitions, files and variables change between the calls."""

import json
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from tests.processes import is_alive, wait_until
from tests.support import ROOT

SCRIPT = Path(__file__).with_name("scripts") / "edited_definitions.py"
FLOW = 1 + 3 + 6 + 10


def script(folder, *arguments):
    command = [sys.executable, SCRIPT.name, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.stdout.startswith("{"), done.stdout + done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("edited")


@pytest.fixture(scope="module")
def seen(folder):
    shutil.copy(SCRIPT, folder)
    seen = script(folder, ROOT / "examples" / "max_lateness.py")
    family = []
    for pid in seen["family"]:
        with suppress(psutil.NoSuchProcess):
            family.append(psutil.Process(pid))
    return seen | {"family": family, "starts": len((folder / "starts").read_text())}


def test_a_script_sweeps_its_own_algorithms_and_problem(seen):
    assert seen["first"] == {"weighed": 1, "more": 11, "lambda": 0, "Reader": 1, "dispatch": FLOW}


def test_the_script_runs_once_and_keeps_its_variables_and_signal_handlers(seen):
    assert seen["starts"] == 1 and seen["untouched"]


def test_one_ray_serves_every_call(seen):
    assert seen["one Ray"]


def test_that_ray_is_private(seen):
    (raylet,) = seen["raylet"]
    variables = raylet["variables"]
    assert "--node_ip_address=127.0.0.1" in raylet["words"]
    assert (variables["RAY_AUTH_MODE"], variables["RAY_USAGE_STATS_ENABLED"]) == ("token", "0")
    assert Path(variables["HOME"]).name.startswith("sb-")


def test_calls_from_threads_reuse_the_rows(seen):
    assert seen["reused"] == [["weighed", True], ["Reader", True]]


def test_a_changed_data_file_reruns_its_reader(seen):
    assert seen["other data"] == {"Reader": 101}


def test_edits_rerun_only_the_rows_that_depend_on_them(seen):
    edited = {"weighed": 2, "more": 12, "lambda": 0, "Reader": 112, "dispatch": 2 * FLOW}
    assert (seen["edited"], seen["kept"], seen["jobs"]) == (edited, ["lambda"], 4)


def test_an_interrupted_call_keeps_its_rows_in_the_new_working_folder(seen, folder):
    assert 2 <= len(seen["stored"]) < 200 and set(seen["stored"]) == {"feasible"}
    assert (folder / "elsewhere" / "out").is_dir()


def test_a_later_process_reuses_the_rows_and_replaces_a_dead_driver(seen, folder):
    (folder / SCRIPT.name).write_text("# a line\nUNUSED = 1\n" + SCRIPT.read_text())
    assert script(folder, "again") == {"runs": seen["runs"], "after a death": 1}


def test_a_killed_script_leaves_no_process(seen):
    wait_until(lambda: not any(map(is_alive, seen["family"])), seconds=30)
