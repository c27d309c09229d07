"""`schedbench run`: make a request of the arguments, and print what became of it."""

import argparse
import shlex

from harness.cli import hydra_flags
from harness.cli.summary import show_summary
from harness.cli.terminal import say
from harness.cli.terminal_observer import TerminalObserver
from harness.execution.driver.shared_ray import SharedRay
from harness.launching.launch import composer_for, launch
from harness.launching.request import Request
from harness.messages.wording import count
from harness.sweep.tally import Tally, commonest
from solvers import InputError


def run_command(options: argparse.Namespace) -> int:
    if options.package and not options.cfg:
        raise InputError("--package can only be used with --cfg")
    folders = options.config_dir, options.config_name, options.config_path
    request = Request(options.overrides, options.multirun, *folders, as_hydra_program=True)
    if options.shell_completion:
        hydra_flags.complete(options)
    elif options.cfg:
        hydra_flags.show_configs(composer_for(request), options)
    elif options.info or options.hydra_help:
        hydra_flags.show_info(composer_for(request), options)
    else:
        return _run(request)
    return 0


def _run(request: Request) -> int:
    observer = TerminalObserver()
    with SharedRay() as shared_ray:
        tallies = launch(request, observer, shared_ray)
    if observer.signal:
        return 128 + observer.signal
    for each in tallies:
        _sum_up(each)
    return int(any(each.failures for each in tallies))


def _sum_up(tally: Tally) -> None:
    output = tally.output
    show_summary(output)
    if tally.skips:
        say("\nSkipped:")
        say("\n".join(commonest(tally.skips)))
    if failed := tally.failed:
        say(f"\n{count(failed, 'task')} failed; repeat the command to try them again.", "red")
        say("\n".join(commonest(tally.failures)))
    say(f"\nResults: {output / 'results'}")
    say(f"Tables and figures: schedbench report {shlex.quote(str(output))}")
