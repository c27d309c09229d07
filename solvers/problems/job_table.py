"""Groups as arrays. Building a model is on the clock, so it has no Python loop over the groups."""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import kernel
from solvers.domain.instance import Instance
from solvers.model.blocks import job_ids
from solvers.model.interface import Floats, Ints


class GroupRanges(NamedTuple):
    """How an array with an entry for each job divides into groups."""

    first: Ints  # where each group begins, and one past the last job
    counts: Ints

    def sort(self, *keys: Any) -> Ints:
        """The indices that sort each group by `keys`, the first one first, and then by index."""
        return np.lexsort((*keys[::-1], np.arange(len(self.counts)).repeat(self.counts)))

    def reordered(self, groups: Ints) -> tuple["GroupRanges", Ints]:
        """The ranges with the groups in this order, and the index that each job had before."""
        ranges = _ranges(self.counts[groups])
        moved = (self.first[groups] - ranges.first[:-1]).repeat(ranges.counts)
        return ranges, moved + np.arange(len(moved))


def group_ranges(instance: Instance) -> GroupRanges:
    """Those of `instance.jobs`."""
    members = map(attrgetter("jobs"), instance.groups)
    return _ranges(np.fromiter(map(len, members), np.int64, len(instance.groups)))


def _ranges(counts: Ints) -> GroupRanges:
    first = np.zeros(len(counts) + 1, np.int64)
    counts.cumsum(out=first[1:])
    return GroupRanges(first, counts)


def column(items: Sequence[Any], field: str) -> Floats:
    return np.fromiter(map(attrgetter(field), items), np.float64, len(items))


def sequence_of(instance: Instance, ranges: GroupRanges, jobs: Ints) -> Callable[[Ints], list[str]]:
    """`Blocks.sequence`, where `ranges` divides these places in `instance.jobs` into blocks."""
    return lambda order: job_ids(instance, jobs[ranges.reordered(order)[1]])


@kernel
def summarise(groups: Any, table: Floats) -> None:
    """Fill a column of `table` with `groups.summary(group)`, for each group."""
    for group in range(table.shape[1]):
        summary = groups.summary(group)
        for field in range(len(summary)):
            table[field, group] = summary[field]
