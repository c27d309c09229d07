"""What became of jobs, in a form that can come back from another machine."""

import traceback
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from hydra.core.hydra_config import HydraConfig

from harness.config.compose import Job
from harness.execution.driver.recorder import Reasons
from harness.execution.driver.shared_ray import SharedRay
from harness.launching.exit_status import ExitStatus
from harness.launching.hydra_main import command_line
from harness.launching.measures import measured
from harness.messages.wording import count
from harness.sweep.observer import Observer
from harness.sweep.sweep import Finished, Sweep
from solvers import InputError


@dataclass
class Tally:
    """Of the tasks that a command ran for one output."""

    output: Path
    done: int = 0
    failed: int = 0
    skips: Reasons = field(default_factory=Counter)
    failures: Reasons = field(default_factory=Counter)

    @classmethod
    def of(cls, finished: Finished) -> "Tally":
        run = finished.run
        return cls(finished.plan.output, run.done, run.failed, finished.skips, finished.failures)

    def add(self, other: "Tally") -> None:
        self.done, self.failed = self.done + other.done, self.failed + other.failed
        self.skips, self.failures = self.skips + other.skips, self.failures + other.failures


def commonest(reasons: Reasons) -> list[str]:
    """An indented line for each of the most frequent reasons."""
    return [
        f"  {times:,} × {algorithm}: {(message or '')[:400]}"
        for (algorithm, message), times in reasons.most_common(5)
    ]


class Outcome(NamedTuple):
    tallies: list[Tally]
    measures: list[float | None]
    #: Why the job did not get to its end.
    problem: str | None = None


@dataclass
class RemoteJob:
    """The task of another launcher: one checked job, with a Ray of its own."""

    make_observer: Callable[[], Observer]
    #: Whether the jobs are the trials of a search.
    are_trials: bool
    #: Whether each job has a process of its own, whose exit status a queue shows.
    owns_process: bool
    jobs: dict[int, Job] = field(default_factory=dict)

    def __call__(self, _: Any) -> Outcome:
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

    def _outcome(self) -> Outcome:
        hydra, observer = HydraConfig.get(), self.make_observer()
        job = self.jobs[hydra.job.num]
        command = ["run", *hydra.overrides.task]  # for `schedbench status`
        try:
            with command_line(command), SharedRay() as workers:
                sweep = Sweep([job], observer)
                tallies = [Tally.of(each) for each in sweep.run(workers)]
            if observer.wants_to_stop():
                return Outcome(tallies, [], "it was stopped; the same command carries on")
            return Outcome(tallies, measured(sweep.plans, job.config, observer, self.are_trials))
        except (InputError, OSError) as error:
            return Outcome([], [], str(error))
