"""The scheduler's view of a unit, and the queue that deals units out in batches."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from harness.execution.protocol import Outcome, Started
from harness.planning.tasks import Task
from solvers.search.context import ROOT, Subtree

_BATCH_SECONDS = 0.4
_LARGEST_BATCH = 2000


@dataclass(slots=True, eq=False)
class Work:
    task: Task
    subtree: Subtree = ROOT
    attempts: int = 0
    facts: Started | None = None
    best_so_far: Outcome | None = None
    #: Search time at the last report.
    seconds: float = 0.0
    #: The root's `Work`, once the search is split; the root points at itself.
    root: "Work | None" = None
    split_requests: int = 0


class WorkQueue:
    """Subtrees and returned work go first. Tasks known to be short travel together."""

    def __init__(self, tasks: Iterator[Task], count: int) -> None:
        self._tasks, self._undealt = tasks, count
        self._front: deque[Work] = deque()
        self._durations: dict[tuple[str, ...], float] = {}

    def __bool__(self) -> bool:
        if not self._front and (task := next(self._tasks, None)):
            self._front.append(Work(task))
            self._undealt -= 1
        return bool(self._front)

    def push(self, works: list[Work]) -> None:
        self._front.extendleft(reversed(works))

    def discard(self, root: Work) -> None:
        self._front = deque(work for work in self._front if work.root is not root)

    def take(self, workers: int) -> list[Work]:
        """Batches shrink towards the end, so that the workers finish together."""
        most = min(_LARGEST_BATCH, 1 + (self._undealt + len(self._front)) // (workers + 1))
        batch: list[Work] = []
        seconds = 0.0
        while len(batch) < most and self:
            seconds += self._expected_seconds(self._front[0])
            if batch and seconds > _BATCH_SECONDS:
                break
            batch.append(self._front.popleft())
        return batch

    def learn(self, task: Task, seconds: float) -> None:
        key = _kind(task)
        before = self._durations.get(key, seconds)
        self._durations[key] = before + (seconds - before) / 8

    def _expected_seconds(self, work: Work) -> float:
        """A retry travels alone, so that a unit that kills its worker takes no other along."""
        if work.attempts or work.root:
            return 2 * _BATCH_SECONDS
        return self._durations.get(_kind(work.task), _BATCH_SECONDS)


def _kind(task: Task) -> tuple[str, ...]:
    """Tasks of one kind take about equally long."""
    return task.source.label, task.setting.name, task.setting.params
