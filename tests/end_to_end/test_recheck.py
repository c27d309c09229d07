"""Solving a few reused tasks again, for changes that no fingerprint sees."""

import re
import shlex
import shutil
import sys

import pytest

from tests.command_line import rows, schedbench

MINE = """
import os, random, time
import numpy as np

def signed(instance):
    return sorted(instance.jobs, key=lambda job: int(os.environ["SIGN"]) * job.due)

def seeded(instance, seed):
    rng = random.Random(seed)
    return sorted(instance.jobs, key=lambda job: rng.random() + random.random() + np.random.rand())

def licensed(instance):
    return signed(instance)

def patient(instance, time_limit):
    time.sleep(time_limit)
    return signed(instance)
"""
PROGRAM = "import os; print('sequence', *list(range(1, 7))[::int(os.environ['SIGN'])])"
ALGORITHMS = "mine.py:signed,mine.py:seeded,mine.py:licensed,mine.py:patient,program,brute_force"
SWEEP = ["problem=weighted_tardiness", "grid.n=6", "replicates=4", "output=out", "ray.num_cpus=1"]
SWEEP += [f"algorithms=[{ALGORITHMS}]", f"programs.program=['{sys.executable}',program.py]"]
SWEEP += ["needs.licensed.at_once=1", "params.patient.time_limit=0.05"]


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    (folder / "mine.py").write_text(MINE)
    (folder / "program.py").write_text(PROGRAM)
    assert "again" not in schedbench("run", *SWEEP, cwd=folder, env={"SIGN": "1"})
    return folder


@pytest.fixture
def folder(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "copy")


def test_a_change_draws_a_warning_whose_command_redoes_just_those_rows(folder):
    before, changed = rows(folder / "out"), {"SIGN": "-1"}
    printed = schedbench("run", *SWEEP, cwd=folder, env=changed)
    warnings = dict(re.findall(r"(\w+) has changed or is not reproducible.*run: (.*)", printed))
    assert warnings.keys() == {"signed", "program"}
    assert rows(folder / "out").equals(before) and not (folder / "out" / "superseded").exists()

    printed = schedbench(*shlex.split(warnings["signed"])[1:], cwd=folder, env=changed)
    after = rows(folder / "out")
    assert (after["run"] != before["run"]).equals(after["algorithm"] == "signed")
    assert (after["objective"] != before["objective"]).equals(after["algorithm"] == "signed")
    assert "signed has changed" not in printed


@pytest.mark.parametrize("change", ["algorithms=[brute_force]", "recheck=0", "dry_run=true"])
def test_with_nothing_to_recheck_no_ray_starts(folder, change):
    common = [*SWEEP[:5], "algorithms=[mine.py:signed]"]
    printed = schedbench("run", *common, change, cwd=folder, env={"SIGN": "-1"})
    assert "0 to run" in printed and "Ray" not in printed
