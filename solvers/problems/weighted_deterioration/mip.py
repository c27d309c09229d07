"""`mip`: the position-based model of section 4.4, made linear, on HiGHS."""

import math
from itertools import pairwise
from typing import Any

import highspy
import numpy as np

from solvers.domain.checking import evaluate
from solvers.domain.instance import Instance
from solvers.domain.result import TOLERANCE, Status
from solvers.problems.weighted_deterioration.checker import horizon
from solvers.search.context import Search, Stop

# A binary that HiGHS takes for 0 may be 1e-9, and lets that share of the horizon leak through.
_WIDEST_HORIZON = 1e6
_MOST_JOBS = 300
# Relative differences below this are too near to HiGHS's tolerances for it to tell orders apart.
_FINEST = 1e-6


def mip(search: Search) -> None:
    """One binary and one start time for each job and position; the start is 0 unless assigned."""
    instance = search.instance
    jobs = instance.jobs
    if reason := _unsound(instance):
        raise Stop(Status.SKIPPED, reason)
    unit = max(instance.t0, min(job.ready for job in jobs))
    weight_unit = min((job.weight for job in jobs if job.weight), default=1.0)
    highs = _formulate(search, unit, weight_unit)

    def offer(values: Any) -> None:
        assigned = np.reshape(values[: len(jobs) ** 2], (len(jobs), len(jobs)))
        sequence = [jobs[job].id for job in assigned.argmax(axis=0)]
        search.offer_sequence(sequence, evaluate(instance, sequence).objective)

    highs.cbMipImprovingSolution.subscribe(lambda event: offer(event.data_out.mip_solution))
    stop = _run(highs, search)
    info, status = highs.getInfo(), highs.getModelStatus()
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        offer(highs.getSolution().col_value)
    search.nodes = max(int(info.mip_node_count), 0)
    if math.isfinite(info.mip_dual_bound) and search.nodes:
        search.raise_bound(info.mip_dual_bound * unit * weight_unit)
    if stop:
        raise stop
    if status == highspy.HighsModelStatus.kTimeLimit:
        raise Stop(Status.TIME_LIMIT)
    if status != highspy.HighsModelStatus.kOptimal:
        raise Stop(Status.ERROR, f"HiGHS ended with '{highs.modelStatusToString(status)}'")
    search.raise_bound(info.mip_dual_bound * unit * weight_unit)


def _unsound(instance: Instance) -> str | None:
    """Why an answer of HiGHS could not be trusted, if it could not."""
    jobs = instance.jobs
    if len(jobs) > _MOST_JOBS:
        return f"too large for a reliable MIP: over {_MOST_JOBS} jobs"
    starts = sorted({max(job.ready, instance.t0) for job in jobs})
    if horizon(instance) > _WIDEST_HORIZON * starts[0]:
        return (
            f"too large for a reliable MIP: the ratio of two times can exceed {_WIDEST_HORIZON:g}"
        )
    weights = [job.weight for job in jobs if job.weight]
    shares = {
        "a rate is": [job.rate for job in jobs if job.rate],
        "the relative gap of two ready times is": [1 - a / b for a, b in pairwise(starts)],
        "the ratio of two weights is": [min(weights) / max(weights)] if weights else [],
    }
    for what, values in shares.items():
        if min(values, default=1.0) < _FINEST:
            return f"below the tolerances of the MIP solver: {what} below {_FINEST:g}"
    return None


def _formulate(search: Search, unit: float, weight_unit: float) -> Any:
    jobs, size = search.instance.jobs, len(search.instance.jobs)
    ready = np.array([max(job.ready, search.instance.t0) for job in jobs]) / unit
    factor = np.array([1 + job.rate for job in jobs])
    cost = np.array([job.weight for job in jobs]) / weight_unit * factor
    latest_start = ready.max() * np.cumprod([1.0, *np.sort(factor)[:0:-1]])

    highs = highspy.Highs()
    highs.silent()
    options = {
        "mip_rel_gap": TOLERANCE / 2,
        "mip_abs_gap": 0.0,
        "mip_feasibility_tolerance": TOLERANCE,
        "threads": 1,
        "random_seed": search.seed % 2**31,
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    assigned = highs.addBinaries(size, size)
    start = highs.addVariables(size, size, obj=np.repeat(cost, size).tolist())
    for index in range(size):
        search.tick()
        highs.addConstr(assigned[index].sum() == 1)
        highs.addConstr(assigned[:, index].sum() == 1)
        highs.addConstrs(start[:, index] >= ready * assigned[:, index])
        highs.addConstrs(start[:, index] <= latest_start[index] * assigned[:, index])
        if index:
            highs.addConstr(start[:, index].sum() >= (factor * start[:, index - 1]).sum())
    return highs


def _run(highs: Any, search: Search) -> BaseException | None:
    """Solve in a thread, so that this one sees Ctrl-C. Returns what stopped it, if anything."""
    highs.setOptionValue("time_limit", search.seconds_left())
    highs.HandleUserInterrupt = True
    highs.startSolve()
    try:
        while not highs.wait(0.02)[0]:
            search.tick()
    except (Stop, KeyboardInterrupt) as stop:
        highs.cancelSolve()
        highs.wait()
        return stop
    return None
