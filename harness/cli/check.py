"""`schedbench check`: does an algorithm tell the truth on tiny instances?"""

import argparse
import json

from harness.cli.single_solve import named_algorithm, run_algorithm
from harness.cli.terminal import say
from harness.messages.wording import count
from solvers import InputError
from solvers.hosting import HostedProblem, Solver


def check_command(options: argparse.Namespace) -> int:
    if (options.algorithm is None) == (options.program is None):
        raise InputError(
            "give either one algorithm, such as my_file.py:my_function, or one --program"
        )
    if options.count < 1:
        raise InputError("--count must be at least 1")
    verdict = HostedProblem(options.problem).check_algorithm(
        lambda instance: run_algorithm(options, instance).result, options.count, options.seed
    )
    tried, skipped, failure, problem_fault, found_none, high_roots = verdict
    if problem_fault:
        say(f"Failed: {problem_fault}", "red")
        return 1
    if skipped == tried:
        say(f"Nothing was checked: the algorithm skipped all {count(tried, 'instance')}.", "red")
        return 1
    if found_none and skipped + found_none == tried:
        say("Nothing was checked: the algorithm never found a schedule.", "red")
        return 1
    if failure is None:
        more = f" ({skipped:,} more were skipped)" if skipped else ""
        say(f"Passed against enumeration on {count(tried - skipped, 'instance')}{more}.")
        if found_none:
            say(f"On {found_none:,} of them, it found no schedule although one exists.")
        if high_roots:
            wrong = "the recorded root_bound is above the optimum, so it is not a lower bound"
            say(f"On {high_roots:,} of them, {wrong}.", "yellow")
        _name_model_options(options)
        return 0
    say(f"Failed with {failure.reason}", "red")
    say(f"The smallest failing instance found has {count(len(failure.instance.jobs), 'job')}:")
    say(json.dumps(failure.instance.to_dict(), ensure_ascii=False))
    if failure.result.sequence is not None:
        say(f"its sequence: {', '.join(failure.result.sequence) or 'no job'}")
    best = ", ".join(failure.best.sequence or ["no job"])
    say(f"the optimum:  {best} at {failure.best.objective:.12g}")
    return 1


def _name_model_options(options: argparse.Namespace) -> None:
    name, params = named_algorithm(options)
    if tested := Solver(options.problem, name).model_options(params):
        listed = ", ".join(f"{key}={_as_typed(value)}" for key, value in tested.items())
        say(f"Only these options of the model were tested: {listed}.")
        say("To test other values, add --param OPTION=VALUE.")


def _as_typed(value: object) -> str:
    """As --param reads it."""
    return json.dumps(value) if isinstance(value, bool | None) else str(value)
