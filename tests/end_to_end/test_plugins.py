"""Sweeps of users' problems."""

import pytest

from tests.command_line import rows
from tests.solvers.mistakes import MISTAKES, line_of, write_plugin
from tests.support import ROOT, close

TARDINESS = ROOT / "examples" / "weighted_tardiness.py"


@pytest.mark.slow
def test_a_new_problem_gets_every_generic_algorithm_splitting_and_its_file_format(
    tmp_path, run_on_shared_ray
):
    (tmp_path / "wt.txt").write_text("3 1 4 1 5 2  2 7 1 8 2 8  3 0 4 5 9 2")
    names = "dispatch,swap,neh,neh_swap,tabu,anneal,bnb,ils,exact,brute_force"
    arguments = [
        f"plugins={TARDINESS}",
        "instances=wt.txt",
        f"algorithms=[{names}]",
        "split=always",
    ]
    run_on_shared_ray(*arguments, "output=out", cwd=tmp_path)
    table = rows(tmp_path / "out").set_index("algorithm")
    optimum = table.loc["brute_force", "objective"]
    assert table.loc[["bnb", "exact", "ils"], "objective"].tolist() == [close(optimum)] * 3
    assert (table["objective"] >= optimum).all() and table.loc["bnb", "subtrees"] == 6


@pytest.mark.slow
def test_a_sweep_gives_the_reason_in_each_row(tmp_path, run_on_shared_ray):
    end = "end = clock + self.time[block]"
    changes = MISTAKES["high"][1] | {end: f"import math\n        {end}"}
    path = write_plugin(tmp_path, "swept", changes)
    arguments = [f"plugins={path}", "problem=swept", "grid.n=5", "replicates=3", "output=out"]
    run_on_shared_ray(*arguments, "algorithms=[exact,dispatch,brute_force]", cwd=tmp_path, expect=1)
    table = rows(tmp_path / "out").set_index("algorithm")
    assert table.loc["brute_force", "status"].tolist() == ["optimal"] * 3
    for algorithm, status, words in [
        ("exact", "invalid", "Tardiness.bound is too high"),
        ("dispatch", "error", f"swept.py, line {line_of(path, 'import math')}"),
    ]:
        assert table.loc[algorithm, "status"].tolist() == [status] * 3
        assert all(words in message for message in table.loc[algorithm, "message"])
