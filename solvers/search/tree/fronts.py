"""Partial schedules by their set of remaining blocks, each set with a Pareto front.

Two of them are compared only if they also have the same key; see points.py.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, lowest_bit
from solvers.model.interface import Ints, Model
from solvers.search.points import (
    Point,
    block_hash,
    dominates,
    key_hash,
    load,
    same_key,
)

#: What a node of the current or the next layer holds beside its point.
NODE = (("bound", "f8"), ("hash", "u8"))
#: How each node of a pass was reached. `parent` is a place in the trail, or -1.
TRAIL = np.dtype([("parent", "i4"), ("block", "i4")])
#: A node in the making. `parent` is its place in the current layer; `block` is -1 once dominated.
CHILD = (*NODE, *TRAIL.descr, ("next", "i8"))


class BeamTables(NamedTuple):
    trail: Any
    layers: Any  # [parity of the depth, place]
    sets: Ints  # [parity, place, word]: the remaining blocks, as bits, for any number of them
    children: Any
    buckets: Any  # by hash: 1 + the first child of the chain, or 0
    kept: Ints  # a max-heap, by bound, of the children that go into the next layer


@inlined
def hash_after(model: Model, hashed: Any, at: Point, after: Point) -> Any:
    """A child's hash from its parent's. It covers the set and the key."""
    return hashed ^ block_hash(after.previous) ^ key_hash(model, at) ^ key_hash(model, after)


@inlined
def child_point(child: Any, position: int) -> Point:
    return load(child, position, np.int64(child["block"]))  # type: ignore[arg-type]


@inlined
def word_without(words: Ints, word: int, block: int) -> int:
    return words[word] & ~(np.int64(word == block >> 6) << (block & 63))


@inlined
def unpack(words: Ints, absent: int, blocks: Ints) -> int:
    """List a set's members, apart from `absent`, in rising order; return how many."""
    count = 0
    for word in range(len(words)):
        bits = word_without(words, word, absent)
        while bits:
            blocks[count] = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            count += 1
    return count


@compiled
def enters_front(model: Model, tables: BeamTables, side: int, index: int, nearness: float) -> bool:
    """Add a child to its set's front and drop what it dominates, unless it is dominated itself."""
    child = tables.children[index]
    bucket = _bucket(tables, child["hash"])
    previous, link = -1, np.int64(tables.buckets[bucket])
    while link:
        other = tables.children[link - 1]
        if other["hash"] == child["hash"] and _same_front(model, tables, side, child, other):
            if _absorbs(other, child, nearness):
                return False
            if _absorbs(child, other, nearness):
                other["block"], link = -1, other["next"]
                if previous < 0:
                    tables.buckets[bucket] = link
                else:
                    tables.children[previous]["next"] = link
                continue
        previous, link = int(link - 1), other["next"]
    child["next"], tables.buckets[bucket] = tables.buckets[bucket], index + 1
    return True


@inlined
def _absorbs(one: Any, other: Any, nearness: float) -> bool:
    """Whether `one` can stand for `other`.

    If it ends later by just the share `nearness`, it takes the earlier clock. It is then a lower
    bound on both, and no longer a true schedule.
    """
    if not dominates(child_point(one, 0), child_point(other, 0), nearness):
        return False
    if one["clock"] > other["clock"]:
        one["clock"] = other["clock"]
        one["bound"] = min(one["bound"], other["bound"] - (other["cost"] - one["cost"]))
    return True


@inlined
def clear_fronts(tables: BeamTables, children: int) -> None:
    for index in range(children):
        tables.buckets[_bucket(tables, tables.children[index]["hash"])] = 0


@compiled
def heap_push(tables: BeamTables, count: int, index: int) -> None:
    bound, place = tables.children[index]["bound"], count
    while place and _bound_at(tables, (place - 1) // 2) < bound:
        tables.kept[place] = tables.kept[(place - 1) // 2]
        place = (place - 1) // 2
    tables.kept[place] = index


@compiled
def heap_replace_worst(tables: BeamTables, index: int) -> None:
    bound, place, count = tables.children[index]["bound"], 0, len(tables.kept)
    while 2 * place + 1 < count:
        below = 2 * place + 1
        if below + 1 < count and _bound_at(tables, below + 1) > _bound_at(tables, below):
            below += 1
        if _bound_at(tables, below) <= bound:
            break
        tables.kept[place], place = tables.kept[below], below
    tables.kept[place] = index


@inlined
def _bound_at(tables: BeamTables, place: int) -> float:
    return tables.children[tables.kept[place]]["bound"]


@inlined
def _bucket(tables: BeamTables, hashed: Any) -> Any:
    return hashed & np.uint64(len(tables.buckets) - 1)


@inlined
def _same_front(model: Model, tables: BeamTables, side: int, one: Any, other: Any) -> bool:
    """Equal hashes are not enough for a proof."""
    same = same_key(model, child_point(one, 0), child_point(other, 0))
    sets = tables.sets[side]
    for word in range(sets.shape[1]):
        first = word_without(sets[one["parent"]], word, one["block"])
        same &= first == word_without(sets[other["parent"]], word, other["block"])
    return same
