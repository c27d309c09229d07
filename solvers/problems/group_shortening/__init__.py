"""Groups with ready times whose jobs get shorter the later they start; makespan."""

from solvers.domain.fields import READY, SETUP, TIME, Field
from solvers.domain.problem import Problem
from solvers.problems.group_shortening.checker import ceiling, check, validate
from solvers.problems.group_shortening.generator import generate
from solvers.problems.group_shortening.model import build

PROBLEM = Problem(
    name="group_shortening",
    description="groups of shortening jobs with ready times; makespan",
    instance_fields=[Field("beta", synonyms=("β", "shortening rate"))],
    group_fields=[SETUP],
    job_fields=[TIME, READY],
    validate=validate,
    ceiling=ceiling,
    generate=generate,
    samples=[{"n": 7, "m": 4, "time": (1, 30), "setup": (1, 10), "beta": 0.002}],
    check=check,
    model=build,
    defaults={"bnb": {"incumbent": "neh_swap"}},
    labels={"neh_swap": "Algorithm 1", "bnb": "B&B"},
    citation=(
        "J.-B. Wang, X. Jia, J.-X. Yan, S.-H. Wang and J. Qian, Single Machine Group Scheduling "
        "Problem with Makespan Objective and a Proportional Linear Shortening, "
        "RAIRO Operations Research, 2022"
    ),
)
