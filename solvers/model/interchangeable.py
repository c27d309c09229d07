"""Which blocks are interchangeable, so that a search need not permute them."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from solvers.domain.instance import Group, Instance
from solvers.model.blocks import Blocks
from solvers.model.interface import Floats, Ints, traits_of, unwrapped

#: Stands for "no two are alike".
NO_KINDS = np.empty(0, np.int64)


def kinds_of(instance: Instance, blocks: Blocks) -> Ints:
    """For each block, the lowest block that equals it in all but its id."""
    if blocks.kinds:
        return blocks.kinds()
    known = traits_of(blocks.model)
    if "precedes" in known.methods or "previous" in known.depends_on:
        return NO_KINDS  # a block is then known by its number
    items = instance.groups or instance.jobs
    if len({item[1 : -1 if instance.groups else None] for item in items}) == len(items):
        return NO_KINDS
    contents: dict[str, Hashable] = {job.id: job[1:] for job in instance.jobs}
    for group in instance.groups:
        contents |= dict.fromkeys((job.id for job in group.jobs), content_of(group))
    in_order = blocks.sequence(np.arange(blocks.size))
    owner = {job.id: group.id for group in instance.groups for job in group.jobs}
    keys = list({owner.get(name, name): contents[name] for name in in_order}.values())
    if blocks.trusted:
        return kinds_by_key(keys)
    return kinds_by_key(zip(keys, *_entries(unwrapped(blocks.model), blocks.size), strict=True))


def content_of(group: Group) -> Hashable:
    return group[1:-1], tuple(sorted(job[1:] for job in group.jobs))


def kinds_by_rows(first: Ints, *columns: Floats) -> Ints:
    """The kinds of blocks that each own the rows of `columns` from their `first` to the next."""
    return kinds_by_key(row_contents(first, *columns))


def row_contents(first: Ints, *columns: Floats) -> list[bytes]:
    rows = (np.array(columns).T + 0.0).tobytes()  # the sum turns -0 into 0
    return [rows[low:high] for low, high in pairwise((first * 8 * len(columns)).tolist())]


def kinds_by_key(keys: Iterable[Hashable]) -> Ints:
    first: dict[Hashable, int] = {}
    kinds = [first.setdefault(key, block) for block, key in enumerate(keys)]
    return np.array(kinds) if len(first) < len(kinds) else NO_KINDS


def _entries(model: Any, size: int) -> Iterator[list[bytes]]:
    """What each array holds for each block: a user's model may know more than the fields."""
    for member in model:
        if isinstance(member, tuple):
            yield from _entries(member, size)
        elif isinstance(member, np.ndarray):
            for axis in (axis for axis, length in enumerate(member.shape) if length == size):
                yield [part.tobytes() for part in np.moveaxis(member, axis, 0)]
