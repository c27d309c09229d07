"""The outcome of one solve."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from solvers.domain.checking import evaluate
from solvers.domain.instance import Instance
from solvers.domain.schedule import Schedule

#: The relative precision of `optimal`, and of the checker's agreement with a solver.
TOLERANCE = 1e-9
NONE_FOUND = "no schedule found; this does not prove that none exists"


class Status(StrEnum):
    """How a solve ended. Each member equals its text, as in `status == "optimal"`."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
    INFEASIBLE = "infeasible"
    SKIPPED = "skipped"
    INVALID = "invalid"
    ERROR = "error"


class Incumbent(NamedTuple):
    """A new best objective, and the search time after which it was found."""

    seconds: float
    objective: float


@dataclass(frozen=True, kw_only=True)
class Result:
    """The result of one solve. A value that is not known is None.

    `sequence` has the job ids in processing order, and `objective` is the checker's value for it.
    `seconds` is the search time, without compiling and checking. `message` gives the reason for
    the status, where there is one. `root_bound` is the lower bound before any branching.
    If the problem has rejection, `sequence` has the accepted ids, and `rejected` the others.
    If it has waiting, `waits` has the wait before each job of `sequence`.
    """

    status: Status
    objective: float | None = None
    lower_bound: float | None = None
    sequence: list[str] | None = None
    nodes: int | None = None
    seconds: float | None = None
    cpu_seconds: float | None = None
    incumbents: list[Incumbent] = field(default_factory=list)
    message: str | None = None
    metrics: dict[str, float | None] = field(default_factory=dict)
    root_bound: float | None = None
    rejected: list[str] | None = None
    waits: list[float] | None = None
    instance: Instance | None = field(default=None, repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        """The certified gap as a fraction: (objective - lower_bound) / |objective|."""
        if self.objective is None or self.lower_bound is None:
            return None
        spread = self.objective - self.lower_bound
        return spread / max(abs(self.objective), abs(self.lower_bound)) if spread else 0.0

    def schedule(self) -> Schedule | None:
        """The start and end of every job, from the checker. None without a valid sequence."""
        if self.instance is None or self.sequence is None or self.objective is None:
            return None
        return evaluate(self.instance, self.sequence, self.waits)

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain JSON values."""
        plain = {name: value for name, value in vars(self).items() if name != "instance"}
        incumbents = [incumbent._asdict() for incumbent in self.incumbents]
        return plain | {"status": self.status.value, "incumbents": incumbents}


def conclude(
    objective: float | None,
    bound: float | None,
    ceiling: float,
    stopped: Status | None,
    tolerance: float = TOLERANCE,
) -> tuple[Status, float | None, str | None]:
    """The status, lower bound and remark that a checked objective and a valid bound amount to.

    This is the only place that awards `optimal`.
    """
    if (
        objective is not None
        and bound is not None
        and bound >= objective - absolute_tolerance(objective, tolerance)
    ):
        return Status.OPTIMAL, objective, None
    if objective is None and bound is not None and bound >= ceiling:
        finite = "a finite objective: every order is forbidden"
        wanted = f"an objective below {ceiling:g}" if ceiling < math.inf else finite
        return Status.INFEASIBLE, None, f"no schedule has {wanted}"
    if stopped:
        return stopped, bound, None
    if objective is None:
        return Status.INFEASIBLE, bound, NONE_FOUND
    return Status.FEASIBLE, bound, None


def absolute_tolerance(value: float, tolerance: float = TOLERANCE) -> float:
    """How far another number may lie from `value` and still count as equal."""
    return tolerance * abs(value) if abs(value) < math.inf else 0.0
