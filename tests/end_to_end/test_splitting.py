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


#: As an algorithm of the sweep, each solver process imports it before any search begins.
WATCHING = """
import sys

if module := sys.modules.get("harness.execution.worker.search_observer"):
    module.FIRST_TRY_SECONDS = 0  # a search is long as soon as it needs a second slice
    steer = module.SearchObserver.steer

    def steer_and_note_the_limit(observer, search):
        steer(observer, search)
        if search.subtree.prefix:
            with open("limits", "a") as limits:
                print(search.time_limit, file=limits)

    module.SearchObserver.steer = steer_and_note_the_limit

def listed(instance):
    return instance.jobs
"""
TIME_LIMIT = 3


@pytest.fixture(scope="module")
def long_search(tmp_path_factory, run_on_shared_ray):
    """The folder and the row of a search that no machine finishes, under `split=auto`."""
    folder = tmp_path_factory.mktemp("long")
    (folder / "watching.py").write_text(WATCHING)
    grid = ["grid.n=200", "grid.m=40", "grid.sigma=1", "grid.workload=[50,100]", "replicates=1"]
    options = ["algorithms=[watching.py:listed,bnb]", f"time_limit={TIME_LIMIT}", "output=out"]
    run_on_shared_ray("experiment=he2023", *grid, *options, cwd=folder)
    (row,) = rows(folder / "out").query("algorithm == 'bnb'").itertuples()
    return folder, row


@pytest.mark.slow
def test_auto_splits_a_long_search(long_search):
    _, row = long_search
    assert row.subtrees > 1


@pytest.mark.slow
def test_the_time_limit_caps_the_sum_over_the_subtrees(long_search):
    """No subtree is ever given the whole limit, since the root has used some of it."""
    folder, row = long_search
    assert (row.status, row.seconds) == ("time_limit", close(sum(row.subtree_seconds)))
    assert max(map(float, (folder / "limits").read_text().split())) < TIME_LIMIT


@pytest.mark.slow
def test_a_split_search_that_stops_at_the_limit_has_a_valid_bound(long_search):
    folder, row = long_search
    instance = harness.load_instance(folder / "out", row.instance_id)
    assert at_most(row.lower_bound, solvers.solve(instance, "neh_swap").objective)
    assert row.lower_bound < row.objective
