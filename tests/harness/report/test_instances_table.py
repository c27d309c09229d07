"""The table with one row for each instance of a set of files."""

import csv
import json
from pathlib import Path

import pytest

import harness
import solvers
from harness.config.schema import RunConfig
from harness.execution.protocol import Outcome
from harness.planning.plan import make_plans
from tests.harness.stored_runs import store_rows


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tables_of(count, known=None, **keys):
    """`exact` proves k + 0.125 on file k, and `ils` is stopped at 1,000,001."""
    for k in range(count):
        Path(f"f{k}.json").write_text(solvers.generate("weighted_tardiness", n=2, seed=k).to_json())

    def outcome(task):
        status, value, seconds = "optimal", int(task.source.instance_id[1:]) + 0.125, 0.5
        if task.setting.name == "ils":
            status, value, seconds = "time_limit", 1_000_001.0, 2.0
        return Outcome(status, objective=value, seconds=seconds, incumbents=[(seconds, value)])

    config = RunConfig(instances="f*.json", output="out", algorithms=["exact", "ils"], **keys)
    store_rows(*make_plans([config]), outcome)
    return harness.write_report("out", known=known).parent / "tables"


def rows_of(path):
    lines = (line for line in path.read_text().splitlines() if line.startswith("| f"))
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def test_the_published_value_stands_beside_each_objective_and_time():
    tables = tables_of(2, known={"f1": 1.125})
    assert rows_of(tables / "weighted_tardiness-instances.md") == [
        ["f0", "–", "0.125", "0.500", "yes", "1,000,001‡", "≥2"],
        ["f1", "1.125", "1.125", "0.500", "yes", "1,000,001‡", "≥2"],
    ]
    assert rows_of(tables / "weighted_tardiness-times.md")[0] == ["f0", "0.500", "≥2"]


def test_a_large_set_is_listed_in_full():
    with (tables_of(201) / "weighted_tardiness-instances.csv").open() as file:
        assert len({row["instance_id"] for row in csv.DictReader(file)}) == 201


def test_repeats_are_counted():
    [row] = rows_of(tables_of(1, repeats=2) / "weighted_tardiness-instances.md")
    assert row[:4] == ["f0", "0.125", "0.500", "2/2"]


def test_a_proof_of_infeasibility_is_told_from_finding_nothing():
    Path("f.csv").write_text("job,time,deadline\nA,2,3\nB,2,3\n")

    def outcome(task):
        result = solvers.solve(
            solvers.parse_instance(json.loads(task.source.content)), task.setting.name
        )
        return Outcome(result.status, seconds=1.0, message=result.message)

    config = RunConfig(instances="f.csv", output="out", algorithms=["brute_force", "neh"])
    config.set = {"objective": "makespan"}
    store_rows(*make_plans([config]), outcome)
    tables = harness.write_report("out").parent / "tables"
    assert rows_of(tables / "classic-instances.md") == [["f", "–", "1", "infeasible", "–", "1"]]
