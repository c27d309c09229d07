"""Which columns of a table fit beside each other, estimated without running TeX.

Lengths are in em, for Computer Modern. The other usual fonts are narrower.
"""

import math
from functools import lru_cache
from itertools import groupby

from harness.report.elements import Table
from harness.report.markup import latex_text, with_minus_signs

_LETTERS = {
    0.28: ".,:;!'[]|il",
    0.34: " -fj",
    0.4: "()Irst",
    0.45: "cez†‡§",
    0.5: "0123456789/*$agoJ–°{}\\",
    0.56: "bdhknpquvxyS",
    0.79: "ABCDEFGHKLNOPQRTUVXYZw&+=<>_≥≤¶∈−",
}
_WIDTHS = {letter: width for width, letters in _LETTERS.items() for letter in letters}
_CODE_POINT, _BOLD = 5.5, 1.16
#: Longer texts are wrapped.
_WIDEST_CELL, _WIDEST_HEADING, _NARROWEST = 18.0, 10.0, 2.0
#: How much of the page the columns that every part repeats may take.
_KEYS_SHARE = 0.6


@lru_cache(maxsize=1 << 16)
def text_width(text: str, bold: bool = False) -> float:
    def other(letter: str) -> float:
        return _CODE_POINT if "(U+" in latex_text(letter) else 1.03

    width = sum(_WIDTHS.get(letter) or other(letter) for letter in with_minus_signs(text))
    return width * (_BOLD if bold else 1.0)


def line_count(text: str, width: float) -> int:
    """A wrapped text does not fill its lines."""
    needed = text_width(text)
    return 1 if needed <= width else math.ceil(needed / (0.75 * width))


class Fit:
    """A table in a `room` that wide, with `gap` between its columns."""

    def __init__(self, table: Table, room: float, gap: float) -> None:
        self.room, self.gap, self._labels = room, gap, list(table.shown.columns)
        self.keys = list(range(min(table.key_count, len(self._labels))))
        bold = {column for _, column in table.bold}
        #: Of each column. A longer text in it is wrapped.
        self.widths = [
            _column_width(label[-1], set(cells), place in bold)
            for place, (label, cells) in enumerate(table.shown.items())
        ]
        widest = _WIDEST_CELL
        while self.width(self.keys) > _KEYS_SHARE * room and widest > _NARROWEST:
            widest *= 0.9
            self.widths[: len(self.keys)] = [min(self.widths[key], widest) for key in self.keys]
        self._left = max(room - self.width(self.keys) - gap, _NARROWEST)
        for place in range(len(self.keys), len(self.widths)):
            self.widths[place] = min(self.widths[place], self._left)

    def runs(self, columns: list[int], level: int) -> list[list[int]]:
        """The columns under each heading of this level."""
        if level == len(self._labels[0]) - 1:
            return [[column] for column in columns]
        return [list(run) for _, run in groupby(columns, lambda c: self._labels[c][: level + 1])]

    def width(self, columns: list[int], level: int = 0) -> float:
        """With the headings from this level down."""
        runs = self.runs(columns, level)
        return sum(self.span(run, level) for run in runs) + self.gap * (len(runs) - 1)

    def span(self, run: list[int], level: int) -> float:
        """The width of one heading."""
        if level == len(self._labels[0]) - 1:
            return self.widths[run[0]]
        heading = text_width(self._labels[run[0]][level])
        own = min(heading, _WIDEST_HEADING, self._left) if heading else 0.0
        return max(own, self.width(run, level + 1))

    def parts(self) -> list[list[int]]:
        """As few as possible, and of similar widths. Each begins with the keys."""
        units = self._units(list(range(len(self.keys), len(self._labels))), 0)
        parts = self._packed(units, self.room)
        for percent in range(95, 45, -5) if len(parts) > 1 else ():
            if len(narrower := self._packed(units, self.room * percent / 100)) == len(parts):
                parts = narrower
        return parts

    def _units(self, columns: list[int], level: int) -> list[list[int]]:
        """The columns under one heading stay together if they can."""
        units = []
        for run in self.runs(columns, level):
            whole = len(run) == 1 or self.width(self.keys + run) <= self.room
            units += [run] if whole else self._units(run, level + 1)
        return units

    def _packed(self, units: list[list[int]], room: float) -> list[list[int]]:
        parts = [list(self.keys)]
        for unit in units:
            if parts[-1] != self.keys and self.width(parts[-1] + unit) > room:
                parts.append(list(self.keys))
            parts[-1] += unit
        return parts


def _column_width(header: str, cells: set[str], bold: bool) -> float:
    """A header of several words may take two lines."""
    words = header.split() or [""]
    halves = ((" ".join(words[:at]), " ".join(words[at:])) for at in range(len(words)))
    heading = min(max(map(text_width, pair)) for pair in halves)
    return min(max([heading, *(text_width(cell, bold) for cell in cells)]), _WIDEST_CELL)
