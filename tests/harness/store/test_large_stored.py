"""The limit on a setup matrix is for new input: what an output holds opens at any size."""

import json
import re
from pathlib import Path

import pytest

import harness
import solvers
from harness.files import sizes
from solvers import InputError
from solvers.domain.simplifying import keeping, mapped
from solvers.hosting import size_limits
from tests.harness.stored_runs import stored_run

LIMIT, SIZE = 3, 6
TOO_LARGE = f"at most {LIMIT} jobs or families"
MATRIX = tuple(tuple(abs(a - b) * (10 + a) for b in range(SIZE)) for a in range(SIZE))


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    """The instance of t.csv and u.json, which `out` has stored before the limit is lowered."""
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("time,weight,due\n" + "2,1,3\n" * SIZE)
    Path("t.setups.csv").write_text("\n".join(",".join(map(str, row)) for row in MATRIX))
    instance = harness.read_instance("t.csv")
    Path("u.json").write_text(instance.to_json())
    stored_run(instances=["t.csv", "u.json"])
    monkeypatch.setattr(sizes, "_WIDE_JSON_MATRIX", re.compile('"matrix"'))
    monkeypatch.setattr(size_limits, "setup_rows", LIMIT)
    return instance


def test_it_loads_exports_and_merges(cli, stored):
    assert harness.load_instance("out", "t").setups.matrix == MATRIX
    assert json.loads(cli("export", "out", "t")) == json.loads(stored.to_json())
    cli("merge", "out", "--into", "merged")
    assert harness.load_instance("merged", "t") == stored


def test_its_output_takes_further_runs(cli):
    arguments = ["problem=weighted_tardiness", "grid.n=2", "replicates=1", "output=out"]
    assert "1 to run" in cli("run", *arguments, "dry_run=true")


@pytest.mark.parametrize("instances", ["t.csv", "*.csv", "u.json"])
def test_the_run_of_its_file_is_resumed(instances):
    assert stored_run(instances=instances) == 0
    assert stored_run(instances=instances, repeats=2) == 1


def test_a_file_that_has_changed_is_new_input():
    Path("t.csv").write_text("time,weight,due\n" + "2,1,4\n" * SIZE)
    with pytest.raises(InputError, match=TOO_LARGE):
        stored_run(instances="t.csv")


def test_a_generator_still_draws_it():
    assert stored_run(problem="weighted_tardiness", grid={"n": SIZE, "setups": True}, replicates=1)
    drawn = harness.load_results("out").dropna(subset="n")["instance_id"].item()
    again = solvers.generate("weighted_tardiness", n=SIZE, setups=True)
    assert harness.load_instance("out", drawn) == again


def test_it_can_be_edited():
    instance = harness.load_instance("out", "t")
    assert len(keeping(instance, ["J1", "J2", "J3", "J4"]).setups.matrix) == 4
    assert mapped(instance, lambda _, value: 2 * value).setups.between("J1", "J3") == 40


def test_as_new_input_it_is_still_refused():
    form = harness.load_instance("out", "t").to_dict()
    with pytest.raises(InputError, match=TOO_LARGE):
        solvers.parse_instance(form)
    with pytest.raises(InputError, match=TOO_LARGE):
        harness.read_instance("t.csv")
    with pytest.raises(InputError, match=TOO_LARGE):
        stored_run("another", instances="t.csv")
