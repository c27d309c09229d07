"""What a Hydra user knows works, or is refused by name."""

import pytest
import yaml
from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore

from solvers import InputError
from tests.command_line import schedbench
from tests.harness.composing import compose_jobs

OPTUNA = "-m hydra/sweeper=optuna experiment=tune_tabu"


def configs(cli, command):
    return list(yaml.safe_load_all(cli("run", *command.split(), "--cfg")))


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


def test_composing_leaves_a_callers_hydra_alone(tmp_path):
    (tmp_path / "theirs.yaml").write_text("a: 1")
    with initialize_config_dir(str(tmp_path), version_base="1.3"):
        (job,) = compose_jobs(["+experiment=lv2024", "+colour=red"])
        with pytest.raises(InputError, match="time_limit"):
            compose_jobs(["+time_limt=5"])
        assert compose("theirs").a == 1
    assert (job.config.name, job.remarks) == ("lv2024", ("colour has no effect: nothing reads it",))


def test_a_users_experiment_wins_over_a_shipped_one_of_its_name(cli, tmp_path):
    (tmp_path / "conf" / "experiment").mkdir(parents=True)
    (tmp_path / "conf" / "config.yaml").write_text("model: of another program\n")
    (tmp_path / "conf" / "night.yaml").write_text("problem: group_due_date\nseed: 41\n")
    for name in ("scale", "mine"):
        text = "# @package _global_\ndefaults: [lv2024, _self_]\nreplicates: 77\n"
        (tmp_path / "conf" / "experiment" / f"{name}.yaml").write_text(text)
    printed = cli("run", "--config-dir", "conf", "experiment=scale", "--cfg")
    assert "replicates: 77" in printed and "problem: weighted_deterioration" in printed
    assert "seed: 41" in cli("run", "--config-dir", "conf", "--config-name", "night", "--cfg")
    assert "replicates: 77" not in cli("run", "experiment=scale", "--cfg")
    assert "add --config-dir conf" in cli("run", "experiment=mine", expect=2)
