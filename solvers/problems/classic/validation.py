"""What is refused, because it is undefined or cannot be solved truthfully."""

import math

import numpy as np

from solvers.domain.errors import FieldError, InputError
from solvers.domain.instance import Instance, require_no_overflow
from solvers.problems.classic.columns import columns_of
from solvers.problems.classic.decimals import scale_of
from solvers.problems.job_table import column
from solvers.search.waiting import is_too_many

_WITH_DUE_DATES = ("tardiness", "late_jobs", "earliness_tardiness", "max_lateness")
OBJECTIVES = ("makespan", "completion", *_WITH_DUE_DATES)


@np.errstate(all="ignore")  # an overflow is refused
def validate(instance: Instance) -> None:
    jobs, objective = instance.jobs, instance.objective
    due, penalty = column(jobs, "due"), column(jobs, "penalty")
    if objective in _WITH_DUE_DATES and (due == math.inf).any():
        reason = f"is missing; the objective {objective} needs a due date for each job"
        raise FieldError(("jobs", int(due.argmax()), "due"), reason)
    if objective == "max_lateness" and (penalty < math.inf).any():
        raise InputError(
            "a penalty cannot be combined with max_lateness: it is added to the objective, and is "
            "no term of a maximum"
        )
    _require_no_overflow(instance)
    if objective == "earliness_tardiness":
        _require_few_waits(instance)


def _require_no_overflow(instance: Instance) -> None:
    jobs, longest = instance.jobs, instance.setups.arrays()[1].max()
    due, penalty = column(jobs, "due"), column(jobs, "penalty")
    dates = np.append(column(jobs, "ready"), np.abs(due[due < math.inf]))
    latest = (dates.max() + (column(jobs, "time") + longest).sum()) * (
        1 + column(jobs, "rate")
    ).prod()
    weight = column(jobs, "weight").sum() + column(jobs, "earliness_weight").sum()
    require_no_overflow(max(1, latest) * max(1, weight) + penalty[penalty < math.inf].sum())
    require_no_overflow(np.float64(len(jobs)) ** instance.learning)


def _require_few_waits(instance: Instance) -> None:
    if instance.learning or any(job.rate for job in instance.jobs):
        raise InputError(
            "earliness_tardiness cannot be combined with rate or learning: the best waits are then "
            "no multiples of a unit, so no result could be proven optimal"
        )
    jobs = columns_of(instance)
    if jobs.waits and not scale_of(instance):
        raise InputError(
            "earliness_tardiness tries the waits that are multiples of the times' common divisor, "
            "but these times have too many digits for one; round them"
        )
    if jobs.waits and is_too_many(waits := jobs.latest_end / jobs.wait_unit, len(jobs.time)):
        raise InputError(
            "earliness_tardiness tries the waits that are multiples of the times' common divisor, "
            f"{jobs.wait_unit / jobs.scale:g}, and {waits:,.0f} of them are too many for "
            f"{len(jobs.time):,} jobs; round the times, or count them from a later start"
        )
