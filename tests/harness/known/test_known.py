"""Published values. Runs are planned and stored as by `schedbench run`, but nothing is solved."""

import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import harness
import solvers
from harness.cli import summary, terminal
from harness.cli.main import main
from harness.config.schema import RunConfig
from harness.execution.driver.recorder import Recorder
from harness.execution.protocol import Outcome, Started
from harness.known.reading import read_known
from harness.machine import environment
from harness.planning.plan import make_plans
from harness.report import sections
from harness.store.writer import merge
from harness.sweep import sweep
from harness.sweep.observer import Observer
from solvers import InputError
from solvers.hosting.problem import by_endings
from tests.support import DATA

PROBLEM = "weighted_deterioration"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A file holds a job count for each of its instances."""

    def parse(data, *_):
        return by_endings([solvers.generate(PROBLEM, n=int(n)) for n in data.split()])

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("harness.files.reading._parse", parse)
    monkeypatch.setattr(sections, "_pictures", lambda *_: [])
    monkeypatch.setattr(terminal.console, "_width", 120)
    save("a/set.txt", "2 3 4 5")
    save("b/set.txt", "6 7 8")


def save(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return name


def run(instances, output="out", **keys):
    """Each objective is 100 times the job count. Returns how many tasks had to run."""
    (plan,) = make_plans([RunConfig(instances=instances, output=output, algorithms="neh", **keys)])
    recorder = Recorder(sweep._writer(plan))
    for task in plan.tasks():
        jobs = len(task.source.instance().jobs)
        facts = Started(task.source.origin, jobs, 0, task.source.content)
        recorder.instance(task, facts)
        outcome = Outcome("feasible", objective=100.0 * jobs)
        recorder.result(task, facts, outcome, environment.machine())
    sweep._close(recorder.writer, Observer())
    return plan.total - plan.reused


def references(output, known):
    scored = harness.score(harness.load_results(output), known).dropna(subset="known.value")
    return dict(zip(scored["job_count"], scored["reference"], strict=True))


def rows(*entries):
    table = pd.DataFrame(entries, columns=["instance_id", "status", "objective", "lower_bound"])
    return table.assign(problem="p", algorithm="x", params="{}", seconds=1.0, nodes=1)


@pytest.mark.parametrize(
    "text",
    [
        " 913\r\n 1225.5\r\n 0 \r\n\r\n  \r\n",
        "913 1225.5 0",
        "913,1225.5,0\n",
        "913\n1225,5\n0\n",
        "best known\n913\n1225.5\n0",
        "# a comment\n913 1225.5\n0",
    ],
)
def test_bare_lists(text):
    assert read_known(save("v", text)).entries == [(None, v, False) for v in (913, 1225.5, 0)]


@pytest.mark.parametrize(
    "text",
    [
        "instance,optimum\n1,913\n2,1225.5\n",
        "sep=;\r\nName;Jobs;Best known;;\r\n1;40;913;;\r\n2;40;1.225,5;;\r\n;;;;".encode("utf-16"),
        "\ufeffvalue\tinstance\n913\t1\n1225.5\t2",
        "Table 3\nProblem,Optimal\n1,913\n2,1225.5",
        "1  913\n2 1225.5",
        "1,913\n2,1225.5",
    ],
)
def test_tables_say_nothing_of_proofs_by_their_titles(text):
    assert read_known(save("v", text)).entries == [("1", 913, False), ("2", 1225.5, False)]


def test_a_column_says_proven_and_the_flag_speaks_for_silent_rows():
    book = openpyxl.Workbook()
    book.active.append(["instance", "value", "proven"])
    for word in [True, "Yes", 1, "optimal", False, "no", 0, None]:
        book.active.append(["i", 5, word])
    book.save("v.xlsx")
    for flag in (False, True):
        proofs = [entry.proven for entry in read_known("v.xlsx", flag).entries]
        assert proofs == [True] * 4 + [False] * 3 + [flag]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n2\n3", "lists 3 values, but set holds 4"),
        ("1\n2\n3\n4\n5", "lists 5 values, but set holds 4"),
        ("instance,value\nother,1", "none of its names is an instance"),
        ("instance,value\nset-1,1\nset-1,2", "two values"),
        ("instance,value\nset-1,many", "line 2: the value must be a number"),
        ("instance,value\nset-1,1,5", "line 2 has more than 2 columns"),
        ("instance,value,proven\nset-1,1,perhaps", "line 2: 'perhaps'"),
        ("instance,low,high\nset-1,1,2", "cannot tell which"),
        ("instance,value\n", "no values"),
    ],
)
def test_bad_values_stop_a_run_before_it_writes(text, message):
    with pytest.raises(InputError, match=f"^v: .*{message}"):
        run("a/set.txt", known=save("v", text))
    assert not Path("out").exists()


def test_a_list_is_for_the_whole_file_whatever_part_has_run():
    found = {}
    for shard in range(3):
        if run("a/set.txt", f"out{shard}", shard=f"{shard}/3", known=save("v", "20 30 40 50")):
            found |= (own := references(f"out{shard}", "v"))
            assert own == references(f"out{shard}", f"out{shard}") and len(own) < 4
            with pytest.raises(InputError, match="holds 4"):
                references(f"out{shard}", [1] * len(own))
    assert found == {2: 20, 3: 30, 4: 40, 5: 50}


def test_files_that_share_a_stem_keep_their_own_values_through_a_merge():
    run("a/set.txt", known=save("v", "20 30 40 50"))
    run("b/set.txt", "other", known=save("v", "60 70 80"))
    merge(Path("out"), ["other"])
    assert references("out", "out") == {n: 10 * n for n in range(2, 9)}
    assert references("out", {"b/set-1": 1, "data\\a\\set-1.txt": 2}) == {6: 1, 2: 2}
    for known, message in [([1, 2, 3], "there are several"), ({"set-1": 1}, "fits both")]:
        with pytest.raises(InputError, match=message):
            references("out", known)


def test_numbered_files_are_not_the_parts_of_one():
    run([save("i-1.txt", "2"), save("i-2.txt", "3"), save("n_0.5.txt", "4")])
    assert references("out", {"x/i-1.dat": 1, "n_0.5": 2, "i-9": 3}) == {2: 1, 4: 2}
    with pytest.raises(InputError, match="there are none"):
        references("out", [1, 2])


def test_new_values_replace_the_old_and_run_nothing():
    run("a/set.txt", known=save("v", "20 30 40 50"))
    assert run("a/set.txt", known=save("v", "instance,value\n2,7")) == 0
    assert run("a/set.txt") == 0
    assert references("out", "out") == {3: 7}


@pytest.mark.parametrize(
    "known",
    [
        {"i": 80},
        pd.Series({"i.csv": 80, "j": None}),
        pd.DataFrame({"instance": ["i"], "optimum": [80]}),
        pd.DataFrame({"value": [80.0], "proven": [False]}, index=["i"]),
    ],
)
def test_scoring_takes_what_a_notebook_holds(known):
    results = rows(("i", "feasible", 100, None), ("j", "optimal", 5, 5))
    scored = harness.score(harness.score(results), known)
    assert scored[["error", "proven"]].to_numpy().tolist() == [[25, False], [0, True]]
    assert harness.score(scored).equals(scored) and len(harness.cell_table(scored)) == 1


def test_a_missed_zero_is_a_miss_and_spoils_no_mean():
    results = rows(*((i, "feasible", v, None) for i, v in [("a", 0), ("b", 3), ("c", 110)]))
    (row,) = harness.summary_table(harness.score(results, {"a": 0, "b": 0, "c": 100})).itertuples()
    assert (row.at_best, row.off_zero, row.error_mean, row.error_max) == (1, 1, 5, 10)


def test_contradictions_with_published_values():
    results = rows(
        ("beats best known", "optimal", 90, 90),
        ("beats proven", "feasible", 90, None),
        ("optimal above", "optimal", 110, 110),
        ("bound above", "time_limit", 120, 105),
        ("agrees", "optimal", 100, 100),
    )
    names = results["instance_id"]
    known = pd.DataFrame({"name": names, "value": 100, "proven": names == "beats proven"})
    scored = harness.score(results, known)
    assert scored["error"].tolist() == [-10, -10, 10, 20, 0]
    found = harness.contradictions(scored)[["instance_id", "claimed", "found"]]
    assert found.to_numpy().tolist() == [
        ["beats proven", 100, 90],
        ["optimal above", 110, 100],
        ["bound above", 105, 100],
    ]


def test_the_terminal_and_the_report_use_what_the_output_remembers(capsys):
    run("a/set.txt", known=save("v", "200 400 320 0"))
    Path("v").unlink()
    summary.show_summary(Path("out"))
    printed = capsys.readouterr().out
    assert all(text in printed for text in ("2/4", "25*°", "1 beaten", "set-2"))
    assert "Contradictions" not in harness.write_report("out").read_text()
    beaten = pd.read_csv("out/report/tables/beaten.csv")
    assert beaten[["instance_id", "published", "found"]].to_numpy().tolist() == [
        ["set-2", 400, 300]
    ]
    assert main(["report", "out", "--known", save("w", "201 1 1 1"), "--known-proven"]) == 0
    assert pd.read_csv("out/report/tables/contradictions.csv")["claimed"].tolist() == [201]


def test_an_output_of_the_release_takes_values():
    results = harness.load_results(shutil.copytree(DATA / "format-1" / "run", "old"))
    best = results.groupby("instance_id")["objective"].min()
    scored = harness.score(results, 2 * best)
    assert set(scored.groupby("instance")["error"].min().round(6)) == {-50}
    for chart in (harness.gap_distribution(scored), harness.incumbent_over_time(scored)):
        assert min(*chart.figure.axes[0].get_xlim(), *chart.figure.axes[0].get_ylim()) < -40


def test_rows_open_without_the_count_of_a_damaged_record():
    run("a/set.txt")
    next(Path("out/runs").glob("*.json")).write_text("{")
    with pytest.warns(UserWarning, match="is damaged"):
        assert references("out", [20, 30, 40, 50]) == {2: 20, 3: 30, 4: 40, 5: 50}
    with pytest.raises(InputError, match="ends at instance 4"):
        references("out", [1] * 5)
