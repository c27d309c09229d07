"""`schedbench run`, end to end on real Ray."""

import harness
import solvers
from tests.command_line import last_run, rows, schedbench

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
