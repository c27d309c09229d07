"""Models with a state: the reach of `exact`, `ils` against its optima, and didppy beside it."""

import time
from pathlib import Path
from statistics import fmean, geometric_mean

import solvers
from benchmarks.common import show

_EXAMPLES = Path(__file__).parents[1] / "examples"
_TIGHT = {"looseness": 0.2, "spread": 0.2}
_WITHOUT_BOUND = [
    ("two_agents", {"n": 16}),
    ("two_agents", {"n": 16, **_TIGHT}),
    ("two_agents", {"n": 20}),
    ("flow_shop", {"n": 16}),
    ("flow_shop", {"n": 20}),
    ("flow_shop", {"n": 24}),
    ("actual_learning", {"n": 20}),
    ("maintenance", {"n": 20}),
]
#: Where didppy takes some seconds.
_BESIDE_DIDPPY = {"two_agents": 21, "actual_learning": 18, "maintenance": 20, "flow_shop": 20}
_DIDPPY_LIMIT = 20


def states(_: Path) -> None:
    solvers.load_plugin(Path(__file__).with_name("without_bounds.py"))
    for name, cell in _WITHOUT_BOUND:
        drawn = [solvers.generate(f"bare_{name}", replicate=r, seed=1, **cell) for r in range(10)]
        results = [solvers.solve(instance, time_limit=10) for instance in drawn]
        proven = [result for result in results if result.status == "optimal"]
        seconds = [result.seconds for result in results]
        show(
            f"exact, {name} {cell}, 10 s",
            f"{len(proven)}/10, mean {fmean(seconds):.2f} s, slowest {max(seconds):.2f} s",
        )
        found = [solvers.solve(result.instance, "ils", time_limit=10) for result in proven]
        hits = sum(
            a.objective <= b.objective * (1 + 1e-9) for a, b in zip(found, proven, strict=True)
        )
        mean = fmean(result.seconds for result in found)
        show("  ils on the proven ones", f"{hits}/{len(proven)}, mean {mean:.2f} s")


def few_merges(_: Path) -> None:
    """Two agents, with B's total packed into the clock, so that only equal nodes are merged."""
    solvers.load_plugin(Path(__file__).with_name("without_bounds.py"))
    for n in (10, 11, 12):
        ratios = []
        for replicate in range(5):
            instance = solvers.generate("packed_two_agents", n=n, replicate=replicate, seed=1)
            exact, bnb = (solvers.solve(instance, name) for name in ("exact", "bnb"))
            assert exact.status == bnb.status == "optimal" and exact.objective == bnb.objective
            ratios.append(exact.seconds / bnb.seconds)
        show(f"time of exact over bnb, n = {n}", f"{min(ratios):.2f} to {max(ratios):.2f}")


def states_didppy(_: Path) -> None:
    """Only the instances count on which didppy needs a second or more."""
    import didppy

    from benchmarks import state_didp

    for name, n in _BESIDE_DIDPPY.items():
        solvers.load_plugin(_EXAMPLES / f"{name}.py")
        ratios, stopped = [], 0
        for replicate in range(5):
            instance = solvers.generate(name, n=n, replicate=replicate, seed=1)
            ours, model = solvers.solve(instance), getattr(state_didp, name)(instance)
            began = time.process_time()
            theirs = didppy.CABS(model, time_limit=_DIDPPY_LIMIT, quiet=True, threads=1).search()
            seconds = time.process_time() - began
            assert theirs.time_out or abs(theirs.cost / ours.objective - 1) < 1e-9
            ratios += [seconds / ours.cpu_seconds] if seconds >= 1 else []
            stopped += theirs.time_out
        what = f"{name}, n = {n}: didppy over exact, {len(ratios)} instances, {stopped} stopped"
        if ratios:
            show(what, f"mean {geometric_mean(ratios):.0f}×, least {min(ratios):.0f}×")
