"""Running a user's plain function as an algorithm."""

import math
import os
import random
import sys
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from solvers.domain.checking import evaluate
from solvers.domain.code_locations import place_of
from solvers.domain.errors import InputError
from solvers.domain.result import Status
from solvers.runtime.stopwatch import paused
from solvers.search.context import Search, Stop


def run_function(
    search: Search, function: Callable[..., Any], wanted: list[str], params: Mapping[str, Any]
) -> None:
    def report(sequence: Iterable[Any], bound: float | None = None) -> None:
        accept(search, sequence, bound)
        search.tick()

    limit = search.time_limit if search.time_limit < math.inf else None
    supplied = {"seed": search.seed, "time_limit": limit, "report": report}
    arguments = {name: supplied.get(name, search.metrics.record) for name in wanted}
    before, search.unattended = children_cpu_seconds(), True
    try:
        answer = function(search.instance, **arguments, **params)
    except NotImplementedError as reason:
        raise Stop(Status.SKIPPED, str(reason) or "does not apply") from None
    finally:
        search.child_cpu_seconds, search.unattended = children_cpu_seconds() - before, False
    try:
        if isinstance(answer, str) and answer == Status.INFEASIBLE:
            pass  # it found no schedule, which proves nothing
        elif isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[1], Real | None):
            accept(search, *answer)
        elif answer is not None or not search.incumbents:
            accept(search, answer, None)
    except Stop as stop:
        if stop.status is not Status.INVALID:
            raise
        raise Stop(stop.status, f"{stop.message}{place_of(function)}") from None
    search.tick()


def accept(search: Search, sequence: Any, bound: Any) -> None:
    """Take a sequence and a bound from code that is not ours. Checking is off the clock."""
    if isinstance(sequence, str | bytes) or not isinstance(sequence, Iterable):
        hint = '; if you found none, return "infeasible"' if sequence is None else ""
        raise Stop(Status.INVALID, f"expected a sequence of job ids, not {sequence!r:.60}{hint}")
    if bound is not None and (not isinstance(bound, Real) or math.isnan(bound)):
        raise Stop(Status.INVALID, f"the bound must be a number, not {bound!r:.60}")
    # On the clock, because a generator does its work only now.
    ids: list[Any] = [getattr(job, "id", job) for job in sequence]
    with paused():
        try:
            objective = evaluate(search.instance, ids, search.waits_of(ids)).objective
        except InputError as error:
            raise Stop(Status.INVALID, str(error)) from None
    search.offer_sequence([str(name) for name in ids], objective)
    if bound is not None:
        search.bound = max(search.bound, float(bound))  # not capped: the checker must see it


def seed_global_generators(seed: int) -> None:
    """Python's and NumPy's, and the two that stand in for them in code that Numba compiles."""
    random.seed(seed)
    np.random.seed(seed % 2**32)
    if helper := sys.modules.get("numba._helperlib"):  # the public way would compile a function
        for state in helper.rnd_get_py_state_ptr(), helper.rnd_get_np_state_ptr():
            helper.rnd_seed(state, seed % 2**32)


def children_cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system
