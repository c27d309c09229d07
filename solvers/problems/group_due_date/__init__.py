"""Groups whose due dates are chosen; weighted absolute lateness plus due-date cost."""

from solvers.domain.fields import SETUP, TIME, Field
from solvers.domain.problem import Problem
from solvers.problems.group_due_date.checker import check, validate
from solvers.problems.group_due_date.generator import generate

PROBLEM = Problem(
    name="group_due_date",
    description="groups with due-date assignment; weighted absolute lateness and due-date cost",
    instance_fields=[Field("method", choices=("CON", "SLK", "DIF"), synonyms=("due date method",))],
    group_fields=[SETUP, Field("due_date_cost", synonyms=("due date weight",))],
    position_fields=[Field("position_weights", synonyms=("position weight",))],
    job_fields=[TIME],
    validate=validate,
    generate=generate,
    samples=[{"n": 6, "m": 3, "method": method} for method in ("CON", "SLK", "DIF")],
    check=check,
    algorithms={"rule": f"{__name__}.rule:rule", "exact": f"{__name__}.rule:exact"},
    labels={"rule": "Algorithm 1"},
    citation=(
        "L.-Y. Wang, M. Liu, J.-B. Wang, Y.-Y. Lu and W.-W. Liu, Optimization for Due-Date "
        "Assignment Single-Machine Scheduling under Group Technology, Complexity, 2021"
    ),
)
