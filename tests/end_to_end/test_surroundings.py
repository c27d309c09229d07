"""What a private Ray takes from the command's variables and working folder, in one sweep."""

import json

import pytest

from tests.command_line import rows, schedbench
from tests.end_to_end.user_files import write
from tests.support import ROOT

WRONG_MODULES = {
    f"{name}.py": "raise ImportError('the wrong module')\n"
    for name in ("solvers", "harness", "psutil")
}
TARDINESS = (ROOT / "examples" / "weighted_tardiness.py").read_text()
ENTRY_POINTS = """
[schedbench.algorithms]
listed = theirs:listed
[schedbench.problems]
tardiness = theirs:PROBLEM
"""
INSTALLED_PACKAGE = {
    "site/theirs.py": TARDINESS + "\ndef listed(instance):\n    return instance.jobs\n",
    "site/theirs-1.0.dist-info/METADATA": "Name: theirs\nVersion: 1.0\n",
    "site/theirs-1.0.dist-info/entry_points.txt": ENTRY_POINTS,
}
#: Does to Ray's workers what the shell of macOS does, through which Ray starts them.
DROPPING_SHELL = """
import os, sys
if any(word.endswith("default_worker.py") for word in sys.orig_argv):
    del os.environ["DYLD_LIBRARY_PATH"]
    os.environ["WAS_DROPPED"] = "yes"
"""
SHOWING = """
import os
def show(instance):
    print(os.environ["WAS_DROPPED"], {k: v for k, v in os.environ.items() if "DYLD_" in k})
    return instance.jobs
"""
FAMILIES = {
    "built_in": {"problem": "group_due_date", "algorithms": ["rule", "neh"]},
    "installed": {"problem": "weighted_tardiness", "algorithms": ["listed"]},
    "own": {"problem": "weighted_deterioration", "algorithms": ["code/mine.py:show"]},
}


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """What the command printed, and the rows of each algorithm."""
    folder = tmp_path_factory.mktemp("surroundings")
    config = {"families": FAMILIES, "grid": {"n": 5}, "replicates": 2, "output": "out"}
    write(folder, WRONG_MODULES | INSTALLED_PACKAGE)
    write(folder, {"site/sitecustomize.py": DROPPING_SHELL, "code/mine.py": SHOWING})
    write(folder, {"conf/experiment/mine.yaml": f"# @package _global_\n{json.dumps(config)}"})
    env = {
        "PYTHONPATH": str(folder / "site"),
        "DYLD_LIBRARY_PATH": "/opt/lib",
        "SLURM_CPUS_PER_TASK": "1",
    }
    arguments = ["run", "--config-dir", "conf", "experiment=mine", "ray.num_cpus=2"]
    printed = schedbench(*arguments, cwd=folder, env=env)
    return printed, dict(list(rows(folder / "out").groupby("algorithm")))


def test_files_in_the_working_folder_do_not_replace_the_workers_modules(sweep):
    _, tables = sweep
    assert tables["rule"]["status"].tolist() == ["optimal"] * 2


def test_an_algorithm_that_does_not_apply_is_skipped_with_the_reason(sweep):
    printed, tables = sweep
    assert tables["neh"]["status"].tolist() == ["skipped"] * 2
    assert "2 × neh: neh does not apply to group_due_date" in printed


def test_an_installed_package_registers_by_entry_point(sweep):
    _, tables = sweep
    assert tables["listed"]["status"].tolist() == ["feasible"] * 2


def test_dyld_variables_reach_a_solve_through_a_shell_that_drops_them(sweep):
    _, tables = sweep
    assert set(tables["show"]["solver_output"]) == {"yes {'DYLD_LIBRARY_PATH': '/opt/lib'}\n"}


def test_more_workers_than_slurms_allocation_get_a_warning(sweep):
    printed, _ = sweep
    assert "2 workers will share 1 core" in printed
