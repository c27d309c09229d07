"""Partial schedules by their set of remaining blocks, each set with a Pareto front.

Two of them are compared only if all else that a step depends on is equal: the last block, the work
done and, unless the model is `regular`, the clock. Equal means in every bit, because a cost can
jump between two clocks that differ only by rounding.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, lowest_bit
from solvers.model.interface import Floats, Ints, Model
from solvers.search.calls import Point, counts_work, follows_previous, regular, work
from solvers.search.randomness import scramble

#: A node of the current or the next layer.
LAYER = np.dtype([("clock", "f8"), ("cost", "f8"), ("bound", "f8"), ("hash", "u8")])
#: How each node of a pass was reached. `parent` is a place in the trail, or -1.
TRAIL = np.dtype([("parent", "i4"), ("block", "i4")])
#: A node in the making. `parent` is its place in the current layer; `block` is -1 once dominated.
CHILD = np.dtype([*LAYER.descr, *TRAIL.descr, ("next", "i8")])


class BeamTables(NamedTuple):
    trail: Any
    layers: Any  # [parity of the depth, place]
    sets: Ints  # [parity, place, word]: the remaining blocks, as bits, for any number of them
    work_done: Floats  # [parity, place]; kept up only for a model that counts it
    children: Any
    buckets: Any  # by hash: 1 + the first child of the chain, or 0
    kept: Ints  # a max-heap, by bound, of the children that go into the next layer


@inlined
def block_hash(block: int) -> Any:
    return scramble(np.uint64(block + 1) * np.uint64(0x9E3779B97F4A7C15))


@inlined
def hash_after(model: Model, hashed: Any, at: Point, after: Point) -> Any:
    """A child's hash from its parent's. It covers all that `_same_state` compares."""
    return hashed ^ block_hash(after.previous) ^ _hash_of(model, at) ^ _hash_of(model, after)


@inlined
def _hash_of(model: Model, at: Point) -> Any:
    hashed = scramble(block_hash(at.previous)) if follows_previous(model) else np.uint64(0)
    if counts_work(model):
        hashed ^= scramble(~np.float64(at.work_done).view(np.uint64))
    if not regular(model):
        hashed ^= scramble(np.float64(at.clock).view(np.uint64))
    return hashed


@inlined
def work_after(model: Model, tables: BeamTables, side: int, child: Any) -> float:
    """For a model that counts work. `side` is the parity of the parent's depth."""
    return tables.work_done[side, child["parent"]] + work(model, np.int64(child["block"]))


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
        if other["hash"] == child["hash"] and _same_state(model, tables, side, child, other):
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
    """Whether `one` can stand for `other`: it costs no more, and ends no later.

    If it ends later by just the share `nearness`, it takes the earlier clock. It is then a lower
    bound on both, and no longer a true schedule.
    """
    if one["cost"] > other["cost"]:
        return False
    if one["clock"] <= other["clock"]:
        return True
    if not one["clock"] - other["clock"] <= nearness * abs(other["clock"]):
        return False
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
def _same_state(model: Model, tables: BeamTables, side: int, one: Any, other: Any) -> bool:
    """Equal hashes are not enough for a proof."""
    same = not follows_previous(model) or one["block"] == other["block"]
    same &= bool(regular(model)) or one["clock"] == other["clock"]
    if counts_work(model):
        same &= work_after(model, tables, side, one) == work_after(model, tables, side, other)
    sets = tables.sets[side]
    for word in range(sets.shape[1]):
        first = word_without(sets[one["parent"]], word, one["block"])
        same &= first == word_without(sets[other["parent"]], word, other["block"])
    return same
