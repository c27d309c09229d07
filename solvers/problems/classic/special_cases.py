"""The instances that a textbook method solves faster than a search."""

from collections.abc import Callable
from functools import partial

import numpy as np

from solvers.model.interface import Ints
from solvers.problems.classic.carlier import least_max_lateness
from solvers.problems.classic.columns import Columns
from solvers.problems.classic.late_jobs import lawler_and_moore, with_ready_times
from solvers.problems.classic.rules import from_the_back, on_time_first
from solvers.search.relaxation.method import Proof


def special_case(jobs: Columns) -> Callable[[Proof], Ints | None] | None:
    """See `Hooks`. The blocks are numbered by the objective's rule: ERD, WSPT or EDD."""
    objective, together = jobs.objective, jobs.are_ready_together
    has_equal_weights = np.ptp(jobs.weight) == 0
    if not jobs.is_free:
        return None
    if jobs.has_deadlines:
        is_smiths = objective == "completion" and together and has_equal_weights
        return (lambda _: from_the_back(jobs, jobs.time)) if is_smiths else None
    if objective == "makespan" or (objective in ("completion", "max_lateness") and together):
        return lambda _: np.arange(len(jobs.time))
    if objective == "late_jobs" and together and has_equal_weights:
        return lambda _: on_time_first(jobs, jobs.time)
    if objective == "late_jobs":
        return partial(lawler_and_moore if together else with_ready_times, jobs)
    return partial(least_max_lateness, jobs) if objective == "max_lateness" else None
