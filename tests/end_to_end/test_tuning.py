"""Studies under the real Optuna sweeper. They reuse the rows of one sweep."""

import shutil
import sqlite3
from contextlib import closing

import pytest
import yaml

from tests.command_line import schedbench

# In the order a, b the weighted tardiness is 15, and in the order b, a it is 0.
JOBS = "job,time,weight,due\na,3,1,5\nb,2,5,2\n"
RULE = """
def by_due(instance, sign=1):
    if sign == 0:
        raise ValueError("no sign")
    return sorted(instance.jobs, key=lambda job: sign * job.due)
"""
SWEEP = ["instances=jobs.csv", "algorithms=[rule.py:by_due]", "ray.num_cpus=1", "output=out"]
STUDY = ["-m", *SWEEP, "hydra/sweeper=optuna", "hydra.sweeper.n_jobs=1"]
GRID = [*STUDY, "hydra/sweeper/sampler=grid"]
STORED = ["hydra.sweeper.storage=sqlite:///study.db", "hydra.sweeper.study_name=signs"]
#: With every row stored and none solved again, a command starts no Ray.
NO_RAY = "recheck=0"


@pytest.fixture(scope="module")
def solved(tmp_path_factory, run_on_shared_ray):
    folder = tmp_path_factory.mktemp("solved")
    (folder / "jobs.csv").write_text(JOBS)
    (folder / "rule.py").write_text(RULE)
    run_on_shared_ray(*SWEEP, "params.by_due.sign=[1,-1]", cwd=folder)
    return folder


@pytest.fixture
def folder(solved, tmp_path):
    shutil.copytree(solved, tmp_path, dirs_exist_ok=True)
    return tmp_path


def best(folder):
    return yaml.safe_load((folder / "out" / "optimization_results.yaml").read_text())


def test_a_stored_study_is_continued(folder):
    study = [*STUDY, *STORED, "params.by_due.sign=1,-1", "measure=objective", NO_RAY]
    for _ in range(2):
        schedbench("run", *study, "hydra.sweeper.n_trials=2", cwd=folder)
    with closing(sqlite3.connect(folder / "study.db")) as database:
        assert database.execute("select state from trials").fetchall() == [("COMPLETE",)] * 4


def test_a_study_of_logarithms_stops_at_an_objective_of_zero(folder):
    """It must not name the setting with 15 as the best. A plain run only warns."""
    options = ["measure=log_objective", NO_RAY]
    printed = schedbench("run", *GRID, "params.by_due.sign=1,-1", *options, cwd=folder, expect=2)
    assert "a trial reached 0 on jobs. Use measure=objective" in printed
    assert not (folder / "out" / "optimization_results.yaml").exists()
    printed = schedbench("run", *SWEEP, "params.by_due.sign=1", *options, cwd=folder)
    assert "no log_objective for 1 of its 1 tasks" in printed and "worst" not in printed


@pytest.mark.parametrize("sampler", ["tpe", "grid"])
def test_a_study_of_two_measures_carries_on_past_failed_trials(folder, sampler, run_on_shared_ray):
    study = [*STUDY, f"hydra/sweeper/sampler={sampler}", "measure=[objective,seconds]"]
    study += ["hydra.sweeper.direction=[minimize,minimize]", "params.by_due.sign=1,0,-1"]
    if sampler == "tpe":
        study += ["hydra.sweeper.sampler.seed=0", "hydra.sweeper.sampler.n_startup_trials=3"]
    printed = run_on_shared_ray(*study, "hydra.sweeper.n_trials=12", cwd=folder, expect=1)
    assert printed.count("Measure of job") == {"tpe": 12, "grid": 3}[sampler]
    assert "objective none" in printed
    signs = {each["params"]["++params.by_due.sign"] for each in best(folder)["solutions"]}
    assert 1 in signs and 0 not in signs
