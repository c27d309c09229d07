"""Cells that name jobs or families, after a spreadsheet has had its way with them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any
from unicodedata import normalize

from harness.files.numerals import narrow
from harness.files.sheets import NO_VALUE, cell_text

#: Tried in turn, as an id may itself hold a comma or a space.
_SEPARATORS = (r"[;|；\n]", "[,，、]", r"\s")


class Names:
    """Where the ids are J1, J2 and so on in that order, bare numbers name the jobs too."""

    def __init__(self, ids: Sequence[str], families: Iterable[str] = ()) -> None:
        self._names = {*ids, *families}
        counts = Counter(map(_plain, self._names))
        numbered = {str(k): name for k, name in enumerate(ids, start=1) if name == f"J{k}"}
        self._by_plain = numbered if len(numbered) == len(self._names) else {}
        self._by_plain |= {_plain(name): name for name in self._names if counts[_plain(name)] == 1}

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def one(self, cell: Any) -> str:
        """The name that a cell means, as 7.0 means 007 and RED red; or else its text."""
        text = cell_text(cell)
        return text if text in self else self._by_plain.get(_plain(text), text)

    def several(self, cell: Any) -> list[str]:
        """Likewise, for a cell that lists any number of them."""
        names = [self.one(cell)]
        if names[0] in self:
            return names
        if _plain(names[0]) in {*NO_VALUE, "0", "[]"}:
            return []
        if isinstance(cell, float):
            return self._taken_for_a_fraction(names[0])
        for separator in _SEPARATORS:
            pieces = ([name] if name in self else re.split(separator, name) for name in names)
            names = [self.one(name.strip()) for piece in pieces for name in piece if name.strip()]
        return names

    def _taken_for_a_fraction(self, text: str) -> list[str]:
        """Under a decimal comma, a typed 1,2 is saved as 1.2; but so is 1,20."""
        first, _, digits = text.partition(".")
        seconds = [name for zeros in range(7) if (name := digits + "0" * zeros) in self]
        return [first, *seconds] if digits and first in self and len(seconds) == 1 else [text]


def _plain(name: str) -> str:
    name = normalize("NFC", narrow(name)).casefold()
    whole = re.fullmatch(r"(\d+)(?:\.0+)?", name, re.ASCII)
    return whole[1].lstrip("0") or "0" if whole else name
