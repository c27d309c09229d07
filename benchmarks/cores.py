"""What a second core gains for one solve, and which share of the solve cannot use it."""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple
from unittest.mock import patch

import solvers
from benchmarks.common import show
from benchmarks.setups import with_setups
from solvers.runtime.stopwatch import Stopwatch
from solvers.search.threads import Threads

Draw = Callable[[int], solvers.Instance]
_INSTANCES, _MOST_DRAWS = 3, 12
#: An instance counts if one core needs at least so many seconds, and at most `_LONGEST`.
_SHORTEST, _LONGEST = {"exact": 5, "ils": 2}, 30


def _generated(problem: str, **cell: Any) -> Draw:
    return lambda replicate: solvers.generate(problem, replicate=replicate, **cell)


_DENSE = _generated("weighted_deterioration", n=300, rate=(2, 6), dense=True)
_KINDS: list[tuple[str, str, Draw]] = [
    ("exact", "dense, 300 jobs", _DENSE),
    ("exact", "group_resource, 250 groups", _generated("group_resource", n=2500, m=250)),
    ("exact", "tardiness, 300 jobs", _generated("weighted_tardiness", n=300)),
    ("exact", "setups, 60 jobs", lambda seed: with_setups(60, 0.9, 0.25, 0.25, 2000 + seed)),
    ("ils", "dense, 300 jobs", _DENSE),
    ("ils", "tardiness, 500 jobs", _generated("weighted_tardiness", n=500)),
    ("ils", "setups, 60 jobs", lambda seed: with_setups(60, 0.6, 0.25, 0.75, 2000 + seed)),
]


class _Pair(NamedTuple):
    one: solvers.Result
    two: solvers.Result
    serial_seconds: float  # of the solve on two cores


def cores(_: Path) -> None:
    show("two separate solves at once, over one after the other", f"{_separate_solves():.2f}×")
    for algorithm, kind, draw in _KINDS:
        if not (pairs := _pairs(algorithm, draw)):
            show(f"{algorithm}, {kind}", "no instance takes a suitable time on this machine")
            continue
        gains = [pair.one.seconds / pair.two.seconds for pair in pairs]
        serial = fmean(pair.serial_seconds / pair.one.seconds for pair in pairs)
        change = fmean(pair.two.objective / pair.one.objective - 1 for pair in pairs)
        show(
            f"{algorithm}, {kind}: {len(pairs)} instances, "
            f"{fmean(pair.one.seconds for pair in pairs):.1f} s on one core",
            f"{geometric_mean(gains):.2f}× ({min(gains):.2f} to {max(gains):.2f}), "
            f"serial share {serial:.1%}, objective {change:+.3%}",
        )


def _pairs(algorithm: str, draw: Draw) -> list[_Pair]:
    """The first instances that take long enough. Only the time on one core selects them."""
    pairs: list[_Pair] = []
    for replicate in range(_MOST_DRAWS):
        instance = draw(replicate)
        one = solvers.solve(instance, algorithm, time_limit=_LONGEST)
        if one.status == "time_limit" or one.seconds < _SHORTEST[algorithm]:
            continue
        with _timing_threads() as shared:
            two = solvers.solve(instance, algorithm, cores=2)
        pairs.append(_Pair(one, two, two.seconds - sum(shared)))
        if len(pairs) == _INSTANCES:
            break
    return pairs


@contextmanager
def _timing_threads() -> Iterator[list[float]]:
    """The seconds of each period in which several threads have a task."""
    periods, run = [], Threads.run

    def timed(threads: Threads, task: Any, count: int, tick: Any) -> None:
        watch = Stopwatch()
        run(threads, task, count, tick)
        periods.append(watch.seconds() if count > 1 else 0.0)

    with patch.object(Threads, "run", timed):
        yield periods


def _separate_solves() -> float:
    """The most that this machine gains from its second core."""
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(_seconds_of_a_solve, range(2)))
        alone = pool.submit(_seconds_of_a_solve, 0).result()
        return 2 * alone / max(pool.map(_seconds_of_a_solve, range(2)))


def _seconds_of_a_solve(_: int) -> float:
    return solvers.solve(_DENSE(0), "ils", iterations=5000).seconds
