"""Single-machine scheduling problems and their solvers. docs/reference.md lists the surface."""

from solvers.checking import evaluate
from solvers.errors import InputError
from solvers.fields import Field
from solvers.grid import Range, generate
from solvers.instance import Instance
from solvers.jit import compiled
from solvers.parsing import parse_instance
from solvers.problem import Problem
from solvers.registry import algorithms, load_plugin, problem_names
from solvers.requirements import needs
from solvers.result import Incumbent, Result, Status
from solvers.schedule import Schedule, Slot
from solvers.solving import solve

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
