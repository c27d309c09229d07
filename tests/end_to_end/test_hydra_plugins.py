"""One output that the Optuna sweeper, plain runs and the submitit launcher fill in turn."""

import math
import shutil

import pytest
import yaml

from tests.command_line import rows, schedbench
from tests.support import ROOT

TINY = ["experiment=tune_tabu", "grid.n=5", "replicates=2", "~params.tabu", "ray.num_cpus=1"]
TINY += ["algorithms=[mine.py:turned]"]
MINE = """
def turned(instance, by=0):
    if by == 3:
        raise ValueError("not by three")
    ids = [job.id for job in instance.jobs]
    return ids[by:] + ids[:by]
"""


def read(path):
    return yaml.safe_load(path.read_text())


def means(folder):
    return rows(folder / "study").groupby("params")["objective"].mean()


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The folder of four trials in two batches, and what the command printed."""
    folder = tmp_path_factory.mktemp("study")
    (folder / "mine.py").write_text(MINE)
    options = ["hydra/sweeper=optuna", "hydra/sweeper/sampler=grid", "hydra.sweeper.n_jobs=2"]
    options += ["params.turned.by=0,1,2,3", "hydra.sweep.dir=study"]
    return folder, schedbench("run", "-m", *TINY, *options, cwd=folder, expect=1)


@pytest.fixture
def folder(study, tmp_path):
    return shutil.copytree(study[0], tmp_path, dirs_exist_ok=True)


def test_the_batches_of_a_study_share_a_ray(study):
    _, printed = study
    assert printed.count("Starting a private Ray") == 1


def test_a_failing_trial_is_the_worst_and_the_study_carries_on(study):
    folder, printed = study
    assert printed.count("no objective for 2 of its 2 tasks") == 1
    best = read(folder / "study/optimization_results.yaml")
    assert len(means(folder)) == 4 and math.isclose(best["best_value"], means(folder).min())
    assert means(folder).idxmin() == f'{{"by": {best["best_params"]["++params.turned.by"]}}}'


def test_plain_runs_reuse_the_rows_of_a_study(folder, cli):
    reusing = [*TINY, "recheck=0"]  # nothing is solved again, so no Ray starts
    printed = cli("run", *reusing, "params.turned.by=1", "hydra.run.dir=study")
    assert f"objective {means(folder).iloc[1]:.8g}" in printed
    assert "++params.turned.by=1" in read(folder / "study/.hydra/overrides.yaml")
    sweep = ["params.turned.by=2,0", "hydra.sweeper.max_batch_size=1", "output=study"]
    cli("run", "-m", *reusing, *sweep)
    assert read(folder / "study/1/.hydra/config.yaml")["params"] == {"turned": {"by": 0}}
    lower = ["params.turned.by=1", "output=study", "time_limit=1e-9"]
    assert "measure would be too good" in cli("run", *reusing, *lower, expect=2)
    assert {path.name for path in folder.iterdir()} - {"__pycache__"} == {"mine.py", "study"}


def test_submitit_jobs_add_to_the_rows_of_a_study(folder):
    """The first job fails again and the second is new. Each starts a Ray of its own."""
    sweep = ["hydra/launcher=submitit_local", "params.turned.by=3,4", "output=study"]
    env = {"PYTHONPATH": str(ROOT)}
    printed = schedbench("run", "-m", *TINY, *sweep, cwd=folder, env=env, expect=1)
    jobs = [
        log.read_text() + log.with_suffix(".err").read_text()
        for log in folder.glob("study/.submitit/*/*_log.out")
    ]
    endings = sorted(("not by three" in log, "completed successfully" in log) for log in jobs)
    assert endings == [(False, True), (True, False)]
    assert len(means(folder)) == 5 and f"job 1: objective {means(folder).iloc[4]:.8g}" in printed
    assert read(folder / "study/1/.hydra/config.yaml")["params"] == {"turned": {"by": 4}}
    assert len(list(folder.glob("study/.submitit/*/*_result.pkl"))) == 2
    assert {path.name for path in folder.iterdir()} - {"__pycache__"} == {"mine.py", "study"}
