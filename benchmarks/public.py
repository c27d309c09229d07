"""`exact` and `ils` against the published values of the public sets, two solves at a time."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import solvers
from benchmarks.common import show
from benchmarks.public_sets import Known, are_at_hand, public_set
from solvers.hosting import Search, Solver

_EXAMPLE = Path(__file__).parents[1] / "examples" / "weighted_tardiness.py"


class _Answer(NamedTuple):
    is_proven: bool
    objective: float
    seconds: float


def public_tardiness(_: Path) -> None:
    if not are_at_hand():
        return
    _prove("wt200, every fifth", public_set("wt200")[::5], 120)
    _reach("wt100", public_set("wt100"), 1)
    _reach("wt200", public_set("wt200"), 10)
    with ProcessPoolExecutor(1) as pool:  # the example replaces the built-in problem
        pool.submit(_prove_with_the_example).result()


def public_setups(_: Path) -> None:
    if not are_at_hand():
        return
    _prove("wtsds, every fourth from 41", public_set("wtsds")[40::4], 120)
    for name in ("wtsds", "sop", "tsptw"):
        _reach(name, instances := public_set(name), 10)
        _compare_when_stopped(name, instances)


def public_classic(_: Path) -> None:
    if not are_at_hand():
        return
    for name, most_jobs in (("cdd", 200), ("airland", 50), ("oas", 25)):
        _reach(name, instances := public_set(name), 10)
        small = [each for each in instances if len(each.instance.jobs) <= most_jobs]
        _prove(f"{name}, up to {most_jobs} jobs", small, 60)


def _prove_with_the_example() -> None:
    solvers.load_plugin(_EXAMPLE)
    _prove("wt100, every third, with the example's model", public_set("wt100")[::3], 120)


def _prove(label: str, instances: list[Known], limit: float) -> None:
    answers = _answers(instances, "exact", limit)
    pairs = zip(instances, answers, strict=True)
    proven = sum(
        answer.is_proven and each.is_reached_by(answer.objective) for each, answer in pairs
    )
    show(f"exact proves {label}, {limit} s", f"{proven}/{len(answers)}, {_times(answers)}")


def _reach(label: str, instances: list[Known], limit: float) -> None:
    answers = _answers(instances, "ils", limit, stops_at_the_value=True)
    pairs = zip(instances, answers, strict=True)
    missed = [each.name for each, answer in pairs if not each.is_reached_by(answer.objective)]
    reached = f"{len(answers) - len(missed)}/{len(answers)}"
    show(f"ils reaches {label}, {limit} s", f"{reached}, {_times(answers)}")
    if missed:
        show("  missed", ", ".join(missed))


def _compare_when_stopped(label: str, instances: list[Known]) -> None:
    pairs = zip(_answers(instances, "exact", 10), _answers(instances, "ils", 5), strict=True)
    values = [(exact.objective, ils.objective) for exact, ils in pairs]
    good, near = (
        sum(one <= factor * other for one, other in values) for factor in (1 + 1e-9, 1.01)
    )
    show(f"exact after 10 s against ils after 5 s, {label}", f"{good} as good, {near} within 1%")


def _times(answers: list[_Answer]) -> str:
    seconds = [answer.seconds for answer in answers]
    return f"mean {fmean(seconds):.3f} s, slowest {max(seconds):.2f} s"


def _answers(
    instances: list[Known], algorithm: str, limit: float, stops_at_the_value: bool = False
) -> list[_Answer]:
    with ProcessPoolExecutor(2) as pool:
        return list(pool.map(partial(_solve, algorithm, limit, stops_at_the_value), instances))


def _solve(algorithm: str, limit: float, stops_at_the_value: bool, known: Known) -> _Answer:
    search = Search(known.instance, time_limit=limit)
    if stops_at_the_value:
        search.observer = lambda _: known.is_reached_by(search.objective) and search.stop()
    result = Solver(known.instance.problem, algorithm).run(search, {})
    return _Answer(result.status == "optimal", result.objective, result.cpu_seconds)
