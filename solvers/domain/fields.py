"""The named values that make up an instance, and what each accepts."""

import math
from dataclasses import dataclass
from numbers import Real


@dataclass(frozen=True)
class Field:
    """One value of a job, a group or a whole instance, as in `Field("ready", default=0)`.

    The value is a finite number, or one of the words in `choices`. A number must be at least
    `minimum`, or above it if `strict`. Without a `default`, the value is required. With the
    default `math.inf`, it may be absent, like a deadline. `synonyms` are other column headers that
    mean this field.
    """

    name: str
    default: float | str | None = None
    minimum: float = 0.0
    strict: bool = False
    choices: tuple[str, ...] = ()
    synonyms: tuple[str, ...] = ()

    def parse(self, value: object) -> float | str:
        """The checked value. Raises `ValueError` with a text that can follow the field's name."""
        if type(value) is float and self.minimum < value < math.inf and not self.choices:
            return value
        if self.default == math.inf and value in (None, math.inf):
            return math.inf
        if value is None:
            if self.default is None:
                raise ValueError("is missing")
            if self.default == -math.inf:
                raise ValueError("is missing, and a Field's default cannot be -inf; try -1e9")
            value = self.default
        if self.choices:
            for choice in self.choices:
                if str(value).strip().casefold() == choice.casefold():
                    return choice
            raise ValueError(f"must be one of {', '.join(self.choices)}, not {value!r}")
        return self._number(value)

    def _number(self, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, int | Real):
            raise ValueError(f"must be a number, not {value!r:.60}")
        try:
            number = float(value) + 0.0  # -0.0 becomes 0.0, so equal instances hash alike
        except OverflowError:
            number = math.inf
        if not math.isfinite(number):
            raise ValueError(f"must be finite, not {number}")
        if number < self.minimum or (self.strict and number == self.minimum):
            relation = "above" if self.strict else "at least"
            raise ValueError(f"must be {relation} {self.minimum:g}, not {number:g}")
        return number


READY = Field(
    "ready",
    synonyms=("ready time", "ready date", "release", "release time", "release date", "arrival"),
)
RATE = Field("rate", synonyms=("deterioration rate", "deteriorating rate", "deterioration"))
TIME = Field("time", synonyms=("processing time", "normal processing time", "duration"))
SETUP = Field("setup", synonyms=("setup time", "changeover", "changeover time"))
