"""Searches that are split over the workers."""

import pytest

import harness
import solvers
from tests.command_line import rows
from tests.support import at_most, close


def test_split_equals_unsplit(tmp_path, run_on_shared_ray):
    files = {
        "weighted": solvers.generate("weighted_deterioration", n=18, ready=(1, 5)),
        "resource": solvers.generate("group_resource", n=60, m=11),
        "shortening": solvers.generate("group_shortening", n=20, m=9, spread=0.5, time=(1, 50)),
        "groups": solvers.generate("group_deterioration", n=20, m=10),
        "disagreeable": solvers.generate("group_deterioration", n=20, m=6, agreeable=False),
    }
    for name, instance in files.items():
        (tmp_path / f"{name}.json").write_text(instance.to_json())
    arguments = ["instances=*.json", "algorithms=[bnb,exact]", "split=always", "output=out"]
    run_on_shared_ray(*arguments, cwd=tmp_path)
    table = rows(tmp_path / "out")
    assert (table["subtrees"] > 1).sum() >= 6
    for row in table.itertuples():
        alone = solvers.solve(files[row.instance_id], row.algorithm)
        assert (row.status, row.objective) == (alone.status, close(alone.objective))
        assert (alone.lower_bound is None) == (row.lower_bound != row.lower_bound)


@pytest.mark.slow
def test_auto_splits_a_long_search_and_the_limit_caps_the_sum(tmp_path, run_on_shared_ray):
    grid = ["grid.n=100", "grid.m=20", "grid.sigma=1", "grid.workload=[50,100]", "replicates=1"]
    run_on_shared_ray("experiment=he2023", *grid, "algorithms=[bnb]", "time_limit=3", cwd=tmp_path)
    (row,) = rows(tmp_path / "outputs" / "he2023").itertuples()
    instance = harness.load_instance(tmp_path / "outputs" / "he2023", row.instance_id)
    assert (row.status, row.subtrees > 1) == ("time_limit", True)
    assert row.seconds == close(sum(row.subtree_seconds))
    assert row.seconds < 1.5 * 3  # two workers that each had the whole limit would take about 6 s
    assert at_most(row.lower_bound, solvers.solve(instance, "neh_swap").objective)
    assert row.lower_bound < row.objective
