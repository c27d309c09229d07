"""What a solver process has to say to the scheduler."""

import time
from collections.abc import Hashable
from typing import Any

from harness.execution.protocol import IDLE, Outcome, Started, reply, reply_frame

#: A unit that takes less counts as quick.
_QUICK_SECONDS = 0.005
_LONGEST_WAIT_SECONDS = 0.05


class Replies:
    """Each is sent at once, except that quick units wait for each other.

    Sending their replies one by one would add a tenth to their time. If the process dies first,
    the scheduler has not heard of them, and deals them out again.
    """

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self._waiting: list[Any] = []
        self._index, self._sent_at = 0, 0.0
        self._kind: Hashable = None
        self._quick_kinds: set[Hashable] = set()

    def begin_unit(self, index: int, kind: Hashable) -> None:
        """It is taken to be quick if the last of its `kind` was. None is never quick."""
        self._index, self._kind = index, kind
        is_due = time.monotonic() - self._sent_at > _LONGEST_WAIT_SECONDS
        if is_due or kind not in self._quick_kinds:
            self.flush()

    def send(self, message: tuple[Any, ...]) -> None:
        self._waiting.append(reply(self._index, message))
        if isinstance(message, Outcome) and self._kind is not None:
            is_quick = (message.wall_seconds or _QUICK_SECONDS) < _QUICK_SECONDS
            (self._quick_kinds.add if is_quick else self._quick_kinds.discard)(self._kind)
        if self._kind not in self._quick_kinds or not isinstance(message, Started | Outcome):
            self.flush()

    def flush(self) -> None:
        if self._waiting:
            self._write(reply_frame(self._waiting))
            self._waiting = []

    def end_batch(self) -> None:
        self.flush()
        self._write(IDLE)

    def _write(self, frame: bytes) -> None:
        self._stream.write(frame)
        self._stream.flush()
        self._sent_at = time.monotonic()
