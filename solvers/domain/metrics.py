"""Named numbers that an algorithm records about its own run."""

import math
from collections.abc import Callable
from typing import Any

from solvers.domain.result import absolute_tolerance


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

    def root_bound(self, objective: float | None) -> tuple[float | None, str | None]:
        """The metric of that name as a result's `root_bound`, or why it cannot be that.

        The solve stays valid: a program may mean something else by this name.
        """
        if (bound := self.get("root_bound")) is None:
            return None, None
        if objective is not None and bound > objective + (absolute_tolerance(objective) or 1e-12):
            reason = f"{bound:.12g} is above the objective {objective:.12g}"
            return None, f"the recorded root_bound is kept only as a metric: {reason}"
        return float(bound), None

    @staticmethod
    def as_json_number(number: float) -> float | None:
        """JSON has neither infinity nor NaN, and a count should not read 3.0."""
        if not math.isfinite(number):
            return None
        return int(number) if number.is_integer() and abs(number) < 2**53 else number
