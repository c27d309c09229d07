"""`schedbench run`: hand the jobs to a sweep, and sum up."""

import argparse
import shlex

from harness.cli.summary import show_summary
from harness.cli.terminal import say
from harness.cli.watching import Terminal
from harness.config.compose import as_yaml, compose_jobs
from harness.execution.driver.recorder import Reasons
from harness.execution.driver.workers import Workers
from harness.sweep import Finished, Sweep
from harness.wording import count


def run_command(options: argparse.Namespace) -> int:
    jobs = compose_jobs(
        options.overrides, options.multirun, options.config_dir, options.config_name
    )
    if options.cfg:
        print("---\n".join(as_yaml(job.config) for job in jobs), end="")
        return 0
    terminal = Terminal()
    with Workers() as workers:
        outputs = Sweep(jobs, terminal).run(workers)
    if terminal.signal:
        done = sum(each.run.done for each in outputs)
        say(f"Stopped with {count(done, 'new result')} stored. The same command carries on.")
        return 128 + terminal.signal
    for each in outputs:
        _sum_up(each)
    return int(any(each.failures for each in outputs))


def _sum_up(finished: Finished) -> None:
    output = finished.plan.output
    show_summary(output)
    if finished.skips:
        say("\nSkipped:")
        _list_reasons(finished.skips)
    if failed := finished.run.failed:
        say(f"\n{count(failed, 'task')} failed; the same command tries them again.", "red")
        _list_reasons(finished.failures)
    say(f"\nResults: {output / 'results'}")
    say(f"Tables and figures: schedbench report {shlex.quote(str(output))}")


def _list_reasons(reasons: Reasons) -> None:
    for (algorithm, message), times in reasons.most_common(5):
        say(f"  {times:,} × {algorithm}: {(message or '')[:400]}")
