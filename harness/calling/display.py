"""Showing a call's notes and progress."""

import shutil
import sys
import warnings
from types import FrameType

from harness.calling.protocol import News, Note, ValuesRead
from harness.messages.wording import printable
from harness.sweep.progress import PlainLines, Progress
from solvers.hosting import CallersCode

_BAR = 20


class Display:
    """One line that is rewritten, in a terminal or a notebook; elsewhere a line now and then."""

    def __init__(self, quiet: bool, caller: FrameType) -> None:
        self._place = caller.f_code.co_filename, caller.f_lineno
        self._quiet, self._stream = quiet or sys.stdout is None, sys.stdout
        in_notebook = any(c.__module__.startswith("ipykernel") for c in type(sys.stdout).__mro__)
        in_terminal = getattr(sys.stdout, "isatty", bool)()
        self._rewrites = in_notebook or in_terminal
        self._room = None if in_notebook else shutil.get_terminal_size().columns - 1
        self._width, self._plain_lines = 0, PlainLines()

    def __call__(self, message: News) -> None:
        if isinstance(message, ValuesRead):
            for text in CallersCode.differences(message.values):
                self(Note(text, is_warning=True))
        elif isinstance(message, Progress):
            self._progress(message)
        elif message.is_warning:
            self.end_line()
            warnings.warn_explicit(message.text, UserWarning, *self._place)
        else:
            self.end_line()
            self._write(printable(message.text) + "\n")

    def end_line(self) -> None:
        if self._width:
            self._width = 0
            self._write("\n")

    def _progress(self, progress: Progress) -> None:
        if self._rewrites:
            bar = ("#" * int(progress.share * _BAR)).ljust(_BAR, ".")
            line = f"[{bar}] {progress.text}"[: self._room].ljust(self._width)
            self._write(f"\r{line}")
            self._width = len(line)
            if progress.is_last:
                self.end_line()
        elif self._plain_lines.is_due(progress):
            self._write(f"{progress.text}\n")

    def _write(self, text: str) -> None:
        if not self._quiet:
            encoding = getattr(self._stream, "encoding", None) or "utf-8"
            self._stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
            self._stream.flush()
