"""Rejection and waiting: the reach of `exact`, and `ils` against its optima."""

from itertools import product
from pathlib import Path
from statistics import fmean

import solvers
from benchmarks.common import show

_EXAMPLES = Path(__file__).parents[1] / "examples"
_GRIDS = {
    "just_in_time": {"spread": (0, 0.5, 1), "tardiness": (0, 0.4, 0.8), "due_range": (0.3, 1.2)},
    "order_acceptance": {
        "spread": (0.1, 0.5, 1),
        "slack": (0.05, 0.4),
        "dearness": (50, 500, 3000),
    },
}


def instances_of(example: str, n: int, replicates: int) -> list[solvers.Instance]:
    solvers.load_plugin(_EXAMPLES / f"{example}.py")
    grid = _GRIDS[example]
    cells = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    return [
        solvers.generate(example, n=n, seed=1, replicate=replicate, **cell)
        for cell, replicate in product(cells, range(replicates))
    ]


def choices(_: Path) -> None:
    """`ils` runs only at the smaller size."""
    for name, limit, size in (("just_in_time", 30, 50), ("order_acceptance", 10, 40)):
        for n, replicates in ((size, 2), (100, 1)):
            drawn = instances_of(name, n, replicates)
            results = [solvers.solve(instance, time_limit=limit) for instance in drawn]
            proven = [result for result in results if result.status == "optimal"]
            seconds = [result.seconds for result in results]
            times = f"mean {fmean(seconds):.2f} s, slowest {max(seconds):.2f} s"
            show(f"exact, {name}, n = {n}, {limit} s", f"{len(proven)}/{len(drawn)}, {times}")
            if n == size:
                _hold_ils_against(proven)


def _hold_ils_against(proven: list[solvers.Result]) -> None:
    found = [solvers.solve(result.instance, "ils", time_limit=5) for result in proven]
    hits = sum(one.objective == best.objective for one, best in zip(found, proven, strict=True))
    mean = fmean(result.seconds for result in found)
    show("  ils on the proven ones, 5 s", f"{hits}/{len(proven)}, mean {mean:.2f} s")
