"""`schedbench run`, end to end on real Ray."""

import pytest

import harness
import solvers
from tests.command_line import last_run, rows, schedbench
from tests.support import at_most, close

FIXED_COLUMNS = {"problem", "instance_id", "replicate", "algorithm", "params", "status"}
FIXED_COLUMNS |= {"objective", "lower_bound", "sequence", "nodes", "subtrees", "seconds"}
FIXED_COLUMNS |= {"cpu_seconds", "wall_seconds", "message"}


def test_the_demo_lands_checked_results(tmp_path):
    printed = schedbench("run", cwd=tmp_path)
    output = tmp_path / "outputs" / "demo"
    table = rows(output)
    assert FIXED_COLUMNS | {"n", "m", "method"} <= set(table)
    assert set(table["problem"]) == set(solvers.problem_names()) - {"weighted_tardiness"}
    assert "Compiling" in printed and "outputs/demo/results" in printed
    assert last_run(output)["versions"]["code"] and table["cpu"].notna().all()
    assert [m["physical_cores"] > 0 for m in last_run(output)["machines"].values()] == [True]
    for row in table.iloc[::7].itertuples():
        instance = harness.load_instance(output, row.instance_id)
        assert solvers.evaluate(instance, row.sequence).objective == row.objective
    assert "0 to run" in (again := schedbench("run", cwd=tmp_path)) and "Ray" not in again


def test_multirun_jobs_share_ray_and_an_output_with_an_awkward_name(tmp_path):
    config = tmp_path / "my cönf" / "experiment" / "mine.yaml"
    config.parent.mkdir(parents=True)
    config.write_text("# @package _global_\nproblem: weighted_deterioration\nalgorithms: [tabu]\n")
    sweep = ["grid.n=5,6", "seed=0,1", "time_limit=5,10", "params.tabu.tenure=[2,3]"]
    options = ["--config-dir", "my cönf", "experiment=mine", "output=é (a=b)"]
    printed = schedbench("run", "-m", *sweep, *options, cwd=tmp_path)
    table = rows(tmp_path / "é (a=b)")
    assert printed.count("Starting a private Ray") == 1
    assert len(table.groupby(["n", "seed", "time_limit", "params"])) == len(table) == 16
    alone = solvers.generate("weighted_deterioration", n=6, seed=1)
    assert alone.digest in set(table["instance_digest"])


def test_split_equals_unsplit(tmp_path):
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
    schedbench("run", *arguments, cwd=tmp_path)
    table = rows(tmp_path / "out")
    assert (table["subtrees"] > 1).sum() >= 6
    for row in table.itertuples():
        alone = solvers.solve(files[row.instance_id], row.algorithm)
        assert (row.status, row.objective) == (alone.status, close(alone.objective))
        assert (alone.lower_bound is None) == (row.lower_bound != row.lower_bound)


@pytest.mark.slow
def test_auto_splits_a_long_search_and_the_limit_caps_the_sum(tmp_path):
    grid = ["grid.n=100", "grid.m=20", "grid.sigma=1", "grid.workload=[50,100]", "replicates=1"]
    schedbench("run", "experiment=he2023", *grid, "algorithms=[bnb]", "time_limit=3", cwd=tmp_path)
    (row,) = rows(tmp_path / "outputs" / "he2023").itertuples()
    instance = harness.load_instance(tmp_path / "outputs" / "he2023", row.instance_id)
    assert (row.status, row.subtrees > 1) == ("time_limit", True)
    assert row.seconds == close(sum(row.subtree_seconds))
    assert row.seconds < 1.5 * 3  # two workers that each had the whole limit would take about 6 s
    assert at_most(row.lower_bound, solvers.solve(instance, "neh_swap").objective)
    assert row.lower_bound < row.objective
