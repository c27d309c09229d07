"""Exact methods for the weighted number of late jobs. Each chooses the jobs that are on time."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.compiler.jit import inlined, kernel, unsigned
from solvers.domain.parsing import parse
from solvers.domain.problem import problem_of
from solvers.model.blocks import ascending, ratio
from solvers.model.interface import Floats, Ints
from solvers.model.rules import order_of
from solvers.problems.classic.carlier import GaveUp, order_on_time
from solvers.problems.classic.columns import Columns
from solvers.search.context import Search
from solvers.search.evaluation import objective_of
from solvers.search.local.ils import improve
from solvers.search.rejection import completed
from solvers.search.relaxation.method import Proof
from solvers.search.relaxation.step_table import common_unit
from solvers.search.tree.exact import exact

_LATE, _FREE, _ON_TIME = range(3)
#: A node of the branch and bound takes about n³ steps, and cannot be interrupted.
_MOST_JOBS, _MOST_NODES, _MOST_STEPS = 600, 10_000, 10**10


def lawler_and_moore(jobs: Columns, proof: Proof) -> Ints | None:
    """The jobs on time run by due date. It keeps each end that has more weight than all earlier."""
    by_due, due = ascending(jobs.due), jobs.last_on_time(jobs.due)
    ends, weights, room = jobs.ready[:1], np.zeros(1), proof.room
    origins: list[tuple[int, Ints]] = []  # for each job: the count before it, and where each was
    for job in by_due:
        count, later = len(ends), ends + jobs.time[job]
        fitting = np.searchsorted(later, due[job], "right")
        ends = np.append(ends, later[:fitting])
        weights = np.append(weights, weights[:fitting] + jobs.weight[job])
        kept = ascending(ends)
        kept = kept[np.append(True, weights[kept[1:]] > np.maximum.accumulate(weights[kept])[:-1])]
        kept = kept[np.append(np.diff(ends[kept]) > 0, True)]
        ends, weights = ends[kept], weights[kept]
        origins.append((count, kept.astype(np.int32)))
        if (room := room - 4 * len(kept)) < 100 * len(kept):
            return None
        proof.search.tick()
    place, is_late = len(ends) - 1, []
    for count, kept in reversed(origins):
        is_late.append(kept[place] < count)
        place = kept[place] % count
    return by_due[ascending(is_late[::-1])]


def with_ready_times(jobs: Columns, proof: Proof) -> Ints:
    """The first method is good if windows are wide, and the second if they are narrow."""
    if len(jobs.time) <= _MOST_JOBS:
        proof.order = improve(proof.search, proof.blocks, proof.order, iterations=len(jobs.time))
        with suppress(GaveUp):
            return _by_selection(jobs, proof)
    return _by_rejection(jobs, proof)


def _may_be_on_time(jobs: Columns) -> NDArray[np.bool_]:
    return jobs.ready + jobs.time <= jobs.last_on_time(jobs.due)


class _Intervals(NamedTuple):
    """From each ready time to each due date. A job lies in those up to its row, from its column."""

    length: Floats
    row: Ints
    column: Ints
    time: Floats
    by_density: Ints  # the most weight for its time first
    room: Floats  # scratch: what is left of each length


def _by_selection(jobs: Columns, proof: Proof) -> Ints:
    """Depth first, with a job on time or late. The bound lets jobs be on time in part."""
    search, due, weight = proof.search, jobs.last_on_time(jobs.due), jobs.weight
    (starts, row), (ends, column) = (
        np.unique(each, return_inverse=True) for each in (jobs.ready, due)
    )
    length, by_density = ends - starts[:, None], ascending(ratio(jobs.time, weight))
    intervals = _Intervals(length, row, column, jobs.time, by_density, length.copy())
    # A better schedule is better by a whole unit of the weights, if they have one.
    step = max(0.0, common_unit(weight) - 1e-9 * weight.sum())
    waiting, share = [np.where(_may_be_on_time(jobs), _FREE, _LATE)], np.zeros(len(due))
    for _ in range(min(_MOST_NODES, _MOST_STEPS // len(due) ** 3)):
        if not waiting:
            return proof.order
        search.tick()
        search.nodes, choice = (search.nodes or 0) + 1, waiting.pop()
        bound = float(weight @ (1 - share)) if _fill(intervals, choice, share) else math.inf
        if search.nodes == 1:
            proof.raise_bound(bound, is_at_root=True)
        if bound > search.objective - step or bound >= search.cutoff:
            continue
        if (job := _to_branch_on(jobs, proof, choice, share)) is not None:
            for value in (_LATE, _ON_TIME) if share[job] > 0.5 else (_ON_TIME, _LATE):
                waiting.append(choice.copy())
                waiting[-1][job] = value
    raise GaveUp


def _to_branch_on(jobs: Columns, proof: Proof, choice: Ints, share: Floats) -> int | None:
    """None if the node is solved, or infeasible."""
    in_part = np.minimum(share, 1 - share)
    if in_part.any():
        return int(np.where(in_part > 0, in_part * jobs.weight, -1).argmax())
    columns = jobs.ready, jobs.time, jobs.last_on_time(jobs.due)
    chosen = np.flatnonzero(share)
    if (order := order_on_time(proof, *(each[chosen] for each in columns))) is not None:
        _offer(proof, chosen[order])
        return None
    if order_on_time(proof, *(each[choice == _ON_TIME] for each in columns)) is None:
        return None
    return int(np.where((share > 0) & (choice == _FREE), jobs.time, -1).argmax())


@kernel
def _fill(intervals: _Intervals, choice: Ints, share: Floats) -> bool:
    """Give each job the largest share that still fits. False if those on time do not all fit."""
    for row in range(len(intervals.room)):
        for column in range(intervals.room.shape[1]):
            intervals.room[row, column] = intervals.length[row, column]
    share[:] = 0.0
    for wanted in (_ON_TIME, _FREE):
        for job in intervals.by_density:
            if choice[job] == wanted:
                share[job] = _take_room(intervals, job)
                if wanted == _ON_TIME and share[job] < 1:
                    return False
    return True


@inlined
def _take_room(intervals: _Intervals, job: int) -> float:
    room, time = intervals.room, intervals.time[job]
    rows, first, taken = intervals.row[job] + 1, unsigned(intervals.column[job]), time
    for row in range(rows):
        for column in range(first, room.shape[1]):
            taken = min(taken, room[row, column])
    for row in range(rows if taken > 0 else 0):
        for column in range(first, room.shape[1]):
            room[row, column] -= taken
    return float(max(taken, 0.0) / time) if time else 1.0


def _by_rejection(jobs: Columns, proof: Proof) -> Ints:
    """`exact` on an equivalent instance: due dates are deadlines, and weights are penalties."""
    search, instance = proof.search, proof.search.instance
    may_be_on_time = _may_be_on_time(jobs)
    forms = [
        job._asdict() | {"deadline": job.due, "penalty": job.weight}
        for job, may in zip(instance.jobs, may_be_on_time, strict=True)
        if may
    ]
    if not forms:
        return proof.order
    twin = parse(problem_of(instance), {"objective": "tardiness", "jobs": forms})
    inner, lost = (
        Search(twin, search.seed, None, search.memory_limit),
        jobs.weight[~may_be_on_time].sum(),
    )
    nodes, heard = search.nodes or 0, math.inf

    def pass_on() -> None:
        nonlocal heard
        if inner.objective < heard:
            heard, on_time = inner.objective, order_of(instance, inner.sequence() or ())
            assert on_time is not None
            _offer(proof, on_time)
        search.nodes = nodes + (inner.nodes or 0)
        proof.raise_bound(lost + inner.bound, is_at_root=True)

    def observe(_: Search) -> None:
        pass_on()
        search.tick()

    inner.observer = observe
    try:
        exact(inner)
    finally:
        pass_on()
    return proof.order


def _offer(proof: Proof, on_time: Ints) -> None:
    blocks = proof.blocks
    order = completed(blocks.model, on_time, blocks.size)
    if (value := objective_of(blocks.model, order)) < proof.search.objective:
        proof.order = order
        proof.search.offer(order, value)
