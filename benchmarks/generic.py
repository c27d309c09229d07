"""What a model gets from `step` alone: the gap of `ils` by size, and the reach of `exact`."""

from itertools import product
from pathlib import Path
from statistics import fmean

import solvers
from benchmarks.common import show

_SIZES = (20, 60, 61, 120, 250, 500, 1000, 2000)
_SHARES = (0.2, 0.4, 0.6, 0.8, 1.0)


def _drawn(**cell: float) -> solvers.Instance:
    solvers.load_plugin(Path(__file__).with_name("bare.py"))
    return solvers.generate("bare", **cell)


def cliff(scratch: Path) -> None:
    """Weighted tardiness with times of 1 to 10, so that `exact` has a bound at every size."""
    from matplotlib.figure import Figure

    gaps = []
    for n in _SIZES:
        instance = _drawn(n=n, factor=0.6, spread=0.4, longest=10)
        value = solvers.solve(instance, "ils", time_limit=10).objective
        exact = solvers.solve(instance, time_limit=90)
        gaps.append([100 * (value / other - 1) for other in (exact.lower_bound, exact.objective)])
        show(
            f"ils over the bound and the schedule of exact, n = {n}",
            "{:.3f}%, {:.3f}%".format(*gaps[-1]),
        )
    figure = Figure(figsize=(5, 2.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(_SIZES, gaps, "o-", label=["over the lower bound of exact", "over its schedule"])
    axes.set(xscale="log", xlabel="jobs", ylabel="gap of ils, %")
    axes.set_xticks(ticks := [20, 60, 120, 250, 500, 1000, 2000], map(str, ticks))
    axes.legend(frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs" / "ils-gap.png", dpi=130)


def prove(label: str, instances: list[solvers.Instance], limit: float) -> None:
    results = [solvers.solve(instance, time_limit=limit) for instance in instances]
    proven, seconds = sum(r.status == "optimal" for r in results), [r.seconds for r in results]
    show(
        label, f"{proven}/{len(results)}, mean {fmean(seconds):.2f} s, slowest {max(seconds):.2f} s"
    )


def reach(scratch: Path) -> None:
    for n in (40, 100):
        cells = product(_SHARES, repeat=2)
        instances = [_drawn(n=n, factor=f, spread=s, earliness=1) for f, s in cells]
        prove(f"tardiness with earliness costs, n = {n}, 10 s", instances, 10)
    for name, exponent in (("learning", -0.2), ("ageing", 0.2)):
        cells = product(_SHARES, range(2))
        instances = [_drawn(n=30, exponent=exponent, spread=s, replicate=r) for s, r in cells]
        prove(f"{name} with ready times, n = 30, 60 s", instances, 60)
