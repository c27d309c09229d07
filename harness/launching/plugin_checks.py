"""What a sweeper or a launcher needs of its jobs, checked before the first starts."""

import json
import shutil
from collections import defaultdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from harness.config.compose import Composed
from harness.config.hidden_plugins import require_none_in_working_folder
from harness.config.multirun import MAX_MULTIRUN_JOBS
from harness.config.output_folder import current
from harness.config.schema import RunConfig, as_list
from harness.files.writing import require_room
from harness.messages.wording import count
from harness.planning.plan import Plan
from harness.sweep.observer import Observer
from solvers import InputError
from solvers.hosting import usable_cores

_LIMITS = ("time_limit", "memory_limit", "split", "cores")


def directions(sweeper: DictConfig) -> list[str]:
    """Optuna's, for each measure; other sweepers are taken to minimise."""
    stated = sweeper.get("direction", "minimize")
    each = list(stated) if OmegaConf.is_list(stated) else [stated]
    return [str(getattr(direction, "name", direction)) for direction in each]


def check_adaptive_sweeper(sweeper: DictConfig, config: RunConfig) -> None:
    measures, wanted = as_list(config.measure), len(directions(sweeper))
    if not measures:
        raise InputError("this sweeper needs a measure to compare jobs by, as in measure=objective")
    if "direction" in sweeper and len(measures) != wanted:
        stated = f"{count(len(measures), 'measure')} and {count(wanted, 'direction')}"
        raise InputError(f"measure and hydra.sweeper.direction differ in length: {stated}")
    for key in ("n_trials", "n_jobs"):
        if sweeper.get(key, 1) < 1:
            raise InputError(f"hydra.sweeper.{key} must be at least 1, not {sweeper[key]}")
    if min(sweeper.get("n_trials", 1), sweeper.get("n_jobs", 1)) > MAX_MULTIRUN_JOBS:
        raise InputError(f"hydra.sweeper.n_jobs can be at most {MAX_MULTIRUN_JOBS:,}")
    if sweeper.get("storage") and "optuna" in str(sweeper.get("_target_")):
        _require_working_storage()


def _require_working_storage() -> None:
    optuna, sqlalchemy = version("optuna"), version("sqlalchemy")
    if optuna.startswith("2.") and not sqlalchemy.startswith("1."):
        raise InputError(
            f"hydra.sweeper.storage does not work with Optuna {optuna} and SQLAlchemy "
            f"{sqlalchemy}: pip install 'sqlalchemy<2'"
        )


def warn_of_other_instances(plans: list[Plan], observer: Observer) -> None:
    solved: dict[int, set[str]] = defaultdict(set)
    for instances, _ in (pair for plan in plans for pair in plan.sets):
        solved[id(instances.config)] |= {source.key for source in instances}
    if len(set(map(frozenset, solved.values()))) > 1:
        observer.warn("the trials solve different instances, so their measures cannot be compared")


def refuse_rival_limits(plans: list[Plan]) -> None:
    """Only jobs that are planned together get a row for each limit; apart, they would share one."""
    for plan in plans:
        values: dict[tuple[str, str], dict[int, set[Any]]] = defaultdict(lambda: defaultdict(set))
        for instances, settings in plan.sets:
            for setting in settings:
                for limit in json.loads(setting.params).keys() & _LIMITS:
                    values[setting.name, limit][id(instances.config)].add(getattr(setting, limit))
        for (name, limit), by_job in values.items():
            if len(set(map(frozenset, by_job.values()))) > 1:
                raise InputError(
                    f"jobs that differ in the {limit} of {name} would share their rows under this "
                    "sweeper or launcher; give each its own output folder"
                )


def check_one_environment(jobs: list[Composed]) -> None:
    seen = []
    for each in jobs:
        with current(each.whole):
            seen.append(dict(each.whole.hydra.job.env_set))
    if any(variables != seen[0] for variables in seen):
        raise InputError("the jobs of a multirun share one Ray; hydra.job.env_set cannot be swept")


def check_room(output: Path) -> None:
    """It makes no folder, since Hydra may still refuse the command."""
    nearest = next(folder for folder in (output, *output.absolute().parents) if folder.is_dir())
    try:
        require_room(nearest)
    except InputError as error:
        reason = getattr(error.__cause__, "strerror", error)
        raise InputError(f"cannot write {output}: {reason}") from error


def is_submitit(launcher: DictConfig | None) -> bool:
    return launcher is not None and "submitit" in str(launcher.get("_target_"))


def check_launcher(launcher: DictConfig, config: RunConfig, jobs: int, observer: Observer) -> None:
    if not is_submitit(launcher):
        return
    require_none_in_working_folder()
    target = str(launcher.get("_target_"))
    for key in ("nodes", "tasks_per_node"):
        if launcher.get(key, 1) != 1:
            raise InputError(f"hydra.launcher.{key} must be 1, or each would run the whole job")
    if target.endswith("SlurmLauncher") and not config.dry_run and not shutil.which("sbatch"):
        raise InputError("hydra/launcher=submitit_slurm needs Slurm, and sbatch is not on PATH")
    cores = usable_cores()
    workers = jobs * (config.ray.num_cpus or cores)
    if target.endswith("LocalLauncher") and workers > cores:
        observer.warn(
            f"submitit_local starts all its jobs at the same time: {workers} workers will share "
            f"{count(cores, 'core')}, so the measured times will be too high"
        )
