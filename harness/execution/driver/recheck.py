"""Holding tasks that were solved again against their stored rows. Nothing is stored."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from harness.execution.protocol import Outcome, Started
from harness.machine.environment import Machine
from harness.planning.loaded_files import Loaded
from harness.planning.recheck import Recheck
from harness.planning.tasks import Task, task_key
from harness.store.runs import Run
from solvers import Status
from solvers.hosting import TOLERANCE


class RecheckRecorder:
    """Takes a recorder's place."""

    def __init__(self, rechecks: list[Recheck]) -> None:
        self.run = Run([], total=len(rechecks), reused=0)
        self._stored = {task_key(*each.task[:2]): each for each in rechecks}
        self._solved: Counter[tuple[str, str]] = Counter()
        self._differing: dict[tuple[str, str], list[str]] = defaultdict(list)

    def result(
        self,
        task: Task,
        facts: Started | None,
        outcome: Outcome,
        machine: Machine,
        subtree_seconds: list[float] | None = None,
    ) -> None:
        source, setting, _ = task
        stored = self._stored[task_key(source, setting)]
        self._solved[source.problem, setting.name] += 1
        if _differs(stored, outcome) and not _may_be_chance(stored, outcome):
            before, now = _said(stored.status, stored.objective), _said(*outcome[:2])
            if outcome.status in (Status.ERROR, Status.INVALID):
                now += f" ({outcome.message!s:.200})"
            example = f"on {source.instance_id} it now gives {now}, and the row has {before}"
            self._differing[source.problem, setting.name].append(example)

    def findings(self) -> Iterator[tuple[str, str, str]]:
        """The problem and the name of each algorithm that gave another result, and a message."""
        for (problem, name), examples in self._differing.items():
            share = f"{len(examples)} of {self._solved[problem, name]}"
            yield (
                problem,
                name,
                f"{name} has changed or is not reproducible: some stored tasks were solved again, "
                f"and {share} gave another result; {examples[0]}",
            )

    def instance(self, task: Task, started: Started) -> None:
        pass

    def loaded(self, news: Loaded) -> None:
        pass

    def flush_if_due(self) -> None:
        pass


def _differs(stored: Recheck, outcome: Outcome) -> bool:
    if stored.objective is None or outcome.objective is None:
        return (stored.status, stored.objective) != (outcome.status, outcome.objective)
    # Two optimal schedules may differ in the last digits of their objectives.
    is_close = math.isclose(stored.objective, outcome.objective, rel_tol=2 * TOLERANCE)
    return stored.status != outcome.status or not is_close


def _may_be_chance(stored: Recheck, outcome: Outcome) -> bool:
    """A busy machine, or the imports of a fresh process, can take a solve to a close limit."""
    limit = stored.task.setting.time_limit or math.inf
    ran_out = outcome.status == Status.TIME_LIMIT or (outcome.seconds or 0.0) >= 0.9 * limit
    is_close = limit < 1.0 + 10 * stored.seconds
    return outcome.status == Status.MEMORY_LIMIT or (ran_out and is_close)


def _said(status: str, objective: float | None) -> str:
    return status if objective is None else f"{status} {objective:.12g}"
