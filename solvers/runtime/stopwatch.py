"""Clocks that stand still while this process compiles or checks."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class _Pauses:
    """The time this process has spent off the clock. Pauses nest."""

    def __init__(self) -> None:
        self.seconds = self.cpu_seconds = 0.0
        self.observer: Callable[[bool], None] | None = None
        self._depth = 0
        self._since = (0.0, 0.0)

    def seconds_so_far(self) -> float:
        """The length of the pause under way, or 0."""
        return time.perf_counter() - self._since[0] if self._depth else 0.0

    def begin(self) -> None:
        self._depth += 1
        if self._depth == 1:
            self._since = (time.perf_counter(), time.process_time())
            if self.observer:
                self.observer(True)

    def end(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.perf_counter() - self._since[0]
            self.cpu_seconds += time.process_time() - self._since[1]
            if self.observer:
                self.observer(False)


pauses = _Pauses()


@contextmanager
def paused() -> Iterator[None]:
    pauses.begin()
    try:
        yield
    finally:
        pauses.end()


class Stopwatch:
    def __init__(self) -> None:
        self._start = time.perf_counter() - pauses.seconds
        self._cpu_start = time.process_time() - pauses.cpu_seconds

    def seconds(self) -> float:
        return time.perf_counter() - pauses.seconds - self._start

    def cpu_seconds(self) -> float:
        return time.process_time() - pauses.cpu_seconds - self._cpu_start
