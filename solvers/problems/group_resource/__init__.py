"""Groups whose due dates and resources are chosen; earliness, tardiness and both their costs."""

from solvers.domain.fields import SETUP, Field
from solvers.domain.problem import Problem
from solvers.problems.group_resource.checker import check, validate
from solvers.problems.group_resource.generator import generate
from solvers.problems.group_resource.hooks import with_hooks

PROBLEM = Problem(
    name="group_resource",
    description="groups with due-date assignment and resources; earliness, tardiness and cost",
    instance_fields=[
        Field("method", choices=("CON", "SLK"), synonyms=("due date method",)),
        Field("sigma", strict=True, synonyms=("σ",)),
        Field("xi", synonyms=("ξ",)),
    ],
    group_fields=[SETUP],
    position_fields=[
        Field("earliness_weights", synonyms=("earliness weight", "earliness", "earliness cost")),
        Field("tardiness_weights", synonyms=("tardiness weight", "tardiness", "tardiness cost")),
    ],
    job_fields=[
        Field("workload", strict=True, synonyms=("work", "load")),
        Field("resource_cost", strict=True, synonyms=("unit cost", "resource price")),
    ],
    validate=validate,
    generate=generate,
    samples=[{"n": 7, "m": 4, "method": method} for method in ("CON", "SLK")],
    check=check,
    model=with_hooks,
    algorithms={"didp": f"{__name__}.didp:didp"},
    defaults={
        "bnb": {"incumbent": "neh"},
        "tabu": {"iterations_per_block": 200, "start": "first_rule"},
    },
    labels={"neh": "Algorithm 1", "tabu": "Algorithm 2", "bnb": "Algorithm 3"},
    citation=(
        "H. He, Y. Zhao, X. Ma, Z.-G. Lv and J.-B. Wang, Branch-and-Bound and Heuristic "
        "Algorithms for Group Scheduling with Due-Date Assignment and Resource Allocation, "
        "Mathematics, 2023"
    ),
)
