"""`schedbench run`, in the ordinary local mode."""

import shutil

import pytest

import harness
import solvers
from tests.command_line import last_run, rows, schedbench

FIXED_COLUMNS = {"problem", "instance_id", "replicate", "algorithm", "params", "status"}
FIXED_COLUMNS |= {"objective", "lower_bound", "sequence", "nodes", "subtrees", "seconds"}
FIXED_COLUMNS |= {"cpu_seconds", "wall_seconds", "message"}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The output of the command without arguments, and what it printed."""
    folder = tmp_path_factory.mktemp("demo")
    return folder / "outputs" / "demo", schedbench("run", cwd=folder)


def test_the_demo_stores_rows_of_the_papers_problems_and_says_where(demo):
    output, printed = demo
    table = rows(output)
    assert FIXED_COLUMNS | {"n", "m", "method"} <= set(table)
    assert set(table["problem"]) == set(solvers.problem_names()) - {"weighted_tardiness", "classic"}
    assert "Compiling" in printed and "outputs/demo/results" in printed


def test_a_run_records_its_code_and_its_machine(demo):
    output, _ = demo
    assert last_run(output)["versions"]["code"] and rows(output)["cpu"].notna().all()
    assert [m["physical_cores"] > 0 for m in last_run(output)["machines"].values()] == [True]


def test_a_stored_sequence_has_its_stored_objective(demo):
    output, _ = demo
    for row in rows(output).iloc[::7].itertuples():
        instance = harness.load_instance(output, row.instance_id)
        assert solvers.evaluate(instance, row.sequence).objective == row.objective


def test_a_second_run_has_nothing_to_do_and_starts_no_ray(demo, tmp_path):
    shutil.copytree(demo[0], tmp_path / "outputs" / "demo")
    printed = schedbench("run", cwd=tmp_path)
    assert "0 to run" in printed and "Ray" not in printed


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
