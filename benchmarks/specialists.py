"""`exact` in turns with Tanaka's solvers SiPS and SiPSi, which are not part of this project."""

import os
import re
import resource
import subprocess
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, geometric_mean

import solvers
from benchmarks.choices import instances_of
from benchmarks.common import show
from benchmarks.public_sets import are_at_hand, public_set

_WITHOUT_IDLE_TIME = ("time", "due", "weight")
_WITH_IDLE_TIME = ("time", "ready", "due", "earliness_weight", "tardiness_weight")


def specialists(_: Path) -> None:
    if not (folder := os.environ.get("SCHEDBENCH_SIPS")):
        print("  skipped: set SCHEDBENCH_SIPS to the folder of the programs sips and sipsi")
        return
    for name in ("wt40", "wt100") if are_at_hand() else ():
        instances = [each.instance for each in public_set(name)]
        _compare(name, instances, Path(folder, "sips"), _WITHOUT_IDLE_TIME)
    for n in (50, 100):
        instances = instances_of("just_in_time", n, replicates=1)
        _compare(f"just_in_time, n = {n}", instances, Path(folder, "sipsi"), _WITH_IDLE_TIME)


def _compare(
    label: str, instances: list[solvers.Instance], program: Path, fields: Sequence[str]
) -> None:
    ours, theirs = [], []
    for instance in instances:
        result = solvers.solve(instance)
        optimum, seconds = _run(program, instance, fields)
        if (result.status, result.objective) != ("optimal", optimum):
            raise SystemExit(f"{label}: {result.status} {result.objective}, against {optimum}")
        ours.append(result.cpu_seconds)
        theirs.append(seconds)
    ratios = [other / own for own, other in zip(ours, theirs, strict=True)]
    show(
        f"{label}: {program.name} {fmean(theirs):.3f} s, exact {fmean(ours):.3f} s",
        f"{geometric_mean(ratios):.1f}×, faster on {sum(ratio > 1 for ratio in ratios)}/"
        f"{len(ratios)}, slowest {max(ours):.2f} s",
    )


def _run(program: Path, instance: solvers.Instance, fields: Sequence[str]) -> tuple[int, float]:
    """Its optimum and its CPU time."""
    rows = [" ".join(f"{getattr(job, name):.0f}" for name in fields) for job in instance.jobs]
    before = _seconds_of_children()
    printed = subprocess.check_output(
        [program], input="\n".join([f"{len(rows)}", *rows]), text=True
    )
    [optimum] = re.findall(r"Optimal solution: (\d+)", printed)
    return int(optimum), _seconds_of_children() - before


def _seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
