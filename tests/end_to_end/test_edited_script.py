"""`harness.run` in a script whose definitions, files and variables change between the calls."""

import json
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil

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
