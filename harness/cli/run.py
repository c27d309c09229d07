"""`schedbench run`: plan everything, start Ray once if anything is left to do, and sum up."""

import argparse
import shlex
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

from harness import environment
from harness.cli.progress import RunProgress
from harness.cli.summary import show_summary
from harness.cli.terminal import count, say, warn
from harness.config.compose import as_yaml, compose_jobs
from harness.config.schema import RayConfig, RunConfig
from harness.execution.driver.ledger import Ledger
from harness.execution.driver.packing import pack
from harness.execution.driver.pool import Pool
from harness.execution.driver.ray_session import cluster_ray, private_ray
from harness.execution.driver.recorder import Reasons, Recorder
from harness.execution.driver.scheduler import Scheduler
from harness.execution.protocol import Bundle, Rehearsal
from harness.planning.file_names import refuse_rivals
from harness.planning.plan import Plan, make_plans
from harness.planning.remarks import keys_without_effect, opening_lines
from harness.store.runs import Run
from harness.store.schema import results_with
from harness.store.writer import Writer, tidy
from solvers import InputError

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class _StopRequest:
    """Signals only leave a note, so that the loop stops between two whole steps."""

    def __init__(self) -> None:
        self.number = 0
        # What was ignored stays ignored, as under nohup.
        self._signals = [s for s in _STOP_SIGNALS if signal.getsignal(s) != signal.SIG_IGN]

    def listen(self) -> None:
        for number in self._signals:
            signal.signal(number, self._note)

    def _note(self, number: int, _: object) -> None:
        self.number = number


def run_command(options: argparse.Namespace) -> int:
    composed = compose_jobs(
        options.overrides, options.multirun, options.config_dir, options.config_name
    )
    jobs = [job.config for job in composed]
    if options.cfg:
        print("---\n".join(map(as_yaml, jobs)), end="")
        return 0
    if any((job.ray, job.dry_run) != (jobs[0].ray, jobs[0].dry_run) for job in jobs):
        raise InputError("the jobs of a multirun share one Ray; ray.* and dry_run cannot be swept")
    plans = make_plans(jobs)
    _require_cores(plans, jobs[0].ray)
    for remark in keys_without_effect(plans, composed):
        warn(remark)
    for plan in plans:
        for line in opening_lines(plan):
            say(line)
    if jobs[0].dry_run:
        return 0

    recorders = [Recorder(_writer(plan)) for plan in plans]
    stop = _StopRequest()
    try:
        if any(plan.pending for plan in plans):
            _execute(plans, recorders, jobs[0], stop)
    finally:
        for recorder in recorders:
            _close(recorder.writer)
    if stop.number:
        done = sum(recorder.writer.run.done for recorder in recorders)
        say(f"Stopped with {count(done, 'new result')} stored. The same command carries on.")
        return 128 + stop.number
    for plan, recorder in zip(plans, recorders, strict=True):
        _sum_up(plan, recorder)
    return int(any(recorder.failures for recorder in recorders))


def _require_cores(plans: list[Plan], config: RayConfig) -> None:
    is_local = config.address in (None, "local") and not plans[0].configs[0].dry_run
    most = config.num_cpus or (environment.usable_cores() if is_local else None)
    for setting in (setting for plan in plans for setting in plan.pending.values()):
        if most and setting.cores > most:
            raise InputError(f"{setting.name} needs {setting.cores} cores, and the run has {most}")


def _writer(plan: Plan) -> Writer:
    run = Run([asdict(config) for config in plan.configs], plan.total, plan.reused)
    run.files, run.known = list(plan.files), plan.known
    writer = Writer(plan.output, results_with(plan.axes()), run)
    refuse_rivals(plan.output, run)
    return writer


def _execute(
    plans: list[Plan], recorders: list[Recorder], config: RunConfig, stop: _StopRequest
) -> None:
    shipped = pack([(p, s) for plan in plans for (p, _), s in plan.pending.items()])
    stop.listen()
    with _workers(config.ray, shipped) as pool:
        for recorder in recorders:
            recorder.writer.run.oversubscribed = _oversubscribed(config.ray)
        stop.listen()  # Ray installs handlers of its own
        say("Compiling the solvers. The first time, this takes some seconds for each algorithm.")
        scheduler = Scheduler(pool, _rehearsals(plans))
        for plan, recorder in zip(plans, recorders, strict=True):
            if plan.pending and not stop.number:
                _run_plan(scheduler, Ledger(plan.tasks(), recorder, config.retries), stop)


def _rehearsals(plans: list[Plan]) -> list[Rehearsal]:
    distinct = {
        (index, problem, setting.reference): Rehearsal(problem, setting, plan.samples(problem))
        for index, plan in enumerate(plans)
        for (problem, _), setting in plan.pending.items()
    }
    return list(distinct.values())


def _run_plan(scheduler: Scheduler, ledger: Ledger, stop: _StopRequest) -> None:
    writer = ledger.recorder.writer
    with RunProgress(writer.run) as progress:

        def keep_going() -> bool:
            progress.update(scheduler.compiled)
            return not stop.number

        try:
            scheduler.run(ledger, keep_going)
        finally:
            writer.flush()  # before Ray's shutdown, which takes seconds


def _oversubscribed(config: RayConfig) -> bool:
    return config.address in (None, "local") and (config.num_cpus or 0) > environment.usable_cores()


@contextmanager
def _workers(config: RayConfig, shipped: Bundle) -> Iterator[Pool]:
    if config.address in (None, "local"):
        usable = environment.usable_cores()
        cores = config.num_cpus or usable
        if _oversubscribed(config):
            warn(f"{cores} workers will share {count(usable, 'core')}, so the timings will mislead")
        say(f"Starting a private Ray with {count(cores, 'worker')}.")
        session = private_ray(cores)
    else:
        say(f"Joining Ray at {config.address}.")
        session = cluster_ray(str(config.address))
    with session as ray:
        pool = Pool(ray, shipped, config.num_cpus)
        try:
            yield pool
        except (ray.exceptions.RayError, ConnectionError) as error:
            raise InputError(f"Ray failed ({error}); the same command carries on") from error
        finally:
            pool.close()


def _close(writer: Writer) -> None:
    run = writer.run
    run.state = "finished" if run.reused + run.done == run.total else "stopped"
    writer.flush()
    if moved := tidy(writer.output):
        say(f"Moved {count(moved, 'superseded row')} to {writer.output / 'superseded'}.")


def _sum_up(plan: Plan, recorder: Recorder) -> None:
    show_summary(plan.output)
    if recorder.skips:
        say("\nSkipped:")
        _list_reasons(recorder.skips)
    if failed := recorder.writer.run.failed:
        say(f"\n{count(failed, 'task')} failed; the same command tries them again.", "red")
        _list_reasons(recorder.failures)
    say(f"\nResults: {plan.output / 'results'}")
    say(f"Tables and figures: schedbench report {shlex.quote(str(plan.output))}")


def _list_reasons(reasons: Reasons) -> None:
    for (algorithm, message), times in reasons.most_common(5):
        say(f"  {times:,} × {algorithm}: {(message or '')[:400]}")
