"""`schedbench list`."""

import argparse

from harness.cli.terminal import say
from harness.config.shipped import experiments
from solvers import algorithms
from solvers.hosting import HostedProblem


def list_command(_: argparse.Namespace) -> int:
    say("Problems", "bold")
    for problem in HostedProblem.all():
        labels = problem.definition.labels
        labelled = [
            f"{each} ({labels[each]})" if each in labels else each
            for each in algorithms(problem.name)
        ]
        axes = [
            axis.name if axis.default is None else f"{axis.name}={problem.axis_text(axis.default)}"
            for axis in problem.axes.values()
        ]
        say(f"\n{problem.name}: {problem.definition.description}")
        say(f"  algorithms: {', '.join(labelled)}\n  grid axes:  {', '.join(axes) or 'none'}")
        if options := [f"{name}={default}" for name, default in problem.options.items()]:
            say(f"  options:    {', '.join(options)}")
    say("\nExperiments (schedbench run experiment=NAME)\n", "bold")
    for name, description in experiments().items():
        say(f"{name:14}{description}")
    return 0
