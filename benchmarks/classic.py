"""The textbook problems: the reach of `exact`, and PyJobShop beside it."""

from itertools import product
from pathlib import Path
from statistics import fmean

import solvers
from benchmarks.common import show
from benchmarks.generic import prove
from solvers.hosting import usable_cores

_SPREADS = {"ready_spread": (0.2, 0.6, 1.0, 1.5)}
_WITH_SLACK = {"ready_spread": (0.25, 0.5, 1.0), "slack": (0.05, 0.25, 0.5)}
_DUE_DATES = {"tardiness_factor": (0.2, 0.6), "due_range": (0.4, 1.0)}
#: Each problem's objective and grid, and its sizes with their limits.
_PROBLEMS = {
    "1|r|ΣwC": ("completion", _SPREADS | {"replicate": (0, 1, 2)}, {100: 60}),
    "1|deadlines|ΣwC": (
        "completion",
        {"deadline_factor": (0.6, 0.7, 0.8, 1.0), "deadline_range": (0.4, 0.8, 1.4)},
        {100: 60},
    ),
    "1|r|ΣwT": ("tardiness", _WITH_SLACK, {100: 60}),
    "1|r|ΣwU": ("late_jobs", _WITH_SLACK, {50: 10, 100: 10}),
    "1|r|Lmax": (
        "max_lateness",
        {"ready_spread": (0.2, 0.5, 1.0)} | _DUE_DATES,
        {200: 10, 1000: 10},
    ),
    "1|r|ΣαE+βT": ("earliness_tardiness", _WITH_SLACK, {50: 30, 100: 30}),
    "1|d|ΣαE+βT": ("earliness_tardiness", {"common_due": (0.2, 0.4, 0.6, 0.8)}, {200: 5}),
    "1||ΣwU": ("late_jobs", _DUE_DATES, {1000: 10}),
}
_PEER_SIZE, _PEER_LIMIT, _PEER_INSTANCES = 40, 10, 3
#: PyJobShop's names. It cannot give earliness and tardiness different weights.
_WEIGHTS = {
    "completion": "weight_total_flow_time",
    "tardiness": "weight_total_tardiness",
    "late_jobs": "weight_tardy_jobs",
    "max_lateness": "weight_max_tardiness",
}


def _drawn(objective: str, grid: dict, n: int) -> list[solvers.Instance]:
    cells = (dict(zip(grid, values, strict=True)) for values in product(*grid.values()))
    return [solvers.generate("classic", criterion=objective, n=n, seed=1, **cell) for cell in cells]


def classic(_: Path) -> None:
    for label, (objective, grid, sizes) in _PROBLEMS.items():
        for n, limit in sizes.items():
            prove(f"{label}, n = {n}, {limit} s", _drawn(objective, grid, n), limit)
    for objective in ("completion", "max_lateness", "late_jobs"):
        grid = {"weighted": [objective == "completion"]}
        prove(f"{objective} by its rule, n = 100,000", _drawn(objective, grid, 100_000), 60)


def pyjobshop(_: Path) -> None:
    """`exact` has one core, and PyJobShop all."""
    for label, (objective, grid, _sizes) in list(_PROBLEMS.items())[:5]:
        drawn = _drawn(objective, grid, _PEER_SIZE)
        drawn = drawn[:: len(drawn) // _PEER_INSTANCES]
        ours = [solvers.solve(instance, time_limit=_PEER_LIMIT) for instance in drawn]
        theirs = [_by_pyjobshop(instance) for instance in drawn]
        gaps = [
            100 * (value / r.objective - 1)
            for r, (value, _, _) in zip(ours, theirs, strict=True)
            if r.objective
        ]
        proven, seconds = sum(r.status == "optimal" for r in ours), fmean(r.seconds for r in ours)
        show(f"{label}, n = {_PEER_SIZE}: exact", f"{proven}/{len(drawn)}, mean {seconds:.3f} s")
        _, proofs, times = zip(*theirs, strict=True)
        show(
            "  PyJobShop",
            f"{sum(proofs)}/{len(drawn)}, mean {fmean(times):.2f} s, up to {max(gaps):.1f}% above",
        )


def _by_pyjobshop(instance: solvers.Instance) -> tuple[float, bool, float]:
    """Our checker's objective for its sequence, whether it has a proof, and its seconds."""
    from pyjobshop import MAX_VALUE, Model, SolveStatus

    model, objective = Model(), instance.objective
    machine, is_maximum = model.add_machine(), objective == "max_lateness"
    shift = max(job.due for job in instance.jobs) * is_maximum  # it knows only tardiness
    for job in instance.jobs:
        dates = int(job.ready + shift), int(min(job.deadline + shift, MAX_VALUE)), int(job.due)
        added = model.add_job(1 if is_maximum else int(job.weight), *dates)
        model.add_mode(model.add_task(added), machine, int(job.time))
    model.set_objective(**{_WEIGHTS[objective]: 1})
    result = model.solve(time_limit=_PEER_LIMIT, display=False, num_workers=usable_cores())
    starts = sorted(zip((task.start for task in result.best.tasks), instance.jobs, strict=True))
    value = solvers.evaluate(instance, [job.id for _, job in starts]).objective
    return value, result.status == SolveStatus.OPTIMAL, result.runtime
