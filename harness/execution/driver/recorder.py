"""From outcomes to stored rows."""

import time
from collections import Counter
from collections.abc import Sequence
from typing import Any

from harness.execution.protocol import Outcome, Started
from harness.machine.environment import Machine
from harness.messages.wording import joined
from harness.planning.loaded_files import Loaded
from harness.planning.tasks import Task, task_key
from harness.store.schema import AXIS_MAY_TAKE
from harness.store.writer import Writer
from solvers import Status
from solvers.hosting import HostedProblem

_MOST_INCUMBENTS = 200
_LONGEST_MESSAGE = 8000
_MOST_REASONS = 1000

Reasons = Counter[tuple[str, str | None]]


class Recorder:
    def __init__(self, writer: Writer) -> None:
        self.writer, self.run = writer, writer.run
        #: How often each message of a failed or a skipped task came, by algorithm.
        self.failures: Reasons = Counter()
        self.skips: Reasons = Counter()
        self._axis_values: dict[str, list[Any]] = {}

    def flush_if_due(self) -> None:
        self.writer.flush_if_due()

    def instance(self, task: Task, started: Started) -> None:
        if started.content is not None:
            source = task.source
            names = (source.problem, source.instance_id, started.digest)
            self.writer.add_instance((*names, source.key + source.origin, started.content))

    def loaded(self, news: Loaded) -> None:
        for module, files in news.items():
            known = self.run.loaded.setdefault(module, {})
            for name, content in files.items():
                if known.setdefault(name, content) != content:  # written, or edited meanwhile
                    known[name] = None if None in (content, known[name]) else "several versions"

    def result(
        self,
        task: Task,
        facts: Started | None,
        outcome: Outcome,
        machine: Machine,
        subtree_seconds: list[float] | None = None,
    ) -> None:
        source, setting, _ = task
        digest, job_count, solver_seed, _ = facts or (None, None, None, None)
        incumbents = outcome.incumbents
        if len(incumbents) > _MOST_INCUMBENTS:
            incumbents = (
                *incumbents[:-1][:: len(incumbents) // _MOST_INCUMBENTS + 1],
                incumbents[-1],
            )
        run = self.run
        self.writer.add_row(
            (
                source.problem,
                source.instance_id,
                source.replicate,
                setting.name,
                setting.params,
                outcome.status,
                outcome.objective,
                outcome.lower_bound,
                outcome.sequence,
                outcome.nodes,
                max(1, len(subtree_seconds) - 1) if subtree_seconds else 1,
                outcome.seconds,
                outcome.cpu_seconds,
                outcome.wall_seconds,
                joined(outcome.message and outcome.message[:_LONGEST_MESSAGE], *source.notes),
                [incumbent[0] for incumbent in incumbents],
                [incumbent[1] for incumbent in incumbents],
                subtree_seconds,
                setting.time_limit,
                setting.memory_limit,
                source.experiment,
                source.family,
                source.seed,
                solver_seed,
                job_count,
                digest,
                setting.code,
                *machine,
                run.id,
                task_key(source, setting),
                time.time_ns() // 1000,
                *self._columns_that_axes_may_take(task, outcome),
                *self._axes(source.label, source.cell),
            )
        )
        run.done += 1
        if outcome.status in (Status.ERROR, Status.INVALID):
            run.failed += 1
            if len(self.failures) < _MOST_REASONS:
                self.failures[setting.name, outcome.message] += 1
        elif outcome.status == Status.SKIPPED and len(self.skips) < _MOST_REASONS:
            self.skips[setting.name, outcome.message] += 1

    def _columns_that_axes_may_take(self, task: Task, outcome: Outcome) -> Sequence[Any]:
        source, setting, _ = task
        values: tuple[Any, ...] = (setting.repeat, outcome.metrics, source.path, setting.cores)
        values += (outcome.printed, outcome.root_bound, outcome.rejected, outcome.waits)
        if not self.writer.taken:
            return values
        axes = {name: _stored(source.cell.get(name)) for name in self.writer.taken}
        return [axes.get(name, value) for name, value in zip(AXIS_MAY_TAKE, values, strict=True)]

    def _axes(self, label: str, cell: dict[str, Any]) -> list[Any]:
        if not cell:
            return [None] * len(self.writer.axes)
        if label not in self._axis_values:
            self._axis_values[label] = [_stored(cell.get(axis)) for axis in self.writer.axes]
        return self._axis_values[label]


def _stored(axis_value: Any) -> Any:
    return HostedProblem.axis_text(axis_value) if type(axis_value) is tuple else axis_value
