"""Running jobs inside `hydra.main`, where its sweeper and launcher say when and where."""

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any

from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, JobStatus, run_job
from hydra.plugins.launcher import Launcher
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from harness.config.compose import Composed, Composer, HydraJob
from harness.config.hidden_plugins import require_installed_plugins
from harness.config.hydra_errors import explained
from harness.config.overrides import lines
from harness.config.quoting import literal
from harness.config.schema import as_list
from harness.config.search_path import JOB_NAME
from harness.config.unused_keys import has_grid_sampler, is_basic
from harness.execution.driver.shared_ray import SharedRay
from harness.launching import plugin_checks
from harness.launching.hydra_main import call_hydra, command_line
from harness.launching.measures import measured
from harness.launching.remote_job import JobOutcome, RemoteJob
from harness.planning.opening_lines import limits_beyond, opening_lines
from harness.planning.progress import announced
from harness.sweep.observer import Observer
from harness.sweep.sweep import Sweep
from harness.sweep.tally import Tally
from solvers import InputError

_OUR_LAUNCHER = "hydra_plugins.schedbench_launcher.BatchLauncher"


class _Leave(BaseException):
    """Gets past the handlers of Hydra and its plugins, with the error if there is one."""

    def __init__(self, error: Exception | None = None) -> None:
        self.error = error


class _FailedTrial(Exception):
    """Makes Optuna record a trial as failed. It would replace the text of a `ValueError`."""


class _OnlyWarnings(Observer):
    def __init__(self, observer: Observer) -> None:
        self._observer = observer

    def warn(self, text: str) -> None:
        self._observer.warn(text)


class HydraProgram:
    """Making one checks and plans the `foreseen` jobs. Hydra writes files, so it comes after."""

    __module__ = JOB_NAME  # Hydra names the job after it

    def __init__(
        self,
        composer: Composer,
        foreseen: list[Composed],
        observer: Observer,
        shared_ray: SharedRay,
    ) -> None:
        self._composer, self._hydra = composer, composer.master.hydra
        self._observer, self._shared_ray = observer, shared_ray
        self._tallies: dict[Path, Tally] = {}
        self._arguments = sys.argv[1:]
        owns_process = plugin_checks.is_submitit(self._hydra.launcher)
        self._remote_job = RemoteJob(type(observer), composer.is_adaptive, owns_process)
        self._is_here = not composer.multirun or is_basic(self._hydra.launcher)
        #: Ends when Hydra hands over the first job.
        self._hydras_preparation = ExitStack()
        self._foreseen = [self._fitted(each) for each in foreseen]
        self._by_overrides = {each.overrides: each for each in self._foreseen}
        self._first = self._foreseen[0].job.config
        with explained():
            self._check_plugins()
        self._plan(self._foreseen, _OnlyWarnings(observer) if composer.is_adaptive else observer)
        if composer.is_adaptive:
            plugin_checks.warn_of_other_instances(self._sweep.plans, observer)

    def run(self) -> list[Tally]:
        if self._first.dry_run:
            if self._composer.is_adaptive:
                self._observer.note(
                    "The sweeper chooses its trials while it runs. This is one possible trial:"
                )
                (plan,) = Sweep([self._foreseen[0].job], Observer()).plans
                self._observer.note("\n".join(opening_lines(plan)))
            return []
        for plan in self._sweep.plans:
            plugin_checks.check_room(plan.output)
        composer = self._composer
        arguments = [*composer.of_hydra, *lines(composer.of_jobs), *self._settings()]
        try:
            with self._hydras_preparation:
                if composer.multirun and not composer.is_adaptive:
                    stage = self._hydras_preparation.enter_context(announced(self._observer.note))
                    stage.begin("Hydra checks the jobs")
                call_hydra(composer.search_path, arguments, self)
        except _Leave as leave:
            if leave.error:
                raise leave.error from leave.error.__cause__
        return list(self._tallies.values())

    def __call__(self, _: DictConfig) -> Any:
        """Hydra's task in a single run."""
        return self._run_here(self._foreseen[0].job, 0, None)

    def setup(self, context: HydraContext, config: DictConfig) -> None:
        """Called by our launcher, as is `launch`."""
        self._context = context
        if not self._is_here:
            config = deepcopy(config)
            config.hydra.launcher._target_ = self._hydra.launcher._target_
            self._launcher: Launcher = Plugins.instance().instantiate_launcher(
                context, self._remote_job, config
            )

    def launch(self, batch: Sequence[Sequence[str]], first: int) -> list[JobReturn]:
        self._hydras_preparation.close()
        with self._errors_passed_on():
            jobs = dict(enumerate(self._batch(batch, first), first))
            Path(str(self._first.output)).expanduser().mkdir(parents=True, exist_ok=True)
        if not self._is_here:
            return self._launch_elsewhere(jobs)
        returns = []
        for number, each in jobs.items():
            whole = deepcopy(each.whole)
            whole.hydra.job.num, whole.hydra.job.id, whole.hydra.job.chdir = number, number, False
            task = partial(self._run_here, each.job, number)
            keys = "hydra.sweep.dir", "hydra.sweep.subdir"
            returns.append(run_job(task, whole, *keys, self._context, self._wants_job_log()))
        return returns

    def _check_plugins(self) -> None:
        if self._composer.multirun:
            require_installed_plugins()
        at_once = len(self._foreseen)
        if self._composer.is_adaptive:
            if self._hydra.sweeper is None:
                raise InputError("a multirun needs a hydra/sweeper")
            at_once = self._hydra.sweeper.get("n_jobs", 1)
            for each in self._foreseen:
                plugin_checks.check_adaptive_sweeper(self._hydra.sweeper, each.job.config)
        elif (size := self._hydra.sweeper.get("max_batch_size")) is not None and size < 1:
            raise InputError(f"hydra.sweeper.max_batch_size must be at least 1, not {size}")
        if self._is_here:
            plugin_checks.check_one_environment(self._foreseen)
        else:
            plugin_checks.check_launcher(self._hydra.launcher, self._first, at_once, self._observer)

    def _fitted(self, composed: Composed) -> Composed:
        """A job elsewhere has the cores that it asks for, whatever this machine has."""
        ray = composed.job.config.ray
        if not self._is_here and ray.num_cpus is None and ray.address is None:
            with explained():
                ray.num_cpus = self._hydra.launcher.get("cpus_per_task")
        return composed

    def _plan(self, jobs: list[Composed], observer: Observer) -> None:
        self._sweep, self._has_run = Sweep([each.job for each in jobs], observer), False
        if self._composer.is_adaptive or not self._is_here:
            plugin_checks.refuse_rival_limits(self._sweep.plans)
        if not self._is_here:
            minutes = self._hydra.launcher.get("timeout_min") or 0
            for remark in limits_beyond(self._sweep.plans, 60 * minutes):
                observer.warn(remark)

    def _batch(self, batch: Sequence[Sequence[str]], first: int) -> list[Composed]:
        if not self._composer.is_adaptive:
            return [self._by_overrides[tuple(overrides)] for overrides in batch]
        jobs = [self._fitted(self._composer.job(each, n)) for n, each in enumerate(batch, first)]
        self._plan(jobs, self._observer)
        return jobs

    def _settings(self) -> list[str]:
        """Overrides that keep Hydra's files in the output, and put our launcher in between."""
        settings = ["hydra.job.chdir=false"]
        settings += [] if self._wants_job_log() else ["hydra.job_logging.root=null"]
        folder = literal(Path(str(self._first.output)).expanduser())
        if not self._composer.multirun:
            return [*settings, f"hydra.run.dir={folder}"]
        if self._hydra.sweeper.get("params"):
            settings.append("hydra.sweeper.params=null")  # they are among the overrides
        if self._lets_trials_fail():
            settings.append("hydra.sweeper.max_failure_rate=1.0")
        settings += ["hydra.mode=MULTIRUN", f"hydra.sweep.dir={folder}"]
        return [*settings, f"hydra.launcher._target_={_OUR_LAUNCHER}"]

    def _lets_trials_fail(self) -> bool:
        """With several measures, Optuna's samplers compute volumes, which an infinity breaks.

        The grid sampler computes nothing, and Hydra cannot end a grid whose last trial fails.
        """
        sweeper = self._hydra.sweeper
        return (
            self._composer.is_adaptive
            and "max_failure_rate" in sweeper
            and len(plugin_checks.directions(sweeper)) > 1
            and not has_grid_sampler(sweeper)
        )

    def _wants_job_log(self) -> bool:
        """Solvers run in other processes, so Hydra's default log would be an empty file."""
        hydra = self._hydra
        stated: Any = OmegaConf.to_container(hydra.job_logging)
        file = stated.get("handlers", {}).get("file", {}).get("filename")
        return bool(
            hydra.verbose
            or any("job_logging" in override for override in hydra.overrides.hydra)
            or stated.get("root") != {"level": "INFO", "handlers": ["console", "file"]}
            or file != "${hydra.runtime.output_dir}/${hydra.job.name}.log"
        )

    def _run_here(self, job: HydraJob, number: int, _: Any) -> Any:
        """The first job of a sweep runs the tasks of all, so that no core waits between jobs."""
        with self._errors_passed_on(), command_line(self._arguments):
            if not self._has_run:
                self._has_run = True
                self._count(self._sweep.run(self._shared_ray))
            if self._observer.wants_to_stop():
                raise _Leave
            is_trial = self._composer.is_adaptive
            values = measured(self._sweep.plans, job.config, self._observer, is_trial)
        return self._returned(job, number, values)

    def _launch_elsewhere(self, jobs: dict[int, Composed]) -> list[JobReturn]:
        self._remote_job.jobs = {number: each.job for number, each in jobs.items()}
        batch = [
            [*each.overrides, f"hydra.sweep.dir={literal(each.whole.hydra.sweep.dir)}"]
            for each in jobs.values()
        ]
        returns = list(self._launcher.launch(batch, min(jobs)))
        for (number, each), returned in zip(jobs.items(), returns, strict=True):
            if returned.status == JobStatus.COMPLETED:
                outcome: JobOutcome = returned.return_value
                self._count(outcome.tallies)
                if outcome.problem:
                    raise _Leave(InputError(f"job {number}: {outcome.problem}"))
                try:
                    returned.return_value = self._returned(each.job, number, outcome.measures)
                except _FailedTrial as failure:
                    returned.status, returned.return_value = JobStatus.FAILED, failure
        return returns

    def _returned(self, job: HydraJob, number: int, values: list[float | None]) -> Any:
        """A job that lacks a measure fails or is the worst in all, so that it is never the best."""
        if not values:
            return None
        names = as_list(job.config.measure)
        said = [
            f"{k} {'none' if v is None else f'{v:.8g}'}" for k, v in zip(names, values, strict=True)
        ]
        self._observer.note(f"Measure of job {number}: {', '.join(said)}")
        if None in values:
            if self._lets_trials_fail():
                raise _FailedTrial(f"job {number} has no value for a measure; the study continues")
            directions = dict(enumerate(plugin_checks.directions(self._hydra.sweeper)))
            maximized = [directions.get(index) == "maximize" for index in range(len(values))]
            values = [-math.inf if is_maximized else math.inf for is_maximized in maximized]
        return values if len(values) > 1 else values[0]

    def _count(self, tallies: list[Tally]) -> None:
        for tally in tallies:
            self._tallies.setdefault(tally.output, Tally(tally.output)).add(tally)

    @contextmanager
    def _errors_passed_on(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise _Leave(error) from None
