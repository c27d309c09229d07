"""What format version 1 stored must open for good. Never regenerate tests/data/format-1."""

import json
import shutil

import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal

import harness
import solvers
from tests.support import DATA, close

STORED = DATA / "format-1"
PROBLEMS = sorted(path.stem for path in STORED.glob("*.json"))


def test_the_stored_run_opens_whole():
    results = harness.load_results(STORED / "run")
    assert len(results) == 84 and set(results["problem"]) == set(PROBLEMS) and len(PROBLEMS) == 5
    written = pq.read_table(STORED / "run" / "results").to_pandas()
    assert set(written) <= set(results)
    assert_frame_equal(results[written.columns], written, check_dtype=False)
    solved = results.dropna(subset="objective")
    assert len(solved) == 44
    for row in solved.itertuples():
        instance = harness.load_instance(STORED / "run", row.instance_id)
        assert instance.digest == row.instance_digest
        assert solvers.evaluate(instance, row.sequence).objective == close(row.objective)


def test_the_stored_run_is_recognised_by_its_own_command(cli, tmp_path):
    shutil.copytree(STORED / "run", tmp_path / "run")
    assert "finished on" in cli("status", "run")
    command = ["grid.n=[6,8]", "grid.m=[3]", "replicates=2", "algorithms=[neh,bnb]", "output=run"]
    printed = cli("run", *command, "problem=group_resource", "keep_stale=true", "dry_run=true")
    assert "8 tasks, 8 reused" in printed


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_stored_instance_files_open(problem):
    expected = json.loads((STORED / f"{problem}.json").read_text())
    for suffix in ("json", "csv"):
        assert harness.read_instance(STORED / f"{problem}.{suffix}").to_dict() == expected


@pytest.mark.parametrize("command", [["report", "run"], ["run", "output=run"], ["status", "run"]])
def test_a_store_from_a_newer_version_is_refused_and_left_alone(cli, tmp_path, command):
    shutil.copytree(STORED / "run", tmp_path / "run")
    part = next((tmp_path / "run" / "results").iterdir())
    newer = pq.read_table(part).replace_schema_metadata({"schedbench.format_version": "2"})
    pq.write_table(newer, part)
    before = sorted(tmp_path.rglob("*"))
    assert "format version 2" in cli(*command, expect=2)
    assert sorted(tmp_path.rglob("*")) == before


def test_stored_rows_are_repeat_0_and_raising_repeats_plans_only_the_others(cli, tmp_path):
    shutil.copytree(STORED / "run", tmp_path / "run")
    results = harness.load_results("run")
    assert set(results["repeat"]) == {0} and set(results["metrics"]) == {"{}"}
    command = ["grid.n=[6,8]", "grid.m=[3]", "replicates=2", "algorithms=[neh,bnb]", "output=run"]
    command += ["problem=group_resource", "keep_stale=true", "dry_run=true"]
    assert "24 tasks, 8 reused" in cli("run", *command, "repeats=3")
