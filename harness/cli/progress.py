"""A progress bar on a terminal, and a plain line now and then elsewhere."""

import time

from rich.progress import BarColumn, Progress, TextColumn

from harness.cli.terminal import console, say
from harness.store.runs import Run
from harness.sweep.progress import LINE_SECONDS, Pace


class RunProgress:
    def __init__(self, run: Run) -> None:
        self._run, self._pace = run, Pace(run)
        self._shown = time.monotonic()
        self._bar = Progress(
            BarColumn(bar_width=24),
            TextColumn("{task.description}", markup=False),
            console=console,
            auto_refresh=False,
            disable=not console.is_terminal,
        )
        self._task = self._bar.add_task("compiling", total=self._pace.todo)
        if console.is_terminal:
            self._bar.start()

    def close(self) -> None:
        self._show(self._pace.text(compiled=True))
        if console.is_terminal:
            self._bar.stop()

    def update(self, compiled: bool) -> None:
        now, text = time.monotonic(), self._pace.text(compiled)
        if now - self._shown >= (0.2 if console.is_terminal else LINE_SECONDS):
            self._shown = now
            self._show(text)

    def _show(self, text: str) -> None:
        if console.is_terminal:
            self._bar.update(self._task, completed=self._run.done, description=text, refresh=True)
        else:
            say(text)
