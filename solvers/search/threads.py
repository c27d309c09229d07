"""The threads of one solve. Thread 0 is the caller's, and only it talks to the `Search`.

What a thread computes never depends on how fast the others are, so results repeat.
"""

import time
from collections.abc import Callable
from contextvars import copy_context
from queue import SimpleQueue
from threading import Thread
from typing import Any

from solvers.model.copying import Copier
from solvers.search.marks import Marks, new_marks, wait_briefly

Task = Callable[[int], object]
#: An idle thread keeps its core for so long. A virtual machine may take as long to give it back.
_WAKEFUL_SECONDS = 0.05


class Recalled(BaseException):
    """Ends the work of a thread, because that of another has ended with an exception."""


class Threads:
    def __init__(self, count: int) -> None:
        self.count = count
        self._helpers: list[_Helper] = []
        self._failures: list[BaseException] = []

    def close(self) -> None:
        for helper in self._helpers:
            helper.give(None)
        for helper in self._helpers:
            helper.join()

    @property
    def bytes(self) -> int:
        """Of the copies of models."""
        return sum(helper.copier.bytes for helper in self._helpers)

    def models(self, model: Any, count: int) -> list[Any]:
        """One for each of so many threads. Call it while no other thread has a task."""
        return [model, *(helper.copier.copy(model) for helper in self._hired(count))]

    def check(self) -> None:
        """Each task calls it every few milliseconds."""
        if self._failures:
            raise Recalled

    def run(self, task: Task, count: int, tick: Callable[[], object]) -> None:
        """Call `task` with each number below `count`, all at once. No task outlasts the call."""
        helpers = self._hired(count)
        try:
            for helper in helpers:
                helper.give(task)
            task(0)
            while any(helper.is_busy() for helper in helpers):
                tick()
        except BaseException as error:
            self._failures.append(error)
            while any(helper.is_busy() for helper in helpers):
                pass
        if self._failures:
            first = self._failures[0]
            self._failures.clear()
            raise first

    def _hired(self, count: int) -> list["_Helper"]:
        while len(self._helpers) < count - 1:
            self._helpers.append(_Helper(len(self._helpers) + 1, self._failures))
        return self._helpers[: count - 1]


class _Helper(Thread):
    def __init__(self, thread: int, failures: list[BaseException]) -> None:
        super().__init__(name=f"schedbench-{thread}", daemon=True)
        self._number, self._failures, self._callers_context = thread, failures, copy_context()
        self._tasks: SimpleQueue[Task | None] = SimpleQueue()
        #: Each counts tasks.
        self._given: Marks = new_marks(1)
        self._done: Marks = new_marks(1)
        self.copier = Copier()
        wait_briefly(self._given, 0)  # so that it is compiled before anything waits
        self.start()

    def give(self, task: Task | None) -> None:
        """None ends the thread."""
        self._tasks.put(task)
        self._given.rows[0, 0] += 1

    def is_busy(self) -> bool:
        return not wait_briefly(self._done, self._given.rows[0, 0])

    def run(self) -> None:
        while task := self._tasks.get():
            try:
                self._callers_context.run(task, self._number)
            except BaseException as error:
                self._failures.append(error)
            self._done.rows[0, 0] = done = self._done.rows[0, 0] + 1
            until = time.perf_counter() + _WAKEFUL_SECONDS
            while not wait_briefly(self._given, done + 1) and time.perf_counter() < until:
                pass
