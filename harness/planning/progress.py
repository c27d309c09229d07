"""Saying how far planning has come, once it takes long."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

_FIRST_SECONDS, _LATER_SECONDS = 3.0, 5.0


@dataclass(slots=True)
class Stage:
    """What planning is doing. `total` is the number of its steps, if they are known."""

    doing: str = "reading the config and its plugins"
    done: int = 0
    total: int = 0

    def begin(self, doing: str, total: int = 0) -> None:
        self.doing, self.done, self.total = doing, 0, total

    def __str__(self) -> str:
        share = f", {self.done:,} of {self.total:,}" if self.total > 1 else ""
        return f"Planning: {self.doing}{share}"


@contextmanager
def announced(note: Callable[[str], None]) -> Iterator[Stage]:
    """A thread speaks, since a single step, such as reading one file, may take long."""
    stage, is_over = Stage(), threading.Event()

    def speak() -> None:
        seconds = _FIRST_SECONDS
        with suppress(OSError):  # the main thread will meet a closed pipe too
            while not is_over.wait(seconds):
                note(str(stage))
                seconds = _LATER_SECONDS

    speaker = threading.Thread(target=speak, daemon=True)
    speaker.start()
    try:
        yield stage
    finally:
        is_over.set()
        speaker.join()
