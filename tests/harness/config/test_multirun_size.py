"""The limits on a multirun's jobs, and the values that a range stands for."""

import re

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser

import harness
from harness.config.multirun import every_job, sample_jobs
from harness.planning import progress
from solvers import InputError

STUDY = "hydra/sweeper=optuna experiment=tune_tabu"
GRID = f"{STUDY} hydra/sweeper/sampler=grid"


def parsed(*overrides):
    return OverridesParser.create().parse_overrides(list(overrides))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("seed=range(1,1000000000)", "at most 10,000 jobs, and seed=range(1,1000000000) would"),
        (f"seed=shuffle(range({10**30}))", "at most 10,000 jobs"),
        ("time_limit=range(1,2,1e-12)", "at most 10,000 jobs"),
        ("seed=range(100) replicates=range(1,101) grid.n=4,5", "at most 10,000 jobs"),
        ("+hydra.sweeper.params.seed=range(10001)", "at most 10,000 jobs"),
        ("seed=range(1000000000) replicates=range(0)", "has no values"),
        ("time_limit=range(1,inf)", "needs finite numbers"),
        ("time_limit=range(1,nan)", "needs finite numbers"),
        (f"{STUDY} seed=range(1,9,0)", "a step other than 0"),
        (f"{STUDY} seed=shuffle(range(1000000000))", "more than 10,000 values"),
        (f"{STUDY} hydra.sweeper.n_jobs=10001 hydra.sweeper.n_trials=10001", "at most 10,000"),
        (f"{GRID} seed=range(1001) params.tabu.tenure=range(1,1001)", "at most 1,000,000 points"),
    ],
)
def test_too_many_jobs_are_refused(cli, tmp_path, command, message):
    assert message in cli("run", "-m", *command.split(), expect=2)
    assert not list(tmp_path.iterdir())


def test_too_many_jobs_are_refused_from_python(tmp_path):
    with pytest.raises(InputError, match="at most 10,000 jobs"):
        harness.run("seed=range(1,1000000000)", multirun=True, output=tmp_path / "out")


def test_the_limit_itself_is_allowed_and_a_replaced_sweep_does_not_count():
    jobs = every_job(parsed("a=range(1000000000)", "a=range(100)", "b=range(100)"))
    assert len(jobs) == 10_000 and jobs[-1] == ["a=99", "b=99"]


def test_a_study_may_search_a_huge_range(cli):
    space = "params.tabu.tenure=range(1,1000000000)"
    assert "tenure: 1000000000" in cli("run", "-m", *STUDY.split(), space, "--cfg")


@pytest.mark.filterwarnings("ignore:The distribution is specified")
@pytest.mark.parametrize("is_grid", [False, True])
@pytest.mark.parametrize("text", ["range(1,4)", "range(1,10,4)", "range(0,1,0.25)"])
def test_the_ends_that_are_checked_are_those_of_optunas_sweeper(text, is_grid):
    from hydra_plugins.hydra_optuna_sweeper import _impl as sweeper

    (override,) = parsed(f"a={text}")
    space = sweeper.create_optuna_distribution_from_override(override)
    grid = sweeper.OptunaSweeperImpl._to_grid_sampler_choices(None, space)
    ends = [grid[0], grid[-1]] if is_grid else [space.low, space.high]
    assert [float(job[0].removeprefix("a=")) for job in sample_jobs([override], is_grid)] == ends


def test_composing_many_jobs_shows_progress(cli, monkeypatch):
    monkeypatch.setattr(progress, "_FIRST_SECONDS", 0.01)
    monkeypatch.setattr(progress, "_LATER_SECONDS", 0.01)
    printed = cli("run", "-m", "experiment=tune_tabu", "seed=range(4)", "dry_run=true")
    assert re.search("Planning: composing the jobs, [0-3] of 4", printed)
