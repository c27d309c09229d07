"""The command line's observer: it prints, and turns signals into a request to stop."""

import signal

from harness.cli.progress import RunProgress
from harness.cli.terminal import say, warn
from harness.store.runs import Run
from harness.sweep.observer import Observer

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class TerminalObserver(Observer):
    """Signals only leave a note, so that a sweep stops between two whole steps."""

    def __init__(self) -> None:
        self.signal = 0
        # What was ignored stays ignored, as under nohup.
        self._signals = [s for s in _STOP_SIGNALS if signal.getsignal(s) != signal.SIG_IGN]

    def note(self, text: str) -> None:
        say(text)

    def warn(self, text: str) -> None:
        warn(text)

    def working(self) -> None:
        for number in self._signals:
            signal.signal(number, self._hear)

    def began(self, run: Run) -> None:
        self._progress = RunProgress(run)

    def advanced(self, compiled: bool) -> None:
        self._progress.update(compiled)

    def ended(self) -> None:
        self._progress.close()

    def wants_to_stop(self) -> bool:
        return bool(self.signal)

    def _hear(self, number: int, _: object) -> None:
        self.signal = number
