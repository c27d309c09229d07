"""One sweep, from configs to stored rows. It prints nothing, and tells an observer what happens."""

import math
from collections.abc import Sequence
from dataclasses import asdict

from harness.config.compose import HydraJob
from harness.execution.driver.autoscaler import demand_of
from harness.execution.driver.ledger import Ledger
from harness.execution.driver.ray_session import settings_for_imports
from harness.execution.driver.recheck import RecheckRecorder
from harness.execution.driver.recorder import Recorder
from harness.execution.driver.scheduler import Scheduler
from harness.execution.driver.shared_ray import SharedRay, is_oversubscribed, is_private
from harness.execution.protocol import Precompilation
from harness.machine import slurm
from harness.messages.wording import count
from harness.planning.idle_keys import keys_without_effect
from harness.planning.instance_ids import refuse_rivals
from harness.planning.lost_instances import restore_instances
from harness.planning.opening_lines import limits_beyond, opening_lines
from harness.planning.plan import Plan, make_plans
from harness.planning.progress import announced
from harness.planning.recheck import Recheck
from harness.planning.shared_random import shared_generators
from harness.planning.tasks import Setting
from harness.store.keys import short_hash
from harness.store.runs import Run
from harness.store.schema import results_with
from harness.store.writer import Writer, refuse_clash, tidy
from harness.sweep.observer import Observer
from harness.sweep.progress import ProgressMeter
from harness.sweep.table_check import check_tables
from harness.sweep.tally import Tally
from solvers import InputError
from solvers.hosting import (
    HostedProblem,
    LockWaits,
    Solver,
    StoppedWaiting,
    WorkersCode,
    usable_cores,
)


class Sweep:
    """Making one checks and plans every job, and changes nothing."""

    def __init__(self, jobs: Sequence[HydraJob], observer: Observer) -> None:
        configs = [job.config for job in jobs]
        self.config, self._observer = configs[0], observer
        if any(
            (each.ray, each.dry_run) != (self.config.ray, self.config.dry_run) for each in configs
        ):
            raise InputError(
                "the jobs of a multirun share one Ray; ray.* and dry_run cannot be swept"
            )
        address = None if is_private(self.config.ray) else self.config.ray.address
        with announced(observer.note) as stage:
            with settings_for_imports(address):
                self.plans = make_plans(configs, stage)
            self._require_cores()
            stage.begin("checking the keys")
            remarks = keys_without_effect(self.plans, list(jobs))
            remarks += shared_generators(self.plans)
            remarks += check_tables(self.plans, jobs)
        for remark in remarks + limits_beyond(self.plans, slurm.job_seconds()):
            observer.warn(remark)
        for plan in self.plans:
            for line in opening_lines(plan):
                observer.note(line)
        observer.planned(self.plans)

    def run(self, shared_ray: SharedRay) -> list[Tally]:
        """What is done is stored, however this ends. A dry run gives an empty list."""
        if self.config.dry_run or self._observer.wants_to_stop():
            return []
        with LockWaits(self._observer.warn, self._observer.wants_to_stop):
            try:
                recorders = [Recorder(_writer(plan)) for plan in self.plans]
            except StoppedWaiting:
                return []
            try:
                if any(plan.pending for plan in self.plans):
                    self._execute(shared_ray, recorders)
                elif any(map(self._rechecks, self.plans)):
                    self._only_recheck(shared_ray)
            except StoppedWaiting:
                pass  # `_close` tries once more, and says what is not stored
            finally:
                for recorder in recorders:
                    _close(recorder.writer, self._observer)
        return [
            Tally(each.writer.output, each.run.done, each.run.failed, each.skips, each.failures)
            for each in recorders
        ]

    def _most_cores(self) -> float:
        is_local = is_private(self.config.ray) and not self.config.dry_run
        return self.config.ray.num_cpus or (usable_cores() if is_local else math.inf)

    def _require_cores(self) -> None:
        most = self._most_cores()
        for setting in (setting for plan in self.plans for setting in plan.pending.values()):
            if setting.cores > most:
                raise InputError(
                    f"{setting.name} needs {setting.cores} cores, and the run has {most}"
                )

    def _rechecks(self, plan: Plan) -> list[Recheck]:
        return [each for each in plan.rechecks if each.task.setting.cores <= self._most_cores()]

    def _only_recheck(self, shared_ray: SharedRay) -> None:
        """Every row is there, so the run does not fail for want of workers."""
        try:
            self._execute(shared_ray, [])
        except InputError as error:
            self._observer.warn(f"the stored rows could not be checked: {error}")

    def _execute(self, shared_ray: SharedRay, recorders: list[Recorder]) -> None:
        observer, plans = self._observer, self.plans
        settings = [(plan, *pair) for plan in plans for pair in self._settings(plan)]
        code = _packed([(problem, setting) for _, problem, setting in settings])
        observer.working()
        demand = demand_of(plans, self.config.ray.num_cpus)
        with shared_ray.pool(self.config.ray, code, observer, demand) as pool:
            observer.working()  # Ray installs signal handlers of its own
            for recorder in recorders:
                recorder.run.oversubscribed = is_oversubscribed(self.config.ray)
                recorder.run.ray_start = shared_ray.how_it_started()
            if recorders:
                observer.note(
                    "Compiling the solvers. "
                    "The first time, this takes some seconds for each algorithm."
                )
            scheduler = Scheduler(pool, _precompilations(settings), observer.warn)
            for plan, recorder in zip(plans, recorders, strict=False):
                if plan.pending and not observer.wants_to_stop():
                    self._run_plan(scheduler, plan, recorder)
            # Last, so that what these solves leave in a worker's modules reaches no stored row.
            for plan in plans:
                if (rechecks := self._rechecks(plan)) and not observer.wants_to_stop():
                    self._recheck(scheduler, rechecks)

    def _settings(self, plan: Plan) -> list[tuple[str, Setting]]:
        """Those that the workers will run, each with its problem."""
        again = [(task.source.problem, task.setting) for task, *_ in self._rechecks(plan)]
        return [(problem, setting) for (problem, _), setting in plan.pending.items()] + again

    def _recheck(self, scheduler: Scheduler, rechecks: list[Recheck]) -> None:
        observer, comparison = self._observer, RecheckRecorder(rechecks)
        observer.note(
            f"Solving {count(len(rechecks), 'stored task')} again, to check that the results are "
            "still the same. recheck=0 turns this off."
        )
        ledger = Ledger((each.task for each in rechecks), comparison, self.config.retries)
        scheduler.run(ledger, lambda: not observer.wants_to_stop())
        for problem, name, finding in comparison.findings():
            sets = (pair for plan in self.plans for pair in plan.sets)
            problems = {each.problem for each, own in sets if any(s.name == name for s in own)}
            advice = observer.how_to_redo(name if len(problems) == 1 else f"{problem}:{name}")
            observer.warn(f"{finding}. Its rows are kept. To solve them again, {advice}")

    def _run_plan(self, scheduler: Scheduler, plan: Plan, recorder: Recorder) -> None:
        observer, writer = self._observer, recorder.writer
        ledger = Ledger(plan.tasks(), recorder, self.config.retries)
        meter = ProgressMeter(writer.run)

        def keep_going() -> bool:
            if progress := meter.update(scheduler.compiled):
                observer.advanced(progress)
            return not observer.wants_to_stop()

        try:
            scheduler.run(ledger, keep_going)
        finally:
            try:
                writer.flush()  # before Ray's shutdown, which takes seconds
            finally:
                observer.advanced(meter.last())


def _close(writer: Writer, observer: Observer) -> None:
    run = writer.run
    run.state = "finished" if run.reused + run.done == run.total else "stopped"
    try:
        writer.flush()
        moved = tidy(writer.output)
    except StoppedWaiting as stopped:
        run.done -= writer.unstored_rows
        lost = f"{count(writer.unstored_rows, 'finished result')} could not be stored"
        observer.warn(f"{stopped}; {lost if writer.unstored_rows else 'no result was lost'}")
        return
    if moved:
        observer.note(f"Moved {count(moved, 'superseded row')} to {writer.output / 'superseded'}.")


def _writer(plan: Plan) -> Writer:
    run = Run([asdict(config) for config in plan.configs], plan.total, plan.reused)
    run.files, run.known = list(plan.files), plan.known
    schema, problems = results_with(plan.axes()), {each.problem for each, _ in plan.sets}
    filled = {column for name in problems for column in HostedProblem(name).columns_of_choices}
    refuse_clash(plan.output, schema, filled)
    writer = Writer(plan.output, schema, run)
    refuse_rivals(plan.output, run)
    restore_instances(plan, writer)
    return writer


def _packed(settings: list[tuple[str, Setting]]) -> WorkersCode:
    references = dict.fromkeys((problem, each) for problem, s in settings for each in s.references)
    files = [file for _, setting in settings for file in setting.files]
    digest = short_hash(" ".join(sorted({setting.code for _, setting in settings})))
    return WorkersCode.of([Solver(*pair) for pair in references], files, digest)


def _precompilations(settings: list[tuple[Plan, str, Setting]]) -> list[Precompilation]:
    distinct = {(plan, problem, each.reference): each for plan, problem, each in settings}
    return [
        Precompilation(problem, setting, plan.samples(problem))
        for (plan, problem, _), setting in distinct.items()
    ]
