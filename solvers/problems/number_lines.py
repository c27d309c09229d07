"""The lines of a benchmark file. Each error names its line."""

import math
import re
from typing import NamedTuple

from solvers.domain.errors import InputError

NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?")


class Line(NamedTuple):
    number: int
    words: list[str]

    def error(self, reason: str) -> InputError:
        return InputError(f"line {self.number}: {reason}")

    def values(self, count: int | None = None, signed: int = 0) -> list[float]:
        """Only the first `signed` may be negative."""
        if count not in (None, len(self.words)):
            raise self.error(f"there are {len(self.words)} values, and there must be {count}")
        for index, word in enumerate(self.words):
            if not NUMBER.fullmatch(word) or not math.isfinite(float(word)):
                raise self.error(f"'{word[:40]}' is not a number")
            if index >= signed and float(word) < 0:
                raise self.error(f"'{word[:40]}' must be at least 0")
        return list(map(float, self.words))

    def size(self, given: int | None) -> int:
        [value] = self.values(1)
        if value < 1 or not value.is_integer():
            raise self.error(f"'{self.words[0][:40]}' is not a number of jobs")
        if given not in (None, value):
            raise self.error(f"the file has {value:g} jobs, but the given n is {given}")
        return int(value)


def lines_of(text: str) -> list[Line]:
    """Those that are not empty."""
    numbered = enumerate(text.splitlines(), start=1)
    return [Line(number, words) for number, line in numbered if (words := line.split())]
