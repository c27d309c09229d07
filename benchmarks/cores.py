"""What a second core gains for one solve, and which share of the solve cannot use it."""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean, geometric_mean, median
from typing import Any, NamedTuple
from unittest.mock import patch

import solvers
from benchmarks.common import show
from benchmarks.setups import with_setups
from solvers.runtime.stopwatch import Stopwatch
from solvers.search.threads import Threads

Draw = Callable[[int], solvers.Instance]
_INSTANCES, _MOST_DRAWS, _REPEATS = 3, 12, 3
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

    @property
    def gain(self) -> float:
        return self.one.seconds / self.two.seconds


def cores(_: Path) -> None:
    show("two separate solves at once, over one after the other", f"{_separate_solves():.2f}×")
    for algorithm, kind, draw in _KINDS:
        if not (repeats := _repeated_pairs(algorithm, draw)):
            show(f"{algorithm}, {kind}", "no instance takes a suitable time on this machine")
            continue
        pairs = [_fastest(own) for own in repeats]
        gains = [pair.gain for pair in pairs]
        serial = fmean(pair.serial_seconds / pair.one.seconds for pair in pairs)
        change = fmean(pair.two.objective / pair.one.objective - 1 for pair in pairs)
        show(
            f"{algorithm}, {kind}: {len(pairs)} instances, "
            f"{fmean(pair.one.seconds for pair in pairs):.1f} s on one core",
            f"{geometric_mean(gains):.2f}× ({min(gains):.2f} to {max(gains):.2f}), "
            f"serial share {serial:.1%}, objective {change:+.3%}",
        )
        typical = geometric_mean(median(pair.gain for pair in own) for own in repeats)
        least = min(pair.gain for own in repeats for pair in own)
        show("  the same by the median pair of solves", f"{typical:.2f}×, least pair {least:.2f}×")


def _repeated_pairs(algorithm: str, draw: Draw) -> list[list[_Pair]]:
    """For the first instances that take long enough. Only the time on one core selects them."""
    repeats: list[list[_Pair]] = []
    for replicate in range(_MOST_DRAWS):
        instance = draw(replicate)
        one = solvers.solve(instance, algorithm, time_limit=_LONGEST)
        if one.status == "time_limit" or one.seconds < _SHORTEST[algorithm]:
            continue
        pairs = [_paired(one, instance, algorithm)]
        while len(pairs) < _REPEATS:
            pairs.append(_paired(solvers.solve(instance, algorithm), instance, algorithm))
        repeats.append(pairs)
        if len(repeats) == _INSTANCES:
            break
    return repeats


def _paired(one: solvers.Result, instance: solvers.Instance, algorithm: str) -> _Pair:
    with _timing_threads() as shared:
        two = solvers.solve(instance, algorithm, cores=2)
    return _Pair(one, two, two.seconds - sum(shared))


def _fastest(pairs: list[_Pair]) -> _Pair:
    """Each repeat does the same work, so the fastest was least disturbed by other machines."""
    one = min((pair.one for pair in pairs), key=lambda result: result.seconds)
    return min(pairs, key=lambda pair: pair.two.seconds)._replace(one=one)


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
