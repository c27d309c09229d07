"""Jobs with ready times that take longer the later they start; total weighted completion time."""

from solvers.domain.fields import RATE, READY, Field
from solvers.domain.problem import Problem
from solvers.problems.weighted_deterioration.checker import check, validate
from solvers.problems.weighted_deterioration.generator import generate
from solvers.problems.weighted_deterioration.model import build

PROBLEM = Problem(
    name="weighted_deterioration",
    description="deteriorating jobs with ready times; total weighted completion time",
    instance_fields=[Field("t0", default=1.0, strict=True, synonyms=("start time",))],
    job_fields=[RATE, READY, Field("weight", synonyms=("importance", "job weight"))],
    validate=validate,
    generate=generate,
    check=check,
    model=build,
    algorithms={"mip": f"{__name__}.mip:mip", "didp": f"{__name__}.didp:didp"},
    labels={
        "dispatch": "UB",
        "neh": "NEH",
        "tabu": "TS",
        "anneal": "SA",
        "bnb": "BB",
        "mip": "MIP",
    },
    citation=(
        "Z.-G. Lv, L.-H. Zhang, X.-Y. Wang and J.-B. Wang, Single Machine Scheduling "
        "Proportionally Deteriorating Jobs with Ready Times Subject to the Total Weighted "
        "Completion Time Minimization, Mathematics, 2024"
    ),
)
