"""A group in a few numbers. Time is never shifted by lam/mu, so a tiny mu, or 0, loses nothing."""

from itertools import pairwise
from typing import NamedTuple

from solvers.domain.instance import Group, Job


class Summary(NamedTuple):
    """Started at t with nothing to wait for, the group takes length·(lam + mu·t)."""

    length: float
    release: float  # from this start on, the group's end is never held up by a ready time
    onset: float  # up to this start, the setup is over before any job is ready
    fixed: float  # without waiting, and with short jobs first, the cost is fixed + slope·t
    slope: float
    floor: float  # no start makes the group cost less
    leak: float  # the cost falls at most this fast as the start moves back from `release`
    first_end: float  # the paper's φ, less its constant lam/mu


def in_ready_order(group: Group) -> list[Job]:
    """Lemma 3.1."""
    return sorted(group.jobs, key=lambda job: (job.ready, job.rate))


def is_agreeable(jobs: list[Job]) -> bool:
    return all(one.rate <= other.rate for one, other in pairwise(jobs))


def summarise(setup_rate: float, jobs: list[Job], lam: float, mu: float) -> Summary:
    """`jobs` are in ready order. If they are not agreeable, all costs are lower bounds."""
    length, lengths, earliest_end, floor = setup_rate, 0.0, 0.0, 0.0
    release = onset = (jobs[0].ready - lam * length) / (1 + mu * length)
    leak = 0.0
    for position, job in enumerate(jobs):
        unhindered = (job.ready - lam * length) / (1 + mu * length)
        if unhindered > release:
            release, leak = unhindered, position + mu * lengths
        length += job.rate * (1 + mu * length)
        lengths += length
        earliest_end = max(earliest_end, job.ready)
        earliest_end += job.rate * (lam + mu * earliest_end)
        floor += earliest_end
    if not is_agreeable(jobs):
        length, lengths = setup_rate, 0.0
        for rate in sorted(job.rate for job in jobs):
            length += rate * (1 + mu * length)
            lengths += length
        floor = sum(job.ready + job.rate * (lam + mu * job.ready) for job in jobs)
        leak = len(jobs) + mu * lengths
    slope = len(jobs) + mu * lengths
    first_end = jobs[0].ready + jobs[0].rate * (lam + mu * jobs[0].ready)
    return Summary(length, release, onset, lam * lengths, slope, floor, leak, first_end)
