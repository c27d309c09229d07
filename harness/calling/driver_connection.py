"""The caller's connection to its driver process."""

import os
import queue
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from harness.calling.protocol import STOP, Answer, Call, News
from harness.sweep.progress import Progress
from solvers.hosting import GuardedProcess

_START = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from harness.calling.driver_process import main; main(int(sys.argv[1]))"
)
_Listener = Callable[[News], None]


class DriverConnection:
    def __init__(self, path: list[str]) -> None:
        self._socket, theirs = socket.socketpair()
        self._socket.setblocking(True)  # whatever default timeout the caller has set
        theirs.setblocking(True)
        self._printed = tempfile.TemporaryFile()  # noqa: SIM115
        home = str(Path(__file__).parents[2])
        path = path if home in path else [*path, home]
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, str(theirs.fileno()), *path],
                env={"ARROW_DEFAULT_MEMORY_POOL": "system", **os.environ},
                stdin=subprocess.DEVNULL,
                stdout=self._printed,
                stderr=self._printed,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # an interrupt is the caller's to pass on
            )
        self._connection = Connection(os.dup(self._socket.fileno()))
        self._messages: queue.SimpleQueue[News | None] = queue.SimpleQueue()
        # Not in the queue, where an interrupt could lose it.
        self._answer: Answer | None = None
        #: It has served before, and has not begun to solve for this call; its Ray may be gone.
        self._may_have_died_idle = False
        # In a thread, so that no interrupt falls in the middle of a message.
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    @property
    def is_open(self) -> bool:
        return self._process.poll() is None

    def ask(self, call: Call, listener: _Listener) -> Answer:
        """If this is interrupted, the driver stores what is done; if twice, it is killed."""
        self._may_have_died_idle, self._answer = self._answer is not None, None
        try:
            self._send(call)
        except BaseException:
            self.close(patience=0)
            raise
        try:
            return self._await(listener)
        except BaseException:
            try:
                self._send(STOP)
                self._await(listener)
            except BaseException:
                self.close(patience=0)
            raise

    def close(self, patience: float = 30.0) -> None:
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        self._process.kill()
        self._process.wait()
        self._reader.join()
        for each in (self._connection, self._socket, self._printed):
            each.close()

    def _send(self, message: Call | str) -> None:
        with suppress(OSError):  # a death shows in `_await`
            self._connection.send(message)

    def _await(self, listener: _Listener) -> Answer:
        while (self._answer is None and self._is_heard()) or not self._messages.empty():
            with suppress(queue.Empty):  # a signal that another thread took would not wake us
                if message := self._messages.get(timeout=0.2):
                    self._may_have_died_idle &= not isinstance(message, Progress)
                    listener(message)
        answer = self._answer or Answer(error=self._death(), retires=True)
        if answer.retires:
            self.close()
        return answer

    def _is_heard(self) -> bool:
        if not self.is_open:  # its last words may be on their way, or a fork may hold its end
            self._reader.join(1.0)
        return self.is_open and self._reader.is_alive()

    def _death(self) -> RuntimeError | None:
        """None if it need not be this call's doing, so that a new driver is asked."""
        if self._may_have_died_idle:
            return None
        ending = GuardedProcess.how_it_ended(self._process.wait())
        size = os.fstat(self._printed.fileno()).st_size
        last = os.pread(self._printed.fileno(), 2000, max(0, size - 2000)).decode(errors="replace")
        return RuntimeError(f"the driver {ending}; repeat the call to continue\n{last}".strip())

    def _read(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                if isinstance(message := self._connection.recv(), Answer):
                    self._answer, message = message, None
                self._messages.put(message)
        self._messages.put(None)
