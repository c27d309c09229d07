"""The pieces of a report."""

from dataclasses import dataclass, field
from itertools import groupby

import pandas as pd

from harness.analysis.chart import Chart


@dataclass
class Table:
    name: str
    title: str
    #: Text. A column label is (heading, subheading); neighbours with one heading share it.
    shown: pd.DataFrame
    #: The unrounded numbers behind it, for the CSV file.
    data: pd.DataFrame
    notes: list[str] = field(default_factory=list)

    @property
    def headings(self) -> list[tuple[str, int]]:
        """Each heading with the number of columns under it; empty if there is only one level."""
        tops = [column[0] for column in self.shown.columns]
        return [(top, len(list(run))) for top, run in groupby(tops)] if any(tops) else []

    @property
    def header(self) -> list[str]:
        return [column[1] for column in self.shown.columns]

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
