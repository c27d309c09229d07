"""`schedbench run`: hand the jobs to Hydra, and sum up."""

import argparse
import shlex
from typing import cast

from harness.cli import hydra_flags
from harness.cli.summary import show_summary
from harness.cli.terminal import say
from harness.cli.terminal_observer import Terminal
from harness.config.compose import Composer
from harness.config.search_path import SearchPath
from harness.launching.hydra_program import HydraProgram
from harness.launching.remote_job import Tally, commonest
from harness.messages.wording import count
from solvers import InputError


def run_command(options: argparse.Namespace) -> int:
    if options.package and not options.cfg:
        raise InputError("--package goes with --cfg")
    if options.shell_completion:
        hydra_flags.complete(options)
        return 0
    search_path = SearchPath(options.config_dir, options.config_name, options.config_path)
    composer = Composer(options.overrides, options.multirun, search_path)
    if options.cfg:
        hydra_flags.show_configs(composer, options)
    elif options.info or options.hydra_help:
        hydra_flags.show_info(composer, options)
    else:
        return _run(HydraProgram(composer, Terminal))
    return 0


def _run(application: HydraProgram) -> int:
    application.run()
    tallies = application.tallies.values()
    if signal := cast(Terminal, application.observer).signal:
        done = sum(each.done for each in tallies)
        say(f"Stopped with {count(done, 'new result')} stored. The same command carries on.")
        return 128 + signal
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
        say(f"\n{count(failed, 'task')} failed; the same command tries them again.", "red")
        say("\n".join(commonest(tally.failures)))
    say(f"\nResults: {output / 'results'}")
    say(f"Tables and figures: schedbench report {shlex.quote(str(output))}")
