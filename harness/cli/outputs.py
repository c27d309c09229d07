"""`schedbench status`, `merge` and `export`: commands on stored outputs."""

import argparse
import json
import time
from pathlib import Path

from harness.cli.summary import show_summary
from harness.cli.terminal import say
from harness.files.writing import write_new
from harness.messages.wording import count, duration
from harness.store import reading, writer
from harness.store.runs import Run, load_runs

_RUNS_SHOWN = 10


def status_command(options: argparse.Namespace) -> int:
    output = reading.existing(options.output)
    runs = load_runs(output)
    latest = {run.command: run for run in runs}.values()  # a resumed run speaks for its forerunners
    shown = sorted(latest, key=lambda run: (run.observed_state() != "finished", run.started))
    if len(shown) > _RUNS_SHOWN:
        say(f"({len(shown) - _RUNS_SHOWN} more in {output / 'runs'})")
    for run in shown[-_RUNS_SHOWN:]:
        say(f"{run.command}\n  {_describe(run)}")
    show_summary(output)
    return 0


def merge_command(options: argparse.Namespace) -> int:
    target = Path(options.into).expanduser()
    repeated = writer.merge(target, options.outputs)
    rows = len(reading.current_rows(target, ["task"]))
    say(f"{target} holds {count(rows, 'row')}.")
    if repeated:
        say(
            f"Moved {count(repeated, 'row')} to {target / 'superseded'}, because the same tasks "
            "have newer rows."
        )
    return 0


def export_command(options: argparse.Namespace) -> int:
    instance = reading.load_instance(options.output, options.instance_id)
    text = json.dumps(instance.to_dict(), indent=1) + "\n"
    if options.file:
        write_new(Path(options.file), text.encode())
    else:
        print(text, end="")
    return 0


def _describe(run: Run) -> str:
    state, left = run.observed_state(), run.total - run.reused - run.done
    parts = [f"{state} on {run.host}: {run.total - left:,} of {count(run.total, 'task')} done"]
    if run.failed:
        parts.append(f"{run.failed:,} failed")
    if state == "running" and run.done and run.workers:
        seconds = run.worker_seconds / run.workers * left / run.done
        parts.append(f"{count(run.workers, 'worker')}, about {duration(seconds)} left")
    parts.append(
        f"last update at {time.strftime('%Y-%m-%d %H:%M:%S', time.localtime(run.updated))}"
    )
    advice = (
        "; repeat the command to continue" if state != "running" and (left or run.failed) else ""
    )
    return ", ".join(parts) + advice
