"""Descriptions on their way from a config or a file to the report."""

from pathlib import Path

import pandas as pd
import pytest

import harness
from harness.calling.overrides import as_overrides
from harness.config.shipped import shipped_values
from harness.report import sections
from tests.harness.composing import compose_jobs
from tests.harness.stored_runs import save_instance, stored_run

EXPERIMENT = """# @package _global_
problem: weighted_deterioration
grid: {n: [4, 5]}
algorithms: [neh, tabu]
params: {tabu: {tenure: [3, 5]}}
tables:
  mine:
    caption: On ${problem}
    rows: [n]
    columns: [neh, {algorithm: tabu, params: {tenure: 3}}]
    measures: [solved]
"""
NEH = {"rows": ["n"], "columns": ["neh"], "measures": ["solved"]}
DRY_RUN = ("run", "--config-dir", "conf", "experiment=own", "dry_run=true")


@pytest.fixture(autouse=True)
def experiment(cli, monkeypatch):
    monkeypatch.setattr(sections, "_pictures", lambda *_: [])  # they take most of the time
    path = Path("conf/experiment/own.yaml")
    path.parent.mkdir(parents=True)
    path.write_text(EXPERIMENT)
    return path


def run_neh(**tables):
    return stored_run(problem="weighted_deterioration", grid={"n": [4, 5]}, tables=tables)


def written(name):
    return Path("out/report/tables", name).read_text()


def test_the_latest_description_of_each_name_counts_and_solves_nothing_again(cli):
    assert run_neh(a=NEH | {"caption": "old"}, b=NEH, c=NEH) == 2
    assert run_neh(a=NEH | {"caption": "<i>new"}, c=None) == 0
    assert "Described tables: a, b." in cli("report", "out")
    assert written("a.md").startswith("Table: &lt;i&gt;new\n\n| n | neh solved |")
    assert "&lt;i&gt;new" in written("../index.html") and "<i>" not in written("../index.html")
    assert pd.read_csv("out/report/tables/b.csv")["neh runs"].tolist() == [1, 1]
    inputs = [line for line in written("all-described.tex").splitlines() if "input" in line]
    assert inputs == [r"\input{a}\clearpage", r"\input{b}\clearpage"]


def test_a_stored_description_shows_what_has_been_run(cli):
    run_neh(
        part=NEH | {"columns": ["bnb", "neh"]},
        none=NEH | {"where": {"n": 9}},
        wrong=NEH | {"measures": "metrics.x_mean"},
    )
    printed = cli("report", "out")
    assert "Described tables: part." in printed and "unknown metric 'x'" in printed
    assert "| n | neh solved |\n" in written("part.md")
    page = written("../index.html")
    assert "tables.part: column 1" in page and "no row has n = 9" in page


def test_a_file_replaces_the_stored_descriptions_and_must_fit(cli, experiment):
    run_neh(stored=NEH)
    printed = cli("report", "out", "--tables", experiment, expect=2)
    assert "tables.mine: column 2: unknown algorithm 'tabu'. Known: neh" in printed
    Path("bare.yaml").write_text("bare: {columns: [neh], measures: solved}")
    assert "Described tables: bare." in cli("report", "out", "--tables", "bare.yaml")
    harness.write_report("out", tables={"given": NEH})
    assert "| 5 | 0/1 |" in written("given.md") and not Path("out/report/tables/bare.md").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot read it: No such file"),
        (b"a: [", "cannot read it"),
        (b"\xff\xfe", "cannot read it"),
        (b"3", "cannot read it"),
        (b"a: ${b}", "cannot read it"),
        (b"", "describes no table"),
        (b"[1]", "must be a mapping"),
        (b"problem: p", "has no key tables"),
        (b"../a: {}", "cannot name a table"),
        (b"All: {}", "uses that name"),
        (b"weighted_deterioration-times: {columns: neh, measures: solved}", "choose another"),
    ],
)
def test_a_wrong_file_is_named(cli, content, message):
    run_neh()
    if content is not None:
        Path("t.yaml").write_bytes(content)
    assert message in cli("report", "out", "--tables", "t.yaml", expect=2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[neh, {", "[nhe, {", "column 1: unknown algorithm 'nhe'"),
        ("tenure: 3}", "tenure: 4}", "Known: tabu(tenure=3), tabu(tenure=5)"),
        (", params: {tenure: 3}", "", "several settings fit"),
        ("rows: [n]", "rows: [m]", "unknown axis 'm'"),
        ("[solved]", "[solved]\n    where: {n: 6}", "Known: 4, 5"),
        ("[solved]", "[solve]", "did you mean 'solved'"),
    ],
)
def test_a_run_checks_the_names_before_it_solves(cli, experiment, old, new, message):
    experiment.write_text(EXPERIMENT.replace(old, new))
    assert message in cli(*DRY_RUN[:-1], expect=2)


def test_a_part_of_an_experiment_may_run(cli):
    assert "tables" not in cli(*DRY_RUN, "tables.mine.where.ready=[1,50]", "grid.ready=[1,50]")
    assert "the report will leave out" in cli(*DRY_RUN, "algorithms=[neh]")
    assert "tables" not in cli(*DRY_RUN, "algorithms=[neh]", "tables=null")
    assert "tables" not in cli("run", "experiment=lv2024", "algorithms=[neh]", "dry_run=true")


def test_a_description_may_name_the_rows_of_an_earlier_run(cli):
    command = (*DRY_RUN, "output=out", "algorithms=[bnb]", "tables.mine.columns=[neh,bnb]")
    assert "unknown algorithm 'neh'" in cli(*command, expect=2)
    run_neh()
    assert "tables" not in cli(*command)


def test_a_description_from_python_reaches_the_config_unchanged():
    column = {"algorithm": "tabu", "params": {"tenure": 3}, "label": "T, 'S'"}
    column["measures"] = ["metrics.x_mean"]
    tables = {"a-1": {"caption": "${n} é=(1)", "columns": [column], "where": {"ready": [[1, 50]]}}}
    (job,) = compose_jobs(list(as_overrides({"tables": tables}, None)))
    assert job.config.tables == tables


def test_the_shipped_descriptions_do_not_disturb_a_run_on_other_instances(cli):
    save_instance("data/a.json", 4)
    stored_run(instances="data/a.json", tables=shipped_values("lv2024")["tables"])
    printed = cli("report", "out")
    assert "are left out" in printed and "warning" not in printed.lower()
