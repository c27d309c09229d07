"""Studies under the real Optuna sweeper. They reuse the rows of one sweep."""

import math
import shutil
import sqlite3
from contextlib import closing

import pytest
import yaml

from tests.command_line import rows, schedbench
from tests.support import ROOT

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
TINY = ["experiment=tune_tabu", "grid.n=5", "replicates=2", "~params.tabu", "ray.num_cpus=1"]
TINY += ["algorithms=[mine.py:turned]"]
MINE = """
def turned(instance, by=0):
    if by == 3:
        raise ValueError("not by three")
    ids = [job.id for job in instance.jobs]
    return ids[by:] + ids[:by]
"""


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


def read(path):
    return yaml.safe_load(path.read_text())


def test_optuna_and_submitit_fill_one_output(tmp_path, cli):
    """Two batches share a Ray; a failing trial is the worst, and the study carries on."""
    (tmp_path / "mine.py").write_text(MINE)
    study = ["hydra/sweeper=optuna", "hydra/sweeper/sampler=grid", "hydra.sweeper.n_jobs=2"]
    study += ["params.turned.by=0,1,2,3", "hydra.sweep.dir=study"]
    printed = schedbench("run", "-m", *TINY, *study, cwd=tmp_path, expect=1)
    assert printed.count("Starting a private Ray") == 1
    assert printed.count("no objective for 2 of its 2 tasks") == 1
    means = rows(tmp_path / "study").groupby("params")["objective"].mean()
    best = read(tmp_path / "study/optimization_results.yaml")
    assert len(means) == 4 and math.isclose(best["best_value"], means.min())
    assert means.idxmin() == f'{{"by": {best["best_params"]["++params.turned.by"]}}}'

    reusing = [*TINY, NO_RAY]
    printed = cli("run", *reusing, "params.turned.by=1", "hydra.run.dir=study")
    assert f"objective {means.iloc[1]:.8g}" in printed
    assert "++params.turned.by=1" in read(tmp_path / "study/.hydra/overrides.yaml")
    sweep = ["params.turned.by=2,0", "hydra.sweeper.max_batch_size=1", "output=study"]
    cli("run", "-m", *reusing, *sweep)
    assert read(tmp_path / "study/1/.hydra/config.yaml")["params"] == {"turned": {"by": 0}}
    lower = ["params.turned.by=1", "output=study", "time_limit=1e-9"]
    assert "measure would mislead" in cli("run", *reusing, *lower, expect=2)

    # The first job fails again and the second is new. Each starts a Ray of its own.
    sweep = ["hydra/launcher=submitit_local", "params.turned.by=3,4", "output=study"]
    env = {"PYTHONPATH": str(ROOT)}
    printed = schedbench("run", "-m", *TINY, *sweep, cwd=tmp_path, env=env, expect=1)
    jobs = [
        log.read_text() + log.with_suffix(".err").read_text()
        for log in tmp_path.glob("study/.submitit/*/*_log.out")
    ]
    endings = sorted(("not by three" in log, "completed successfully" in log) for log in jobs)
    assert endings == [(False, True), (True, False)]
    means = rows(tmp_path / "study").groupby("params")["objective"].mean()
    assert len(means) == 5 and f"job 1: objective {means.iloc[4]:.8g}" in printed
    assert read(tmp_path / "study/1/.hydra/config.yaml")["params"] == {"turned": {"by": 4}}
    assert len(list(tmp_path.glob("study/.submitit/*/*_result.pkl"))) == 2
    assert {path.name for path in tmp_path.iterdir()} - {"__pycache__"} == {"mine.py", "study"}
