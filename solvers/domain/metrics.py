"""Named numbers that an algorithm records about its own run."""

import math
from collections.abc import Callable
from typing import Any


class Metrics(dict[str, float | None]):
    MOST, LONGEST_NAME = 100, 80

    #: Hears each name and number at once, so that they can outlive this process.
    listener: Callable[[str, float], None] | None = None

    def record(self, /, **numbers: Any) -> None:
        most, longest = self.MOST, self.LONGEST_NAME
        for name, value in numbers.items():
            if name not in self and (len(self) == most or len(name) > longest):
                limits = f"{most} names of at most {longest} letters"
                raise ValueError(f"cannot record '{name[:longest]}': the limit is {limits}")
            if not hasattr(value, "__float__") or isinstance(value, str):
                raise TypeError(f"record takes numbers, and {name} is {value!r:.60}")
            self[name] = self.as_json_number(number := float(value))
            if self.listener:
                self.listener(name, number)

    @property
    def nodes(self) -> int | None:
        """The metric of that name is also a result's `nodes`, if it is a count."""
        count = self.get("nodes")
        return count if isinstance(count, int) and count >= 0 else None

    @property
    def root_bound(self) -> float | None:
        return None if (bound := self.get("root_bound")) is None else float(bound)

    @staticmethod
    def as_json_number(number: float) -> float | None:
        """JSON has neither infinity nor NaN, and a count should not read 3.0."""
        if not math.isfinite(number):
            return None
        return int(number) if number.is_integer() and abs(number) < 2**53 else number
