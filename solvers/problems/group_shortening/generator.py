"""Section 3.4 of the paper."""

from typing import Any

from numpy.random import Generator

from solvers.domain.errors import InputError
from solvers.domain.grid import Range
from solvers.problems.group_shortening.model import GroupMap, group_map
from solvers.problems.random_draws import group_slices, records, uniform

_ATTEMPTS = 50


def generate(
    rng: Generator,
    n: int,
    m: int,
    time: Range = (0.01, 0.5),
    ready: Range = (1, 100),
    setup: Range = (1, 100),
    beta: float = 0.00005,
    spread: float = 0.0,
) -> dict[str, Any]:
    """With `spread`, ready times run from 0 to that multiple of all setup and processing time.

    An instance is drawn again unless a priority rule shows that it can end before 1/beta.
    """
    if beta < 0 or spread < 0 or beta * time[1] >= 1:
        raise InputError("beta and spread must be at least 0, and beta·time below 1")
    for _ in range(_ATTEMPTS):
        members = group_slices(rng, n, m)
        setups, times = uniform(rng, setup, m), uniform(rng, time, n)
        readies = uniform(rng, (0, spread * sum(setups + times)) if spread else ready, n)
        maps = []
        for own_setup, part in zip(setups, members, strict=True):
            in_order = sorted(zip(readies[part], times[part], strict=True))
            own_readies, own_times = zip(*in_order, strict=True)
            maps.append(group_map(own_setup, own_readies, own_times, beta))
        if beta * _known_makespan(maps) < 1:
            jobs = records(time=times, ready=readies)
            return {"beta": beta, "groups": records(setup=setups, jobs=[jobs[p] for p in members])}
    raise InputError(f"no instance with m={m} ends before 1/beta = {1 / beta:g}; lower beta")


def _known_makespan(maps: list[GroupMap]) -> float:
    ends = []
    for order in (sorted(maps, key=lambda g: g.urgency), sorted(maps, key=lambda g: g.release)):
        clock = 0.0
        for group in order:
            clock = group.scale * max(clock, group.release) + group.shift
        ends.append(clock)
    return min(ends)
