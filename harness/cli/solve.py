"""`schedbench solve`: one instance, with no Ray."""

import argparse
import json
import math
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from harness.cli.single_solve import assignments, run_algorithm
from harness.cli.terminal import say, show_table, warn
from harness.files.options import ReadOptions
from harness.files.reading import read_instance
from harness.files.sequences import parse_sequence, read_sequence
from harness.files.setups import SETUPS, second_files
from harness.files.writing import csv_bytes, write_files
from solvers import InputError, Instance, Result, Schedule, Status
from solvers.hosting import HostedInstance, HostedProblem, Search

_COLUMNS = ["group", "setup_start", "setup_end", "job", "machine"]
_COLUMNS += ["ready", "start", "end", "due", "resource"]
_PICTURES = (".png", ".pdf", ".svg")


class _ProgressLines:
    """A line on standard error after a second, and then ever more rarely."""

    def __init__(self) -> None:
        self._due = 1.0

    def __call__(self, search: Search) -> None:
        seconds = search.stopwatch.seconds()
        if seconds >= self._due:
            self._due = seconds + min(seconds / 2 + 0.5, 30)
            known = [("best", search.objective), ("bound", search.bound), ("nodes", search.nodes)]
            parts = [
                f"{name} {value:,.10g}" for name, value in known if value and math.isfinite(value)
            ]
            print(
                f"{seconds:5.0f} s: {', '.join(parts)} (Ctrl-C stops here)",
                file=sys.stderr,
                flush=True,
            )


def solve_command(options: argparse.Namespace) -> int:
    _check_targets(options)
    reading = {key: getattr(options, key) for key in ("encoding", "decimal", "sheet", "index")}
    instance = read_instance(
        options.file, options.problem, values=assignments(options.set, "--set"), **reading
    )
    if options.plugin and not options.problem and HostedProblem(instance.problem).is_built_in:
        warn(
            f"--plugin has no effect: the file is read as the built-in {instance.problem}. "
            "To see why it does not fit your problem, add --problem NAME"
        )
    interpreted = False
    if options.sequence is not None or options.sequence_file:
        result = HostedInstance(instance).result_of(_given_sequence(options, instance))
    else:
        with redirect_stdout(sys.stderr if options.json else sys.stdout):  # a user's prints
            observer = None if options.time_limit else _ProgressLines()
            result, interpreted = run_algorithm(options, instance, observer, may_interpret=True)
    schedule = None
    if result.sequence is not None and result.objective is not None:
        schedule = HostedInstance(instance).timetable(result.sequence, result.waits)
    if options.json:
        slots = schedule and [slot._asdict() for slot in schedule.slots]
        print(json.dumps(result.to_dict() | {"schedule": slots, "interpreted": interpreted}))
    else:
        _show(instance, result, schedule, interpreted)
    if schedule:
        _save(options, instance, schedule, result.sequence or [])
    return int(result.status in (Status.ERROR, Status.INVALID, Status.SKIPPED))


def _check_targets(options: argparse.Namespace) -> None:
    """Before the search, so that no long solve is lost to a mistyped name."""
    if options.gantt and Path(options.gantt).suffix.lower() not in _PICTURES:
        raise InputError(f"--gantt takes a name that ends in {', '.join(_PICTURES)}")
    for target in map(Path, filter(None, (options.csv, options.gantt))):
        if target.exists() and Path(options.file).exists() and target.samefile(options.file):
            raise InputError(
                f"{target} is the instance file; choose another name, or it would be overwritten"
            )
        if target.exists() and target.resolve() in _matrix_files(options):
            raise InputError(
                f"{target} holds the instance's setups; choose another name, or it would be "
                "overwritten"
            )
        if target.is_dir() or not target.parent.is_dir():
            raise InputError(f"cannot write {target}: it must be a file in an existing folder")


def _matrix_files(options: argparse.Namespace) -> list[Path]:
    given = assignments(options.set, "--set").get(SETUPS)
    files = second_files(Path(options.file).expanduser(), ReadOptions(encoding=options.encoding))
    return [file.expanduser().resolve() for file in ([Path(str(given))] if given else files)]


def _given_sequence(options: argparse.Namespace, instance: Instance) -> list[str]:
    if options.sequence is not None:
        return parse_sequence(options.sequence, instance)
    return read_sequence(Path(options.sequence_file).expanduser(), instance, options.encoding)


def _show(instance: Instance, result: Result, schedule: Schedule | None, interpreted: bool) -> None:
    facts = {
        "problem": instance.problem,
        "status": result.status.value,
        "objective": _number(result.objective, 12),
        "lower bound": _number(result.lower_bound, 12),
        "gap": result.gap and f"{100 * result.gap:.3g}%",
        "nodes": result.nodes and f"{result.nodes:,}",
        "rejected": None if result.rejected is None else ", ".join(result.rejected) or "no job",
        "seconds": _number(result.seconds, 3) + (" (interpreted)" if interpreted else ""),
        "message": result.message,
        "metrics": ", ".join(f"{name}={value}" for name, value in result.metrics.items()),
    }
    for name, value in facts.items():
        if value:
            say(f"{name:12}{value}")
    if schedule:
        names, rows = _filled_columns(schedule)
        cells = [[v if isinstance(v, str) else _time(v) for v in row] for row in rows]
        if cells or result.rejected is None:
            show_table(None, [name.replace("_", " ") for name in names], cells)


def _save(
    options: argparse.Namespace, instance: Instance, schedule: Schedule, sequence: list[str]
) -> None:
    files = {}
    if options.csv:
        names, rows = _filled_columns(schedule)
        if not rows:  # a user's checker may give just the objective
            names, rows = ["job"], [[name] for name in sequence]
        files[Path(options.csv)] = csv_bytes(names, rows)
    if options.gantt:
        from harness.analysis.gantt import gantt_chart

        target = Path(options.gantt)
        files[target] = gantt_chart(schedule, instance).render(target.suffix[1:].lower())
    write_files(files)


def _filled_columns(schedule: Schedule) -> tuple[list[str], list[list[Any]]]:
    slots = schedule.slots
    names = [name for name in _COLUMNS if any(getattr(slot, name) is not None for slot in slots)]
    return names, [[getattr(slot, name) for name in names] for slot in slots]


def _time(value: float | None) -> str:
    """Six digits, or all before the point: the jobs of a Unix time must still differ."""
    return f"{value:.0f}" if value and 1e5 <= abs(value) < 1e15 else _number(value, 6)


def _number(value: float | None, digits: int) -> str:
    return "" if value is None else f"{value:.{digits}g}"
