"""What a Hydra user knows works, or is refused by name."""

import errno
import math
import os
import subprocess
import sys

import pytest
import yaml
from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore

from harness.config.compose import compose_jobs
from harness.launching.measures import _value
from solvers import InputError
from tests.command_line import COMMAND, rows, schedbench
from tests.support import ROOT

TINY = ["experiment=tune_tabu", "grid.n=5", "replicates=2", "~params.tabu", "ray.num_cpus=1"]
TINY += ["algorithms=[mine.py:turned]"]
OPTUNA = "-m hydra/sweeper=optuna experiment=tune_tabu"
MINE = """
def turned(instance, by=0):
    if by == 3:
        raise ValueError("not by three")
    ids = [job.id for job in instance.jobs]
    return ids[by:] + ids[:by]
"""


def configs(cli, command):
    return list(yaml.safe_load_all(cli("run", *command.split(), "--cfg")))


def read(path):
    return yaml.safe_load(path.read_text())


@pytest.mark.parametrize(
    ("command", "key", "values"),
    [
        ("-m +hydra.sweeper.params.seed=0,1", "seed", [0, 1]),
        ("-m +hydra.sweeper.params.seed='0,1' seed=5", "seed", [5]),
        ("-m hydra.sweeper.params={seed:'4,5'}", "seed", [4, 5]),
        ("hydra.mode=MULTIRUN seed=range(2)", "seed", [0, 1]),
        ("-m experiment=glob(wang*)", "name", ["wang2021", "wang2022"]),
        ("+experiment=lv2024", "output", ["outputs/lv2024"]),
        ("hydra.run.dir=é(1)", "output", ["é(1)"]),
        ("-m seed=0,1 hydra.sweep.dir=there", "output", ["there", "there"]),
        ("-m seed=0,1 output=o/${hydra:job.num}", "output", ["o/0", "o/1"]),
        (
            "hydra.run.dir=a output=${hydra:runtime.output_dir}/b name=${hydra:job.name}",
            "name",
            ["schedbench"],
        ),
        ("+base=7 seed=${base}", "seed", [7]),
    ],
)
def test_hydras_habits_shape_the_jobs(cli, tmp_path, command, key, values):
    assert [config[key] for config in configs(cli, command)] == values
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("+time_limt=5", "did you mean 'time_limit'"),
        ("+sede=5", "did you mean 'seed'"),
        ("+ray.num_cpu=1", "did you mean 'ray.num_cpus'"),
        ("+hydra.run.dirr=x", "did you mean 'hydra.run.dir'"),
        ("-m hydra/launcher=submitit_slurm +hydra.launcher.partiton=a", "did you mean 'partition'"),
        ("-m hydra.sweeper.max_batch_size=0", "at least 1"),
        ("hydra.nothing=1", "unknown key 'hydra.nothing'"),
        ("hydra.mode=often", "hydra.mode"),
        ("hydra.job.env_copy=[NO_SUCH_VARIABLE]", "NO_SUCH_VARIABLE"),
        ("+hydra.callbacks.a._target_=no.such.Thing", "no.such.Thing"),
        ("-m hydra.verbose=true,false", "cannot sweep its own keys"),
        ("-m experiment=glob(none*)", "has no values"),
        ("-m seed=interval(0,1)", "hydra/sweeper=optuna"),
        ("-m hydra/launcher=submitit_local experiment=tune_tabu replicates=1,0", "at least 1"),
        (
            "-m hydra/launcher=submitit_local experiment=tune_tabu time_limit=1,2",
            "share their rows",
        ),
        (f"{OPTUNA} measure=null", "needs a measure"),
        (f"{OPTUNA} measure=objectiv", "did you mean 'objective'"),
        (f"{OPTUNA} params.tabu.tenur=range(1,9)", "'tenur'"),
        (f"{OPTUNA} time_limit=interval(1,2)", "share their rows"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(cli, tmp_path, command, message):
    assert message in cli("run", *command.split(), expect=2)
    assert not list(tmp_path.iterdir())


def test_a_full_disk_is_named_before_hydra_writes(cli, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    printed = cli("run", "experiment=tune_tabu", "output=a/b", expect=2)
    assert "cannot write a/b: No space left on device" in printed
    assert not list(tmp_path.iterdir())


def test_nothing_is_ignored_in_silence(cli, tmp_path):
    idle = ["+colour=red", "hydra.run.dir=x", "hydra.job.chdir=true", "hydra/sweeper=optuna"]
    idle += ["+hydra.sweeper.params.seed=0,1"]
    printed = cli("run", "experiment=tune_tabu", "output=y", "dry_run=true", *idle)
    keys = [line.split()[1] for line in printed.splitlines() if "has no effect" in line]
    assert sorted(keys) == sorted(k.lstrip("+").split("=")[0].removesuffix(".seed") for k in idle)
    assert not list(tmp_path.iterdir())


def test_a_missing_extra_is_named(cli, monkeypatch):
    cli("run", "--cfg")  # so that Hydra has found its plugins
    monkeypatch.delitem(ConfigStore.instance().repo["hydra"]["sweeper"], "optuna.yaml")
    assert ".[optuna]" in cli("run", "-m", "hydra/sweeper=optuna", expect=2)


@pytest.mark.parametrize(
    ("file", "is_on_path", "command"),
    [
        ("hydra_plugins/__init__.py", True, "-m seed=0,1"),
        ("hydra_plugins/__init__.py", True, "-cn tune"),
        ("hydra_plugins/__init__.py", False, "-m hydra/launcher=submitit_local"),
        ("hydra_plugins.py", True, "seed=0"),
    ],
)
def test_a_file_that_hides_the_plugins_is_named(tmp_path, file, is_on_path, command):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).touch()
    env = {"PYTHONPATH": str(tmp_path)} if is_on_path else {}
    printed = schedbench("run", *command.split(), "output=out", cwd=tmp_path, env=env, expect=2)
    assert f"{tmp_path / file} hides the installed Hydra plugins" in printed
    assert not (tmp_path / "out").exists()


def test_a_primary_config_of_ones_own(cli, tmp_path):
    """It may set the mode, the sweep and the search path, and its folder's experiments win."""
    (tmp_path / "more/experiment").mkdir(parents=True)
    (tmp_path / "more/experiment/scale.yaml").write_text("# @package _global_\nreplicates: 77")
    hydra = {"mode": "MULTIRUN", "searchpath": [f"file://{tmp_path}/more"]}
    hydra["sweeper"] = {"params": {"grid.n": "4,5"}}
    config = {"defaults": ["schedbench_defaults", "_self_"], "hydra": hydra}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    jobs = configs(cli, "-cp . +experiment=scale")
    assert [(job["grid"]["n"], job["replicates"]) for job in jobs] == [(4, 77), (5, 77)]


def test_hydra_tells_what_it_knows(cli, monkeypatch):
    assert "experiment/lv2024" in cli("run", "experiment=lv2024", "--info", "defaults")
    assert cli("run", "--cfg", "hydra", "-p", "hydra.run.dir") == "outputs/demo\n"
    assert "complete " in cli("run", "-sc", "install=bash")
    for line, words in {
        "schedbench re": "report",
        "schedbench run -m grid.n=4,5 experiment=wang": "experiment=wang2021 experiment=wang2022",
        "schedbench run grid.n=4 time_l": "time_limit=",
    }.items():
        monkeypatch.setenv("COMP_LINE", line)
        assert cli("-sc", "query=bash").strip() == words


@pytest.mark.parametrize("flags", ["--info", "--cfg", "dry_run=true"])
def test_a_closed_pipe_ends_the_command_without_a_word(tmp_path, monkeypatch, flags):
    """These print through logging, `print` and rich."""
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    reading, writing = os.pipe()
    os.close(reading)
    command = [*COMMAND, "run", "experiment=tune_tabu", flags]
    done = subprocess.run(command, cwd=tmp_path, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_composing_leaves_a_callers_hydra_alone(tmp_path):
    (tmp_path / "theirs.yaml").write_text("a: 1")
    with initialize_config_dir(str(tmp_path), version_base="1.3"):
        (job,) = compose_jobs(["+experiment=lv2024", "+colour=red"])
        with pytest.raises(InputError, match="time_limit"):
            compose_jobs(["+time_limt=5"])
        assert compose("theirs").a == 1
    assert (job.config.name, job.remarks) == ("lv2024", ("colour has no effect: nothing reads it",))


def test_the_plugin_costs_other_hydra_programs_nothing():
    code = "import sys, hydra_plugins.schedbench_launcher; sys.exit('harness' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


@pytest.mark.parametrize("status", ["error", "invalid", "skipped", "memory_limit"])
def test_a_failed_solve_is_not_a_quick_one(status):
    assert _value("seconds", {"status": status, "seconds": 0.5}) is None
    assert _value("seconds", {"status": "time_limit", "seconds": 0.5}) == 0.5


@pytest.mark.parametrize(
    ("outcome", "code", "words"),
    [
        ("Outcome([Tally('out', 2, 1, failures=Counter({('f', 'slip'): 1}))], [])", 1, "f: slip"),
        ("Outcome([], [], 'the disk is full')", 2, "error: the disk is full"),
        ("1 / 0", 1, "ZeroDivisionError"),
        ("Outcome([Tally('out', 2)], [])", 0, ""),
    ],
)
def test_a_jobs_process_ends_with_the_status_of_its_work(outcome, code, words):
    """As under Hydra, the job's exception is caught, and the program goes on to its end."""
    program = f"""from collections import Counter
from contextlib import suppress
from harness.launching.remote_job import Elsewhere, Outcome, Tally
Elsewhere._outcome = lambda _: {outcome}
with suppress(Exception):
    Elsewhere(None, are_trials=False, owns_process=True)(None)
print("result written")"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (code, "result written\n") and words in done.stderr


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

    # These reuse the study's rows and solve none again, so they start no Ray.
    reusing = [*TINY, "recheck=0"]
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
