"""What `check` and `solve` do with a user's algorithm that is wrong."""

import json

import pytest

import solvers
from tests.command_line import schedbench

INSTANCE = solvers.generate("weighted_deterioration", n=4)
WRONG = """
import solvers

def value(instance):
    return solvers.evaluate(instance, [job.id for job in instance.jobs]).objective

def drops_one(instance):
    return instance.jobs[:2]

def overconfident(instance):
    return instance.jobs, value(instance)

def high_bound(instance):
    best = solvers.solve(instance, "brute_force").objective
    return instance.jobs, (best + value(instance)) / 2

def only_tiny(instance):
    return instance.jobs if len(instance.jobs) < 4 else "infeasible"

def hopeless(instance):
    return "infeasible"

def stubborn(instance, report):
    report(instance.jobs)
    while True:
        pass
"""


@pytest.mark.parametrize(
    ("function", "words"),
    [
        ("drops_one", "3 jobs"),
        ("overconfident", "a false optimal"),
        ("high_bound", "a lower bound that is too high"),
    ],
)
def test_check_prints_the_smallest_failure(tmp_path, function, words):
    (tmp_path / "wrong.py").write_text(WRONG)
    arguments = ["check", f"wrong.py:{function}", "--problem", "weighted_deterioration"]
    printed = schedbench(*arguments, cwd=tmp_path, expect=1)
    smallest = json.loads(next(line for line in printed.splitlines() if line.startswith("{")))
    assert words in printed and len(smallest["jobs"]) == (3 if function == "drops_one" else 2)


def test_solve_stops_a_function_that_ignores_its_limit(tmp_path):
    (tmp_path / "wrong.py").write_text(WRONG)
    (tmp_path / "a.json").write_text(INSTANCE.to_json())
    arguments = ["a.json", "--algorithm", "wrong.py:stubborn", "--time-limit", "0.1", "--json"]
    result = json.loads(schedbench("solve", *arguments, cwd=tmp_path))
    assert (result["status"], len(result["sequence"])) == ("time_limit", 4)


def test_check_counts_where_a_heuristic_finds_no_schedule(cli, tmp_path):
    (tmp_path / "giving_up.py").write_text(WRONG)
    options = ["--problem", "weighted_deterioration", "--count", "20"]
    # Of 20 instances, those from the sixth on have four jobs or more.
    printed = cli("check", "giving_up.py:only_tiny", *options)
    assert "Passed" in printed and "On 15 of them, it found no schedule" in printed
    assert "Nothing was checked" in cli("check", "giving_up.py:hopeless", *options, expect=1)


def test_check_tells_of_a_root_bound_above_the_optimum(cli, tmp_path):
    code = "def mine(instance, record):\n    record(root_bound=1e99)\n    return instance.jobs\n"
    (tmp_path / "high_root.py").write_text(code)
    printed = cli("check", "high_root.py:mine", "--problem", "weighted_tardiness", "--count", "5")
    assert "Passed" in printed and "On 5 of them, the recorded root_bound is above" in printed


def test_check_shows_an_exception(cli, tmp_path):
    (tmp_path / "raising.py").write_text("def mine(instance):\n    return 1 / 0\n")
    printed = cli("check", "raising.py:mine", "--problem", "weighted_tardiness", expect=1)
    assert "Failed with an error: ZeroDivisionError" in printed
