"""Groups with ready times whose jobs and setups deteriorate; total completion time."""

from solvers.domain.fields import RATE, READY, Field
from solvers.domain.problem import Problem
from solvers.problems.group_deterioration.checker import check, validate
from solvers.problems.group_deterioration.generator import generate
from solvers.problems.group_deterioration.hooks import with_hooks

_SAMPLE = {"n": 7, "m": 3, "rate": (0, 0.5), "setup_rate": (0, 0.5), "ready": (1, 20)}

PROBLEM = Problem(
    name="group_deterioration",
    description="groups of deteriorating jobs with ready times; total completion time",
    instance_fields=[
        Field("t0", synonyms=("start time",)),
        Field("lam", synonyms=("lambda", "λ")),
        Field("mu", synonyms=("μ",)),
    ],
    group_fields=[Field("setup_rate", synonyms=("setup deterioration rate", "group rate"))],
    job_fields=[RATE, READY],
    validate=validate,
    generate=generate,
    samples=[_SAMPLE, _SAMPLE | {"agreeable": False}, _SAMPLE | {"ready": (9, 9)}],
    check=check,
    model=with_hooks,
    algorithms={"rule": f"{__name__}.rule:rule"},
    defaults={"bnb": {"incumbent": "swap"}},
    labels={"rule": "Algorithm 1", "swap": "HA", "bnb": "B&B"},
    citation=(
        "H. Bei and J. Wang, Group Scheduling with Simultaneous Considerations of Ready Times "
        "and Deteriorating Jobs, International Journal of Innovative Computing, Information and "
        "Control, 2024"
    ),
)
