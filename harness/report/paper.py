"""One described table, for use from Python."""

from typing import Any

import pandas as pd

from harness.analysis.scoring import attempted
from harness.analysis.selection import select
from harness.config.tables import parse_description
from harness.report import latex, markup
from harness.report.described import described_table
from harness.report.elements import Table


class PaperTable:
    """A table from `paper_table`, in each format."""

    def __init__(self, table: Table) -> None:
        self._table = table

    @property
    def data(self) -> pd.DataFrame:
        """The values without rounding, followed by the counts behind the marks."""
        return self._table.data

    def latex(self) -> str:
        """A `table` environment with its caption. It needs the package booktabs."""
        return latex.table_file(self._table)

    def markdown(self) -> str:
        return markup.markdown(self._table)

    def csv(self) -> str:
        """`data` as text."""
        return markup.csv(self.data).decode().replace("\r\n", "\n")

    def __repr__(self) -> str:
        return self.markdown()

    _repr_markdown_ = markdown


def paper_table(results: pd.DataFrame, **description: Any) -> PaperTable:
    """The table with this description. docs/tables.md lists the keys.

        paper_table(results, rows=["n"], columns=["neh", "ils"], measures=["gap_mean", "cpu_mean"])

    Give all rows, and filter them with `where`: gaps need the rows that have the optima.
    """
    parsed = parse_description(description)
    return PaperTable(described_table("", parsed, select(attempted(results), parsed)))
