"""The driver process's connection to its caller, and the signals that also ask it to stop."""

import os
import queue
import signal
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection

from harness.calling.protocol import STOP, Answer, Call, News

#: How long the driver has to store its rows once the caller is gone.
_LAST_SECONDS = 20.0


class CallerConnection:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._pid = connection, os.getppid()
        #: None means that the driver is to end.
        self.calls: queue.SimpleQueue[Call | None] = queue.SimpleQueue()
        #: While nothing is being written, a stop need not wait for the end of a step.
        self.is_planning = self.wants_to_stop = False
        self._sending = threading.Lock()
        self.take_signals()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: News | Answer) -> None:
        with self._sending, suppress(OSError):  # `_listen` sees to a caller that is gone
            self._connection.send(message)

    def take_signals(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._hear)

    def _hear(self, number: int, _: object) -> None:
        self.wants_to_stop |= number == signal.SIGTERM
        if self.wants_to_stop and self.is_planning:
            self.is_planning = False
            raise KeyboardInterrupt
        if number == signal.SIGTERM:
            self.calls.put(None)

    def _listen(self) -> None:
        with suppress(EOFError, OSError):
            while os.getppid() == self._pid:  # a fork of the caller may keep the connection open
                if not self._connection.poll(0.5):
                    continue
                if (message := self._connection.recv()) == STOP:
                    self._interrupt()
                else:
                    self.wants_to_stop = False
                    self.calls.put(message)
        self._interrupt()
        self.calls.put(None)
        time.sleep(_LAST_SECONDS)
        os._exit(1)

    def _interrupt(self) -> None:
        self.wants_to_stop = True
        if self.is_planning:
            os.kill(os.getpid(), signal.SIGINT)
