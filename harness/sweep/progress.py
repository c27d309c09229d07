"""How far a run has come, in words."""

import time

from harness.messages.wording import duration
from harness.store.runs import Run

#: Between two lines of progress, where a line cannot be rewritten.
LINE_SECONDS = 10.0


class Pace:
    def __init__(self, run: Run) -> None:
        self._run, self.todo = run, run.total - run.reused
        self._opened = self._began = time.monotonic()

    @property
    def share(self) -> float:
        return self._run.done / self.todo

    def text(self, compiled: bool) -> str:
        now = time.monotonic()
        if not compiled:
            self._began = now  # compiling says nothing of the time left
            return f"compiling, {duration(now - self._opened)} so far"
        done, elapsed = self._run.done, now - self._began
        parts = [f"{done:,}/{self.todo:,} tasks", f"{duration(elapsed)} elapsed"]
        if 0 < done < self.todo:
            parts.append(f"about {duration(elapsed * (self.todo - done) / done)} left")
        if self._run.failed:
            parts.append(f"{self._run.failed:,} failed")
        return ", ".join(parts)
