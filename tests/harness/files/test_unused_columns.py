"""A column that bears on the schedule and is not used is named wherever the result goes."""

import json
import pickle
import warnings
from pathlib import Path

import pytest

import harness
import solvers
from harness.messages.warning import ReadingWarning
from tests.command_line import schedbench
from tests.harness.files.table_files import workbook
from tests.harness.stored_runs import stored_run
from tests.support import ALL, ROOT

pytestmark = pytest.mark.filterwarnings("ignore::harness.messages.warning.ReadingWarning")
NOTE = "column 'deadline' is not used: weighted_tardiness reads only time, weight, due, ready"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(title, cells=(3, 9), name="jobs.csv"):
    Path(name).write_text(f"job,time,weight,due,{title}\na,3,1,2,{cells[0]}\nb,2,5,2,{cells[1]}\n")
    return name


def heard(path, *arguments):
    with warnings.catch_warnings(record=True, action="always") as caught:
        harness.read_instance(path, *arguments)
    assert all((each.category, each.filename) == (ReadingWarning, __file__) for each in caught)
    return "\n".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    "title",
    [
        *("deadline", "Hard Deadline (h)", "dead-line", "dealine", "latestFinish", "finish by"),
        *("setup", "Set-up time", "changeover", "family", "Product families", "group", "batch"),
        *("predecessors", "Successor", "preds", "depends on", "after", "prerequisites"),
        *("earliest start", "available from", "not before", "relase", "raedy", "r_j", "q"),
        *("priority", "earliness weight", "penalty", "delivery time", "machine", "rate", "β"),
    ],
)
def test_scheduling_terms_are_named(title):
    assert f"jobs.csv: column '{title}' is not used" in heard(table(title))


@pytest.mark.parametrize(
    "title", ["customer", "Notes", "colour", "height", "order no", "description", "name", "residue"]
)
def test_other_columns_pass_in_silence(title):
    assert heard(table(title)) == ""


def test_a_column_that_is_used_or_empty_passes_in_silence():
    assert heard(table("release date")) == heard(table("deadline", ("", "-"))) == ""


@pytest.mark.parametrize("problem", [each for each in ALL if each != "classic"])
def test_every_problem_names_them(problem):
    head, *lines = (ROOT / "examples" / "instances" / f"{problem}.csv").read_text().splitlines()
    Path("t.csv").write_text("\n".join([f"{head},penalty,deadline", *(f"{x},1,2" for x in lines)]))
    assert f"columns 'penalty', 'deadline' are not used: {problem} reads only" in heard("t.csv")


def test_so_does_a_problem_of_a_user(example):
    problem = example("max_lateness")
    assert "column 'weight' is not used" in heard(table("predecessors", ("", "a")), problem)
    Path("t.csv").write_text("job,time,due,predecessors,family\na,1,2,,x\nb,1,2,a,y\n")
    Path("t.setups.csv").write_text("0,1\n2,0\n")
    assert "column 'family' is not used: the setup matrix is between jobs" in heard("t.csv")
    jobs = [["job", "time", "due", "predecessors"], ["a", 1, 2, ""]]
    Path("u.xlsx").write_bytes(workbook(jobs=jobs, Successors=[["a", "b"]]))
    assert "sheet 'Successors' is not used" in heard("u.xlsx")


def test_sheets_and_columns_of_a_workbook_reach_the_message():
    jobs = [["job", "time", "weight", "due", "deadline"], ["a", 3, 1, 2, 3]]
    Path("t.xlsx").write_bytes(workbook(jobs=jobs, Precedence=[["a", "b"]]))
    message = solvers.solve(harness.read_instance("t.xlsx"), lambda i: ["a"]).message
    assert NOTE in message and "sheet 'Precedence' is not used" in message


def test_the_instance_is_the_same_and_its_results_say_it():
    plain, marked = (harness.read_instance(table(title)) for title in ("customer", "deadline"))
    assert (marked, marked.digest, marked.to_json()) == (plain, plain.digest, plain.to_json())
    assert solvers.solve(plain, "brute_force").message is None
    result = solvers.solve(pickle.loads(pickle.dumps(marked)), "brute_force")
    assert (result.status, result.objective) == ("optimal", 3) and NOTE in result.message


def test_the_command_says_it_in_its_own_words(cli):
    printed = schedbench("solve", table("deadline"), "--algorithm", "brute_force", cwd=".")
    assert f"warning: jobs.csv: {NOTE}" in printed and f"message     {NOTE}" in printed
    assert "Warning" not in printed and ".py" not in printed
    for arguments in (["--algorithm", "brute_force"], ["--sequence", "a,b"]):
        printed = cli("solve", "jobs.csv", "--json", *arguments)
        assert NOTE in json.loads(printed.splitlines()[0])["message"]


def test_a_sweep_warns_once_and_says_it_in_each_row():
    files = [table("deadline", name=f"{k}.csv") for k in range(3)] + [table("customer")]
    with pytest.warns(ReadingWarning, match=f"0.csv and 2 more files: {NOTE}") as caught:
        stored_run(instances=files)
    assert len(caught) == 1
    messages = harness.load_results("out").set_index("instance_id")["message"]
    assert messages.dropna().str.count(NOTE).to_dict() == {"0": 1, "1": 1, "2": 1}
