"""Named numbers that an algorithm records about its own run."""

import math
from collections.abc import Callable
from typing import Any

MOST_METRICS, LONGEST_NAME = 100, 80


class Metrics(dict[str, float | None]):
    #: Hears each name and number at once, so that they can outlive this process.
    listener: Callable[[str, float], None] | None = None

    def record(self, /, **numbers: Any) -> None:
        for name, value in numbers.items():
            if name not in self and (len(self) == MOST_METRICS or len(name) > LONGEST_NAME):
                limits = f"{MOST_METRICS} names of at most {LONGEST_NAME} letters"
                raise ValueError(f"cannot record '{name[:LONGEST_NAME]}': there may be {limits}")
            if not hasattr(value, "__float__") or isinstance(value, str):
                raise TypeError(f"record takes numbers, and {name} is {value!r:.60}")
            self[name] = as_json_number(number := float(value))
            if self.listener:
                self.listener(name, number)


def as_json_number(number: float) -> float | None:
    """JSON has neither infinity nor NaN, and a count should not read 3.0."""
    if not math.isfinite(number):
        return None
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
