"""Users' algorithms, programs and problems."""

import json
import sys

import psutil
import pytest

import solvers
from solvers import Status
from tests.command_line import rows, schedbench
from tests.processes import is_alive, wait_until
from tests.support import ROOT, close

INSTANCE = solvers.generate("weighted_deterioration", n=4)
TARDINESS = ROOT / "examples" / "weighted_tardiness.py"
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

def stubborn(instance, report):
    report(instance.jobs)
    while True:
        pass
"""


def program(code, **options):
    return solvers.solve(INSTANCE, "external", command=[sys.executable, "-c", code], **options)


def test_a_function_gets_its_seed_and_parameters_and_may_decline():
    def mine(instance, seed, shift=0):
        if shift < 0:
            raise NotImplementedError("no negative shifts")
        return instance.jobs[seed + shift :] + instance.jobs[: seed + shift], 1.5

    result = solvers.solve(INSTANCE, mine, seed=1, shift=1)
    assert (result.sequence, result.lower_bound) == (["J3", "J4", "J1", "J2"], 1.5)
    assert solvers.solve(INSTANCE, mine, shift=-1).status is Status.SKIPPED


@pytest.mark.parametrize(
    "answer",
    [None, "J1", [0, 1, 2, 3], ["J1"] * 4, (INSTANCE.jobs, float("nan")), (INSTANCE.jobs, 1e99)],
)
def test_a_wrong_answer_is_invalid_and_has_no_objective(answer):
    result = solvers.solve(INSTANCE, lambda instance: answer)
    assert (result.status, result.objective, result.lower_bound) == (Status.INVALID, None, None)


@pytest.mark.parametrize(
    ("code", "status", "words"),
    [
        ("print('sequence 4 3 2 1'); sys.stderr.write('hello')", "feasible", "stderr: hello"),
        ("print('sequence 0 1 2 3')", "invalid", "numbered 1 to 4"),
        ("print('sequence 1 2 3 4\\nbound 1e99')", "invalid", "above the objective"),
        ("print('thinking')", "invalid", "no line"),
        ("sys.exit('out of luck')", "error", "status 1; stderr: out of luck"),
        ("print('skip too easy')", "skipped", "too easy"),
    ],
)
def test_a_programs_output_is_checked(code, status, words):
    result = program(f"import sys; {code}")
    assert result.status == status and words in result.message


def test_a_program_and_its_children_die_at_the_limit_and_its_best_is_kept():
    code = (
        "import subprocess as s, sys; c = s.Popen(['sleep', '600']); print(c.pid, file=sys.stderr)"
    )
    result = program(f"{code}; print('sequence 1 2 3 4', flush=True); c.wait()", time_limit=2)
    assert (result.status, result.sequence) == (Status.TIME_LIMIT, ["J1", "J2", "J3", "J4"])
    child = int(result.message.split()[-1])
    wait_until(lambda: not psutil.pid_exists(child) or not is_alive(psutil.Process(child)), 10)


def test_a_program_reads_groups_and_its_arguments_pass_no_shell():
    group = {
        "setup": 2,
        "due_date_cost": 3,
        "position_weights": [4, 5],
        "jobs": [{"time": 6}, {"time": 0.5}],
    }
    instance = solvers.parse_instance(
        {"problem": "group_due_date", "method": "SLK", "groups": [group]}
    )
    code = (
        "import sys; print(sys.stdin.read(), *sys.argv[1:], file=sys.stderr); print('sequence 1 2')"
    )
    command = [sys.executable, "-c", code, "{seed}", "{text}"]
    result = solvers.solve(instance, "external", command=command, seed=7, text="$(id); *")
    assert result.message == "stderr: 2 1\nSLK\n2 2 3\n6 4\n0.5 5\n 7 $(id); *"


@pytest.mark.parametrize(
    ("function", "words"),
    [
        ("drops_one", "3 jobs"),
        ("overconfident", "a false optimal"),
        ("high_bound", "a bound too high"),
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


@pytest.mark.slow
def test_an_installed_package_registers_by_entry_point(tmp_path):
    record = tmp_path / "site" / "theirs-1.0.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text("Name: theirs\nVersion: 1.0\n")
    points = "[schedbench.algorithms]\nlisted = theirs:listed\n"
    points += "[schedbench.problems]\ntardiness = theirs:PROBLEM\n"
    (record / "entry_points.txt").write_text(points)
    code = TARDINESS.read_text() + "\ndef listed(instance):\n    return instance.jobs\n"
    (tmp_path / "site" / "theirs.py").write_text(code)
    arguments = ["problem=weighted_tardiness", "grid.n=5", "algorithms=[listed]", "output=out"]
    schedbench("run", *arguments, cwd=tmp_path, env={"PYTHONPATH": str(tmp_path / "site")})
    assert set(rows(tmp_path / "out")["status"]) == {"feasible"}


@pytest.mark.slow
def test_a_new_problem_gets_every_generic_algorithm_splitting_and_its_file_format(tmp_path):
    (tmp_path / "wt.txt").write_text("3 1 4 1 5 2  2 7 1 8 2 8  3 0 4 5 9 2")
    names = "dispatch,swap,neh,neh_swap,tabu,anneal,bnb,ils,exact,brute_force"
    arguments = [
        f"plugins={TARDINESS}",
        "instances=wt.txt",
        f"algorithms=[{names}]",
        "split=always",
    ]
    schedbench("run", *arguments, "output=out", cwd=tmp_path)
    table = rows(tmp_path / "out").set_index("algorithm")
    optimum = table.loc["brute_force", "objective"]
    assert table.loc[["bnb", "exact", "ils"], "objective"].tolist() == [close(optimum)] * 3
    assert (table["objective"] >= optimum).all() and table.loc["bnb", "subtrees"] == 6
