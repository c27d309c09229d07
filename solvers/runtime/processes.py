"""Child processes that leave nothing behind."""

import os
import signal
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import psutil

# Waits for its input to close, which happens however the parent dies, then ends its process
# group. It detaches first, so that a clean-up of the parent's own children does not take it.
_GUARD = "exec 3<&0; (trap '' TERM INT HUP; read _ <&3; kill -9 0) &"


class GuardedProcess(subprocess.Popen[bytes]):
    """A process in a group of its own that dies with its parent, even after `kill -9`."""

    def __init__(self, command: Sequence[str], **options: Any) -> None:
        super().__init__(command, process_group=0, **options)
        watched, self._lifeline = os.pipe()
        quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with suppress(PermissionError):  # it has already left its group
            subprocess.call(
                ["/bin/sh", "-c", _GUARD], stdin=watched, process_group=self.pid, **quiet
            )
        os.close(watched)

    def end(self, patience: float = 0.0) -> None:
        """Kill the process and all that it started, which gets `patience` seconds to tidy up."""
        if self._lifeline < 0:
            return
        family = self.descendants_of(self.pid) if self.poll() is None else []
        if patience and family:
            self.kill()
            _signal_all(family, signal.SIGTERM)
            _await_all(family, time.monotonic() + patience)
        _signal_all(family, signal.SIGKILL)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)
        self.kill()
        self.wait()
        os.close(self._lifeline)
        self._lifeline = -1

    @staticmethod
    def descendants_of(pid: int) -> list[Any]:
        """Of any process; none if it is gone."""
        try:
            return psutil.Process(pid).children(recursive=True)
        except psutil.Error:
            return []

    @staticmethod
    def how_it_ended(code: int) -> str:
        if code >= 0:
            return f"exited with status {code}"
        return f"died of signal {-code} ({signal.strsignal(-code)})"


def _signal_all(processes: list[Any], number: int) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.send_signal(number)


def _await_all(processes: list[Any], until: float) -> None:
    for process in processes:
        with suppress(psutil.Error):
            while process.status() != psutil.STATUS_ZOMBIE and time.monotonic() < until:
                time.sleep(0.005)
