"""Planning jobs and running their tasks, whoever decides when."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from harness.config.compose import HydraJob
from harness.execution.driver.shared_ray import SharedRay
from harness.planning.plan import Plan
from harness.sweep.observer import Observer
from harness.sweep.sweep import Sweep
from harness.sweep.tally import Tally


class JobRunner:
    """A sweeper may have it plan and run many times. `tallies` adds them all up."""

    def __init__(self, observer: Observer, shared_ray: SharedRay) -> None:
        self.observer, self._shared_ray = observer, shared_ray
        self.tallies: dict[Path, Tally] = {}
        #: Of the jobs that were planned last.
        self.plans: list[Plan] = []
        self._waiting: Sweep | None = None

    def plan(self, jobs: Sequence[HydraJob], observer: Observer | None = None) -> None:
        """The jobs become one sweep, so that no core waits between them. It changes nothing."""
        self._waiting = Sweep(jobs, observer or self.observer)
        self.plans = self._waiting.plans
        self.observer.planned(self.plans)

    def run(self) -> None:
        """The tasks of the planned jobs, unless they have run already."""
        sweep, self._waiting = self._waiting, None
        if sweep and not self.observer.wants_to_stop():
            self.count(sweep.run(self._shared_ray))

    def count(self, tallies: Iterable[Tally]) -> None:
        for tally in tallies:
            self.tallies.setdefault(tally.output, Tally(tally.output)).add(tally)
