"""A progress bar on a terminal, and a plain line now and then elsewhere."""

import time

from rich.progress import BarColumn, Progress, TextColumn

from harness.cli.terminal import console, say
from harness.store.runs import Run
from harness.wording import duration

_LINE_SECONDS = 10.0


class RunProgress:
    def __init__(self, run: Run) -> None:
        self._run, self._todo = run, run.total - run.reused
        self._opened = self._began = self._shown = time.monotonic()
        self._bar = Progress(
            BarColumn(bar_width=24),
            TextColumn("{task.description}", markup=False),
            console=console,
            auto_refresh=False,
            disable=not console.is_terminal,
        )
        self._task = self._bar.add_task("compiling", total=self._todo)
        if console.is_terminal:
            self._bar.start()

    def close(self) -> None:
        self._show(compiled=True)
        if console.is_terminal:
            self._bar.stop()

    def update(self, compiled: bool) -> None:
        now = time.monotonic()
        if not compiled:
            self._began = now  # compiling says nothing of the time left
        if now - self._shown >= (0.2 if console.is_terminal else _LINE_SECONDS):
            self._shown = now
            self._show(compiled)

    def _show(self, compiled: bool) -> None:
        done, elapsed = self._run.done, time.monotonic() - self._began
        parts = [f"{done:,}/{self._todo:,} tasks", f"{duration(elapsed)} elapsed"]
        if 0 < done < self._todo:
            parts.append(f"about {duration(elapsed * (self._todo - done) / done)} left")
        if self._run.failed:
            parts.append(f"{self._run.failed:,} failed")
        text = (
            ", ".join(parts)
            if compiled
            else f"compiling, {duration(time.monotonic() - self._opened)} so far"
        )
        if console.is_terminal:
            self._bar.update(self._task, completed=done, description=text, refresh=True)
        else:
            say(text)
