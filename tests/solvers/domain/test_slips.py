"""An ordinary slip in a user's problem or algorithm is one message with their file and line."""

import re
import sys

import pytest

import solvers
from harness.cli.main import main
from tests.support import ROOT

EXAMPLE = (ROOT / "examples" / "weighted_tardiness.py").read_text()
SOLVE = ["solve", "jobs.csv", "--algorithm", "dispatch"]
ENUMERATE = ["solve", "jobs.csv", "--algorithm", "brute_force"]
PRICE = ["solve", "jobs.csv", "--sequence", "a,b"]
DRAW = ["run", "problem=weighted_tardiness", "grid.n=3", "dry_run=true", "plugins=slipped.py"]
CHECK = ["check", "brute_force", "--problem", "weighted_tardiness"]
MADE = "PROBLEM = Problem("


@pytest.fixture
def named_line(tmp_path, monkeypatch, capsys, own_registry):
    """Runs a command on a file, and returns the line of it that the message names."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "jobs.csv").write_text("job,time,weight,due\na,3,1,2\nb,2,5,2\n")

    def run(text, arguments):
        (tmp_path / "slipped.py").write_text(text)
        assert main(arguments) in (1, 2)
        printed = " ".join("".join(capsys.readouterr()).split())
        (place,) = set(re.findall(r"\((\w+\.py), line (\d+)\)", printed))
        assert place[0] == "slipped.py"
        return text.splitlines()[int(place[1]) - 1].strip()

    yield run
    sys.modules.pop("slipped", None)


@pytest.mark.parametrize(
    ("old", "new", "command", "line"),
    [
        ("getattr(job, f)", "getattr(instance, f)", SOLVE, "*(np.array("),
        ("def step(self, block, clock)", "def step(self, block)", SOLVE, "def step("),
        ("def bound(self, clock, remaining", "def bound(self, a, b, c", SOLVE, "def bound("),
        ("Tardiness(NamedTuple)", "Tardiness", SOLVE, "*(np.array("),
        ("    return Tardiness(", "    Tardiness(", SOLVE, "def model("),
        ("def model(instance)", "def model()", SOLVE, "def model("),
        ('Field("time")', '"time"', SOLVE, MADE),
        ('Field("time")', 'Field("due")', SOLVE, MADE),
        ('Field("time")', 'Field("p j")', SOLVE, MADE),
        ("check=check", "check=None", SOLVE, MADE),
        ("check=check", "checker=check", SOLVE, MADE),
        ("import numpy as np", "import nunpy as np", SOLVE, "import nunpy"),
        ("def check(instance, jobs)", "def check(jobs)", SOLVE, "def check("),
        *(
            ("return Schedule(total, slots)", new, command, "def check(")
            for new in ("return total", "return Schedule(slots, total)")
            for command in (SOLVE, ENUMERATE, PRICE, CHECK)
        ),
        ("Schedule(total, slots)", "Schedule(total, [(1, 2)])", ENUMERATE, "def check("),
        *(("now += job.time", "now += job.tmie", each, "now +=") for each in (SOLVE, PRICE)),
        ("model=model", "ceiling=lambda instance: None", ENUMERATE, "ceiling="),
        ("model=model", "validate=lambda instance: instance.jbos", ENUMERATE, "validate="),
        ("rng.integers(1, 101, n)", "rng.integers(101, 1, n)", DRAW, "time, weight ="),
        ("    return as_jobs(time", "    as_jobs(time", DRAW, "def generate("),
        ('"weight": w', '"wieght": w', DRAW, "def generate("),
        ("n: int", "n: 'integer'", DRAW, "def generate("),
    ],
)
def test_a_slip_in_a_problem(named_line, old, new, command, line):
    assert old in EXAMPLE
    plugin = [] if command is DRAW else ["--plugin", "slipped.py"]
    assert named_line(EXAMPLE.replace(old, new), [*command, *plugin]).startswith(line)


@pytest.mark.parametrize(
    ("arguments", "body", "line"),
    [
        ("instance", "return instance.jbos", "return"),
        ("instance", "return random.sample(instance.jobs, 9)", "return"),
        ("instance", "return solvers.evaluate(instance, [1])", "return"),
        ("instance", "sorted(instance.jobs)", "def"),
        ("instance", "return [0, 1]", "def"),
        ("instance, depth", "return instance.jobs", "def"),
        ("*, instance", "return instance.jobs", "def"),
        ("", "return []", "def"),
    ],
)
def test_a_slip_in_an_algorithm(named_line, tmp_path, arguments, body, line):
    text = f"import random, solvers\n\ndef mine({arguments}):\n    {body}\n"
    command = ["solve", "jobs.csv", "--algorithm", "slipped.py:mine"]
    assert named_line(text, command).startswith(line)


def test_a_checker_that_fails_is_not_taken_for_one_that_forbids(named_line, tmp_path):
    (tmp_path / "slipped.py").write_text(EXAMPLE.replace("Schedule(total, slots)", "total"))
    instance = solvers.generate(*solvers.load_plugin("slipped.py"), n=1)
    with pytest.raises(TypeError, match="check must return Schedule"):
        solvers.evaluate(instance, ["J1"])
