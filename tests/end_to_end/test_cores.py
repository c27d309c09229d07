"""A sweep whose solves have several threads."""

import pytest

import harness
from tests.command_line import schedbench

SWEEP = ["problem=weighted_tardiness", "grid.n=200", "replicates=2", "algorithms=[ils]"]
SWEEP += ["params.ils.cores=[1,2]", "params.ils.iterations=2000", "output=out"]


@pytest.mark.slow
def test_the_cores_are_reserved_and_make_a_setting_of_their_own(tmp_path, run_on_shared_ray):
    run_on_shared_ray(*SWEEP, cwd=tmp_path)
    rows = harness.score(harness.load_results(tmp_path / "out", expand=True))
    assert sorted(rows["solver_cores"]) == [1, 1, 2, 2]
    assert rows["solver_cores"].tolist() == rows["params.cores"].tolist()
    assert rows.groupby("setting")["solver_cores"].nunique().tolist() == [1, 1]
    assert "4 reused, 0 to run" in schedbench("run", *SWEEP, "dry_run=true", cwd=tmp_path)
