"""`schedbench list`."""

import argparse

from harness.cli.terminal import say
from harness.locations import experiments
from solvers import registry
from solvers.domain import grid


def list_command(_: argparse.Namespace) -> int:
    say("Problems", "bold")
    for name in registry.problem_names():
        problem = registry.problem(name)
        algorithms = [
            f"{each} ({problem.labels[each]})" if each in problem.labels else each
            for each in registry.algorithms(name)
        ]
        axes = [
            axis.name if axis.default is None else f"{axis.name}={grid.axis_text(axis.default)}"
            for axis in grid.axes(name).values()
        ]
        say(f"\n{name}: {problem.description}")
        say(f"  algorithms: {', '.join(algorithms)}\n  grid axes:  {', '.join(axes)}")
    say("\nExperiments (schedbench run experiment=NAME)\n", "bold")
    for name, description in experiments().items():
        say(f"{name:14}{description}")
    return 0
