"""Every parameter in the manual's table, on every problem that has the algorithm."""

import inspect
import re
from typing import get_args

import pytest

import solvers
from solvers import registry
from solvers.user_code.loading import import_member
from tests.support import ALL, ROOT, at_most, close, enumerated

NUMBERS = {"iterations_per_block": 3, "tenure": 2, "eta": 0.5, "iterations": 4}
NUMBERS |= {"whole_time": True, "max_schedules": 10**6, "cores": 2}


def documented():
    table = (ROOT / "docs/algorithms.md").read_text("utf-8").split("## Parameters")[1]
    rows, algorithms = re.findall(r"^\|(.*?)\| `(\w+)` \|", table.split("\n## ")[0], re.M), []
    for named, parameter in rows:
        algorithms = re.findall(r"`(\w+)`", named) or algorithms
        yield from ((algorithm, parameter) for algorithm in algorithms)


def parameters_of(algorithm):
    function = import_member(registry.offered("weighted_tardiness")[algorithm])
    return dict(list(inspect.signature(function).parameters.items())[1:])


def test_the_table_lists_every_parameter():
    names = solvers.algorithms("weighted_tardiness")
    assert set(documented()) == {(name, each) for name in names for each in parameters_of(name)}


@pytest.mark.parametrize(
    ("problem", "algorithm", "parameter"),
    [(p, a, name) for p in ALL for a, name in documented() if a in solvers.algorithms(p)],
)
def test_it_works(problem, algorithm, parameter):
    choices = get_args(parameters_of(algorithm)[parameter].annotation)
    feasible = [(each, optimum) for each, optimum in enumerated(problem, 6) if optimum is not None]
    for value in [NUMBERS[parameter]] if parameter in NUMBERS else choices:
        for instance, optimum in feasible:
            limit = 0.02 if parameter == "whole_time" else None
            result = solvers.solve(instance, algorithm, time_limit=limit, **{parameter: value})
            assert result.status in ("optimal", "feasible", "time_limit"), result.message
            assert at_most(optimum, result.objective)
            assert result.status != "optimal" or result.objective == close(optimum)
    assert feasible
