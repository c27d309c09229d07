"""Single-machine scheduling problems and their algorithms.

    instance = solvers.generate(problem, n=40)  # one of solvers.problem_names()
    result = solvers.solve(instance, "exact", time_limit=10)

docs/reference.md lists the public names, and docs/concepts.md defines the terms.
"""

from solvers.compiler.jit import compiled
from solvers.domain.errors import InputError
from solvers.domain.fields import Field
from solvers.domain.grid import Range
from solvers.domain.instance import Instance
from solvers.domain.problem import Problem
from solvers.domain.result import Incumbent, Result, Status
from solvers.domain.schedule import Schedule, Slot
from solvers.evaluating import evaluate
from solvers.instances import generate, parse_instance
from solvers.registry import algorithms, load_plugin, problem_names
from solvers.solving import solve
from solvers.user_code.requirements import needs

__all__ = [
    "Field",
    "Incumbent",
    "InputError",
    "Instance",
    "Problem",
    "Range",
    "Result",
    "Schedule",
    "Slot",
    "Status",
    "algorithms",
    "compiled",
    "evaluate",
    "generate",
    "load_plugin",
    "needs",
    "parse_instance",
    "problem_names",
    "solve",
]
