"""Jobs with due dates, and optionally ready times and setups; total weighted tardiness."""

from dataclasses import replace

from solvers.domain.fields import READY, TIME, Field
from solvers.domain.problem import Problem
from solvers.problems.weighted_tardiness.checker import check, validate
from solvers.problems.weighted_tardiness.formats import read
from solvers.problems.weighted_tardiness.generator import generate
from solvers.problems.weighted_tardiness.model import build

# It has no citation or labels: a report would put them on the rows of its replacement too.
PROBLEM = Problem(
    name="weighted_tardiness",
    description="optional ready times and setups; total weighted tardiness",
    job_fields=[
        TIME,
        Field("weight", synonyms=("importance", "job weight", "tardiness weight")),
        Field("due", synonyms=("due date", "due time")),
        replace(READY, default=0.0),
    ],
    setups="optional",
    validate=validate,
    generate=generate,
    check=check,
    model=build,
    read=read,
    low_priority=True,  # users have problems of this name, and with these columns
    samples=[
        {"n": 6, "setups": False},
        {"n": 6, "setups": False, "ready_spread": 0.5},
        {"n": 6, "setups": True, "ready_spread": 0.5},
    ],
)
