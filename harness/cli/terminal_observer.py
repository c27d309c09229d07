"""The command line's observer: it prints, and turns signals into a request to stop."""

import signal

import rich.progress

from harness.cli.terminal import console, say, warn
from harness.sweep.observer import Observer
from harness.sweep.progress import PlainLines, Progress

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class TerminalObserver(Observer):
    """Signals only leave a note, so that a sweep stops between two whole steps."""

    def __init__(self) -> None:
        self.signal = 0
        self._bar: rich.progress.Progress | None = None
        self._plain_lines = PlainLines()
        # What was ignored stays ignored, as under nohup.
        self._signals = [s for s in _STOP_SIGNALS if signal.getsignal(s) != signal.SIG_IGN]

    def note(self, text: str) -> None:
        say(text)

    def warn(self, text: str) -> None:
        warn(text)

    def working(self) -> None:
        for number in self._signals:
            signal.signal(number, self._hear)

    def advanced(self, progress: Progress) -> None:
        """A bar on a terminal, and a plain line now and then elsewhere."""
        if console.is_terminal:
            self._bar = bar = self._bar or _started_bar()
            bar.update(bar.task_ids[0], completed=progress.share, description=progress.text)
            bar.refresh()
            if progress.is_last:
                bar.stop()
                self._bar = None
        elif self._plain_lines.is_due(progress):
            say(progress.text)

    def wants_to_stop(self) -> bool:
        return bool(self.signal)

    def _hear(self, number: int, _: object) -> None:
        self.signal = number


def _started_bar() -> rich.progress.Progress:
    text = rich.progress.TextColumn("{task.description}", markup=False)
    bar = rich.progress.Progress(
        rich.progress.BarColumn(bar_width=24), text, console=console, auto_refresh=False
    )
    bar.add_task("compiling", total=1.0)
    bar.start()
    return bar
