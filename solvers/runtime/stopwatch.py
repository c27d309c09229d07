"""Clocks that stand still while this process compiles or checks."""

import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager


class _Pauses:
    """The time this process has spent off the clock. Pauses nest, and any thread may make one."""

    def __init__(self) -> None:
        self.seconds = self.cpu_seconds = 0.0
        self.observer: Callable[[bool], None] | None = None
        self._depth = 0
        self._since = (0.0, 0.0)
        self._lock = threading.RLock()

    @property
    def is_under_way(self) -> bool:
        return self._depth > 0

    def seconds_so_far(self) -> float:
        """The length of the pause under way, or 0."""
        return time.perf_counter() - self._since[0] if self._depth else 0.0

    def begin(self) -> None:
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self._since = (time.perf_counter(), time.process_time())
                if self.observer:
                    self.observer(True)

    def end(self) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self.seconds += time.perf_counter() - self._since[0]
                self.cpu_seconds += time.process_time() - self._since[1]
                if self.observer:
                    self.observer(False)

    def __enter__(self) -> None:
        self.begin()

    def __exit__(self, *_: object) -> None:
        self.end()

    def clock(self, may_stand_still: bool) -> float:
        """Seconds without the pauses that have ended, and perhaps without the one under way."""
        with self._lock:
            now = self._since[0] if may_stand_still and self._depth else time.perf_counter()
            return now - self.seconds


pauses = _Pauses()


def paused() -> AbstractContextManager[None]:
    return pauses


class Stopwatch:
    """One that is started during a pause, as for the model check, runs in that pause."""

    def __init__(self) -> None:
        self._may_stand_still = not pauses.is_under_way
        # First: it is a system call, at which another process often gets the core.
        self._cpu_start = time.process_time() - pauses.cpu_seconds
        self._start = pauses.clock(False)

    def seconds(self) -> float:
        return pauses.clock(self._may_stand_still) - self._start

    def cpu_seconds(self) -> float:
        return time.process_time() - pauses.cpu_seconds - self._cpu_start
