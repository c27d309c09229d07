"""Printing. Users' text is never read as rich markup or as terminal codes."""

import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from harness.messages.wording import printable


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Rich would exit with 1, which here means that a task failed."""
        raise BrokenPipeError


console = _Console(
    markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 10_000
)


def say(text: str, style: str | None = None) -> None:
    console.print("\n".join(map(printable, text.split("\n"))), style=style, soft_wrap=True)


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr, flush=True)


def show_table(
    title: str | None, header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, name in enumerate(header):
        table.add_column(
            Text(name), justify="left" if index < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    say(f"\n{title}" if title else "", style="bold")
    console.print(table)
