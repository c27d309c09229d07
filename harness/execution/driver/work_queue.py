"""The scheduler's view of a unit, and the queue that deals units out in batches."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from harness.execution.protocol import Outcome, Started
from harness.planning.tasks import Setting, Task
from solvers.hosting import Subtree

_BATCH_SECONDS = 0.4
_LARGEST_BATCH = 2000
_MOST_ASIDE = 10_000
_WHOLE_TREE = Subtree()


@dataclass(slots=True, eq=False)
class Work:
    task: Task
    subtree: Subtree = _WHOLE_TREE
    attempts: int = 0
    facts: Started | None = None
    best_so_far: Outcome | None = None
    #: Search time at the last report.
    seconds: float = 0.0
    #: The root's `Work`, once the search is split; the root points at itself.
    root: "Work | None" = None
    split_requests: int = 0


class WorkQueue:
    """Subtrees and returned work go first. Tasks known to be short travel together.

    Work that needs several cores or a licence waits aside until it can have them, so that it
    holds up no other.
    """

    def __init__(self, tasks: Iterator[Task], count: int) -> None:
        self._tasks, self._undealt = tasks, count
        self._front: deque[Work] = deque()
        self._aside: dict[tuple[str, int, int | None], deque[Work]] = {}
        self._durations: dict[tuple[str, ...], float] = {}

    def __bool__(self) -> bool:
        return self._fill_front() or any(self._aside.values())

    def push(self, works: list[Work]) -> None:
        self._front.extendleft(reversed(works))

    def discard(self, root: Work) -> None:
        for line in (self._front, *self._aside.values()):
            kept = [work for work in line if work.root is not root]
            line.clear()
            line.extend(kept)

    def take(self, workers: int, can_start: Callable[[Setting], bool]) -> list[Work]:
        """Batches shrink towards the end, so that the workers finish together."""
        self._set_aside()
        waiting = (line for line in self._aside.values() if line)
        line = next((line for line in waiting if can_start(line[0].task.setting)), self._front)
        left = len(line) + (self._undealt if line is self._front else 0)
        most = min(_LARGEST_BATCH, 1 + left // (workers + 1))
        batch: list[Work] = []
        seconds = 0.0
        while len(batch) < most and (self._set_aside() if line is self._front else line):
            seconds += self._expected_seconds(line[0])
            if batch and seconds > _BATCH_SECONDS:
                break
            batch.append(line.popleft())
        return batch

    def _fill_front(self) -> bool:
        if not self._front and (task := next(self._tasks, None)):
            self._front.append(Work(task))
            self._undealt -= 1
        return bool(self._front)

    def _set_aside(self) -> bool:
        """Whether the front now begins with work that any worker can start."""
        while self._fill_front():
            setting = self._front[0].task.setting
            if not setting.has_needs:
                return True
            line = self._aside.setdefault((setting.name, setting.cores, setting.at_once), deque())
            if len(line) >= _MOST_ASIDE:
                break
            line.append(self._front.popleft())
        return False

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
