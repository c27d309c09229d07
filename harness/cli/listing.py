"""`schedbench list`."""

import argparse

from harness.cli.terminal import say
from harness.config.shipped import experiments
from solvers import algorithms, hosting, problem_names


def list_command(_: argparse.Namespace) -> int:
    say("Problems", "bold")
    for name in problem_names():
        problem = hosting.problem(name)
        labelled = [
            f"{each} ({problem.labels[each]})" if each in problem.labels else each
            for each in algorithms(name)
        ]
        axes = [
            axis.name if axis.default is None else f"{axis.name}={hosting.axis_text(axis.default)}"
            for axis in hosting.axes(name).values()
        ]
        say(f"\n{name}: {problem.description}")
        say(f"  algorithms: {', '.join(labelled)}\n  grid axes:  {', '.join(axes)}")
    say("\nExperiments (schedbench run experiment=NAME)\n", "bold")
    for name, description in experiments().items():
        say(f"{name:14}{description}")
    return 0
