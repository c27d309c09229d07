"""This checkout against another one, side by side: are the results equal, and is any slower?

Run as a script, this file is the child process that solves the cases in one checkout. So it uses
only the public names of `solvers`, which every release has.
"""

import json
import os
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import solvers

_ROOT = Path(__file__).resolve().parents[1]
#: A case is solved in pairs. It gets the larger number while its ratio is not within `_NOISE` of 1.
_FEWEST_PAIRS, _MOST_PAIRS, _NOISE = 9, 45, 0.03
_DIFFERENT = "DIFFERENT"


class Case(NamedTuple):
    problem: str
    algorithm: str
    cell: dict[str, Any]
    #: Where one solve is too short to time, so many replicates are added up.
    instances: int = 1
    plugin: str | None = None

    def __str__(self) -> str:
        variants = [name for name in ("setups", "agreeable") if name in self.cell]
        words = [f"{name}={self.cell[name]}" for name in ("n", *variants)]
        return " ".join([self.plugin or self.problem, self.algorithm, *words])


class _Comparison(NamedTuple):
    our_seconds: float
    their_seconds: float
    ratio: float
    verdict: str

    def __str__(self) -> str:
        times = f"{1e3 * self.our_seconds:7.1f} {1e3 * self.their_seconds:7.1f}"
        return f"{times}  {self.ratio:.3f}  {self.verdict}"


_ALGORITHMS = ("swap", "neh", "neh_swap", "tabu", "anneal", "bnb", "ils", "exact")
_PARAMS = {"tabu": {"iterations_per_block": 10}, "ils": {"iterations": 200}}
_DENSE = {"rate": (2, 6), "dense": True}
_SLOW_GROWTH = {"rate": (0, 0.001), "setup_rate": (0, 0.001)}
_NOT_AGREEABLE = {"n": 70, "m": 14, "agreeable": False, **_SLOW_GROWTH}
_TIGHT = {"spread": 0.5, "beta": 1e-7}
_SPARSE = {"density": 0.02, "longest_setup": 50}
#: A problem, its cell, and what takes 20 to 300 ms: for `dispatch` a number of instances, then for
#: each of `_ALGORITHMS` a number of jobs or groups.
_BUILT_IN = [
    ("weighted_deterioration", _DENSE, (250, 480, 480, 160, 60, 240, 34, 70, 180)),
    ("group_deterioration", _SLOW_GROWTH, (80, 480, 480, 120, 50, 120, 16, 60, 28)),
    ("group_shortening", _TIGHT, (100, 320, 2500, 320, 120, 120, 70, 80, 280)),
    ("group_resource", {}, (50, 320, 320, 120, 50, 120, 13, 40, 80)),
    ("weighted_tardiness", {}, (200, 480, 480, 160, 60, 240, 12, 240, 80)),
    ("weighted_tardiness", {"setups": True}, (50, 320, 400, 120, 50, 120, 13, 40, 16)),
]
#: These come last, as one of them replaces the built-in problem of its name.
_EXAMPLES = [
    ("learning", {}, (400, 400, 560, 140, 60, 160, 14, 80, 14)),
    ("max_lateness", _SPARSE, (50, 640, 480, 140, 60, 240, 15, 40, 18)),
    ("past_setups", {}, (400, 400, 560, 120, 60, 160, 11, 160, 14)),
    ("weighted_tardiness", {}, (400, 640, 640, 160, 70, 240, 12, 240, 50)),
]
#: What the tables above do not reach.
_OTHERS = [
    Case("group_due_date", "exact", {"n": 5000}, instances=15),
    Case("group_deterioration", "exact", _NOT_AGREEABLE, instances=10),
    Case("weighted_deterioration", "exact", {"n": 20}, instances=200),
    Case("weighted_tardiness", "exact", {"n": 101}),
]


def _cases() -> Iterator[Case]:
    yield from _OTHERS
    for problem, cell, row in _BUILT_IN:
        yield from _cases_of(problem, cell, row, None)
    for problem, cell, row in _EXAMPLES:
        yield from _cases_of(problem, cell, row, f"examples/{problem}.py")


def _cases_of(
    problem: str, cell: dict[str, Any], row: tuple[int, ...], plugin: str | None
) -> Iterator[Case]:
    def sized(blocks: int) -> dict[str, Any]:
        size = {"n": 5 * blocks, "m": blocks} if problem.startswith("group") else {"n": blocks}
        return size | cell

    replicates, *sizes = row
    yield Case(problem, "dispatch", sized(100), replicates, plugin)
    for algorithm, blocks in zip(_ALGORITHMS, sizes, strict=True):
        yield Case(problem, algorithm, sized(blocks), plugin=plugin)


def against(scratch: Path) -> None:
    """SCHEDBENCH_AGAINST is the other checkout. SCHEDBENCH_CASES keeps the cases with its words."""
    other = os.environ.get("SCHEDBENCH_AGAINST")
    if not other:
        print("  skipped: set SCHEDBENCH_AGAINST to the folder of another checkout")
        return
    if not Path(other, "solvers").is_dir():
        raise SystemExit(f"SCHEDBENCH_AGAINST: {other} has no folder solvers")
    words = os.environ.get("SCHEDBENCH_CASES", "").split()
    cases = [case for case in _cases() if all(word in str(case) for word in words)]
    if not cases:
        raise SystemExit("SCHEDBENCH_CASES: no case has all of these words")
    comparisons = {}
    print(f"  {'median CPU time in ms':<56} {'this':>7} {'other':>7}  ratio")
    with _child(_ROOT) as ours, _child(Path(other).resolve()) as theirs:
        for case in cases:
            comparisons[str(case)] = comparison = _compare(case, ours, theirs)
            print(f"  {case!s:<56} {comparison}", flush=True)
    verdicts = Counter(comparison.verdict for comparison in comparisons.values())
    print("  " + ", ".join(f"{count} {verdict}" for verdict, count in verdicts.items()))
    worst = max(comparisons, key=lambda name: comparisons[name].ratio)
    print(f"  worst ratio: {comparisons[worst].ratio:.3f}, for {worst}")
    if _DIFFERENT in verdicts:
        raise SystemExit(1)


def _child(checkout: Path) -> subprocess.Popen[str]:
    """It ends when its input is closed."""
    return subprocess.Popen(
        [sys.executable, "-P", __file__],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _compare(case: Case, ours: subprocess.Popen[str], theirs: subprocess.Popen[str]) -> _Comparison:
    answers: dict[subprocess.Popen[str], list[dict[str, Any]]] = {ours: [], theirs: []}
    ratios: list[float] = []
    for pair in range(_MOST_PAIRS):
        if pair >= _FEWEST_PAIRS and abs(median(ratios) - 1) <= _NOISE:
            break
        for child in (theirs, ours) if pair % 2 else (ours, theirs):
            answers[child].append(_ask(child, case))
        ratios.append(answers[ours][-1]["cpu_seconds"] / answers[theirs][-1]["cpu_seconds"])
    times = (median(each["cpu_seconds"] for each in answers[child]) for child in (ours, theirs))
    return _Comparison(*times, median(ratios), _verdict(case, answers[ours] + answers[theirs]))


def _verdict(case: Case, answers: list[dict[str, Any]]) -> str:
    def agree(key: str) -> bool:
        return all(answer[key] == answers[0][key] for answer in answers)

    if not agree("results"):
        return _DIFFERENT
    if agree("sequences"):
        return "identical"
    # In older checkouts, timing chooses among the equally good sequences of the local search.
    return "identical but for ties" if case.algorithm in ("ils", "exact") else _DIFFERENT


def _ask(child: subprocess.Popen[str], case: Case) -> dict[str, Any]:
    print(json.dumps(case), file=child.stdin, flush=True)
    if not (answer := child.stdout.readline()):
        raise SystemExit(f"a child process failed on {case}")
    return json.loads(answer)


@lru_cache(maxsize=1)
def _prepared(request: str) -> tuple[Case, list[solvers.Instance]]:
    case = Case(*json.loads(request))
    if case.plugin:
        solvers.load_plugin(_ROOT / case.plugin)
    replicates = range(case.instances)
    return case, [solvers.generate(case.problem, replicate=r, **case.cell) for r in replicates]


def _serve() -> None:
    for request in sys.stdin:
        case, instances = _prepared(request)
        params = _PARAMS.get(case.algorithm, {})
        results = [solvers.solve(each, case.algorithm, **params) for each in instances]
        if failed := [r.message for r in results if r.status not in ("optimal", "feasible")]:
            raise SystemExit(failed[0])
        answer = {
            "cpu_seconds": sum(r.cpu_seconds for r in results),
            "results": [(r.status, r.objective, r.lower_bound, r.nodes) for r in results],
            "sequences": [r.sequence for r in results],
        }
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    _serve()
