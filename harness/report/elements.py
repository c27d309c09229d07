"""The pieces of a report."""

from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import pandas as pd

from harness.analysis.chart import Chart


class Float(NamedTuple):
    """How a table with a caption goes into a LaTeX document."""

    label: str | None
    landscape: bool
    #: That of the text, in millimetres.
    width: float | None


@dataclass
class Table:
    name: str
    title: str
    #: Text. A column label is its headings from the top down; neighbours with one heading share it.
    shown: pd.DataFrame
    #: The unrounded numbers behind it, for the CSV file.
    data: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    #: How many columns at the left name a row. Each part of a split table repeats them.
    key_count: int = 1
    #: The row and column of each bold cell.
    bold: set[tuple[int, int]] = field(default_factory=set)
    #: Whether the last row sums up the others.
    has_footer: bool = False
    floating: Float | None = None

    @property
    def headings(self) -> list[list[tuple[str, int]]]:
        """The levels above the header: each heading with the number of columns under it."""
        levels = (
            [(path[-1], len(list(run))) for path, run in groupby(c[:depth] for c in self.shown)]
            for depth in range(1, self.shown.columns.nlevels)
        )
        return [level for level in levels if any(heading for heading, _ in level)]

    @property
    def header(self) -> list[str]:
        return [column[-1] for column in self.shown.columns]

    @property
    def rows(self) -> list[list[str]]:
        return self.shown.to_numpy().tolist()

    @property
    def numeric(self) -> list[bool]:
        """Whether each column is aligned to the right."""
        sample = self.shown.head(50).to_numpy().T.tolist()
        return [all(not cell.lstrip("≥-")[:1].isalpha() for cell in column) for column in sample]


@dataclass
class Picture:
    name: str
    title: str
    chart: Chart


@dataclass
class Section:
    title: str
    text: str = ""
    tables: list[Table] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
