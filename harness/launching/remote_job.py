"""A job that another launcher runs, in another process or on another machine."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hydra.core.hydra_config import HydraConfig

from harness.config.compose import HydraJob
from harness.execution.driver.shared_ray import SharedRay
from harness.launching.exit_status import ExitStatus
from harness.launching.hydra_main import command_line
from harness.launching.measures import measured
from harness.messages.wording import count
from harness.sweep.observer import Observer
from harness.sweep.sweep import Sweep
from harness.sweep.tally import Tally, commonest
from solvers import InputError


class JobOutcome(NamedTuple):
    tallies: list[Tally]
    measures: list[float | None]
    #: Why the job did not get to its end.
    problem: str | None = None


@dataclass
class RemoteJob:
    """The task of another launcher: one checked job, with a Ray of its own."""

    make_observer: Callable[[], Observer]
    #: Whether the jobs are the trials of an adaptive sweeper.
    are_trials: bool
    #: Whether each job has a process of its own, whose exit status a queue shows.
    owns_process: bool
    jobs: dict[int, HydraJob] = field(default_factory=dict)

    def __call__(self, _: Any) -> JobOutcome:
        if not self.owns_process:
            return self._outcome()
        status = ExitStatus()
        try:
            outcome = self._outcome()
        except Exception:
            status.fail(1, traceback.format_exc())
            raise
        if outcome.problem:
            status.fail(2, outcome.problem)
        elif failed := sum(tally.failed for tally in outcome.tallies):
            reasons = [line for tally in outcome.tallies for line in commonest(tally.failures)]
            status.fail(1, "\n".join([f"{count(failed, 'task')} failed:", *reasons]))
        return outcome

    def _outcome(self) -> JobOutcome:
        hydra, observer = HydraConfig.get(), self.make_observer()
        job = self.jobs[hydra.job.num]
        command = ["run", *hydra.overrides.task]  # for `schedbench status`
        try:
            with command_line(command), SharedRay() as shared_ray:
                sweep = Sweep([job], observer)
                tallies = sweep.run(shared_ray)
            if observer.wants_to_stop():
                return JobOutcome(tallies, [], "it was stopped; repeat the command to continue")
            values = measured(sweep.plans, job.config, observer, self.are_trials)
            return JobOutcome(tallies, values)
        except (InputError, OSError) as error:
            return JobOutcome([], [], str(error))
