"""How far a run has come, in words."""

import time
from typing import NamedTuple

from harness.messages.wording import duration
from harness.store.runs import Run

_UPDATE_SECONDS, _LINE_SECONDS = 0.2, 10.0


class Progress(NamedTuple):
    text: str
    #: Of the tasks that had to run.
    share: float
    is_last: bool = False


class ProgressMeter:
    """For the tasks of one output."""

    def __init__(self, run: Run) -> None:
        self._run, self._todo = run, run.total - run.reused
        self._opened = self._began = time.monotonic()
        self._updated = -_UPDATE_SECONDS

    def update(self, compiled: bool) -> Progress | None:
        """None if the last one is still recent."""
        now = time.monotonic()
        if not compiled:
            self._began = now  # compiling says nothing of the time left
        if now - self._updated < _UPDATE_SECONDS:
            return None
        self._updated = now
        if not compiled:
            return Progress(f"compiling, {duration(now - self._opened)} so far", 0.0)
        return self._of_tasks(is_last=False)

    def last(self) -> Progress:
        return self._of_tasks(is_last=True)

    def _of_tasks(self, is_last: bool) -> Progress:
        done, todo, elapsed = self._run.done, self._todo, time.monotonic() - self._began
        parts = [f"{done:,}/{todo:,} tasks", f"{duration(elapsed)} elapsed"]
        if 0 < done < todo:
            parts.append(f"about {duration(elapsed * (todo - done) / done)} left")
        if self._run.failed:
            parts.append(f"{self._run.failed:,} failed")
        return Progress(", ".join(parts), done / todo, is_last)


class PlainLines:
    """Which progress to print where a line cannot be rewritten, as in a log file."""

    def __init__(self) -> None:
        self._printed: float | None = None

    def is_due(self, progress: Progress) -> bool:
        now = time.monotonic()
        self._printed = self._printed or now
        if not progress.is_last and now - self._printed < _LINE_SECONDS:
            return False
        self._printed = None if progress.is_last else now
        return True
