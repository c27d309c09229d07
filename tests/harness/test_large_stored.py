"""The limit on a setup matrix is for new input: what an output holds opens at any size."""

import json
from pathlib import Path

import pytest

import harness
import solvers
from harness.files import matrix
from solvers import InputError
from solvers.domain import relation_parsing
from solvers.domain.editing import keeping, mapped
from tests.harness.storing import stored_run

LIMIT, SIZE = 3, 6
TOO_LARGE = f"at most {LIMIT} jobs or families"
MATRIX = tuple(tuple(abs(a - b) * (10 + a) for b in range(SIZE)) for a in range(SIZE))


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    """The instance of t.csv, which `out` has stored before the limit is lowered."""
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("time,weight,due\n" + "2,1,3\n" * SIZE)
    Path("t.setups.csv").write_text("\n".join(",".join(map(str, row)) for row in MATRIX))
    stored_run(instances="t.csv")
    instance = harness.read_instance("t.csv")
    for module in (matrix, relation_parsing):
        monkeypatch.setattr(module, "MAX_SETUP_ROWS", LIMIT)
    return instance


def test_it_loads_exports_and_merges(cli, stored):
    assert harness.load_instance("out", "t").setups.matrix == MATRIX
    assert json.loads(cli("export", "out", "t")) == json.loads(stored.to_json())
    cli("merge", "out", "--into", "merged")
    assert harness.load_instance("merged", "t") == stored


def test_its_output_takes_further_runs(cli):
    arguments = ["problem=weighted_tardiness", "grid.n=2", "replicates=1", "output=out"]
    assert "1 to run" in cli("run", *arguments, "dry_run=true")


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
