"""A user's program as an algorithm."""

import sys

import psutil
import pytest

import solvers
from solvers import Status
from tests.processes import is_alive, wait_until

INSTANCE = solvers.generate("weighted_deterioration", n=4)


def program(code, **options):
    return solvers.solve(INSTANCE, "external", command=[sys.executable, "-c", code], **options)


@pytest.mark.parametrize(
    ("code", "status", "words"),
    [
        ("print('sequence 4 3 2 1'); sys.stderr.write('hello')", "feasible", "stderr: hello"),
        ("print('sequence 0 1 2 3')", "invalid", "numbered 1 to 4"),
        ("print('sequence 1 2 3 4\\nbound 1e99')", "invalid", "above the objective"),
        ("print('thinking')", "invalid", "no line"),
        ("print('infeasible')", "infeasible", "does not prove"),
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
