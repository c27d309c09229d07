"""A group in a few numbers. Time is never shifted by lam/mu, so a tiny mu, or 0, loses nothing."""

from typing import NamedTuple

from solvers.model.interface import Floats, Ints


class Summary(NamedTuple):
    """Started at t with nothing to wait for, the group takes length·(lam + mu·t)."""

    length: float
    release: float  # from this start on, the group's end is never held up by a ready time
    onset: float  # up to this start, the setup is over before any job is ready
    fixed: float  # without waiting, and with short jobs first, the cost is fixed + slope·t
    slope: float
    floor: float  # no start makes the group cost less
    gain_rate: float  # the cost falls at most this fast as the start moves back from `release`
    first_end: float  # the paper's φ, less its constant lam/mu


class Groups(NamedTuple):
    first: Ints  # where each group's jobs begin in the next three
    rate: Floats  # like `ready`, in ready order (Lemma 3.1)
    ready: Floats
    rising_rate: Floats  # equal to `rate` where a group is agreeable
    setup_rate: Floats
    lam: float
    mu: float

    def summary(self, group: int) -> Summary:
        """If the group is not agreeable, all costs are lower bounds."""
        lam, mu, first, end = self.lam, self.mu, self.first[group], self.first[group + 1]
        length, lengths, earliest_end, floor = self.setup_rate[group], 0.0, 0.0, 0.0
        release = onset = (self.ready[first] - lam * length) / (1 + mu * length)
        gain_rate, agreeable = 0.0, True
        for job in range(first, end):
            rate, ready = self.rate[job], self.ready[job]
            agreeable &= rate == self.rising_rate[job]
            unhindered = (ready - lam * length) / (1 + mu * length)
            if unhindered > release:
                release, gain_rate = unhindered, job - first + mu * lengths
            length += rate * (1 + mu * length)
            lengths += length
            earliest_end = max(earliest_end, ready)
            earliest_end += rate * (lam + mu * earliest_end)
            floor += earliest_end
        if not agreeable:
            length, lengths, floor = self.setup_rate[group], 0.0, 0.0
            for job in range(first, end):
                length += self.rising_rate[job] * (1 + mu * length)
                lengths += length
                floor += self.ready[job] + self.rate[job] * (lam + mu * self.ready[job])
            gain_rate = end - first + mu * lengths
        slope = end - first + mu * lengths
        first_end = self.ready[first] + self.rate[first] * (lam + mu * self.ready[first])
        return Summary(length, release, onset, lam * lengths, slope, floor, gain_rate, first_end)
