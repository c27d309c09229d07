"""Partial schedules by their set of remaining blocks, each set with a Pareto front.

Two of them are compared only if they also have the same key; see points.py.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, lowest_bit, unsigned
from solvers.compiler.records import Record
from solvers.model.interface import Ints, Model
from solvers.search.features import has_state
from solvers.search.points import Point, block_hash, dominates, full_hash, key_hash, load, same_key

#: What a node of the current or the next layer holds beside its point.
NODE = (("bound", "f8"), ("hash", "u8"))
#: How each node of a pass was reached. `parent` is a place in the trail, or -1.
TRAIL = np.dtype([("parent", "i4"), ("block", "i4")])
#: A node in the making. `parent` is its place in the current layer; `block` is -1 once dominated.
CHILD = (*NODE, *TRAIL.descr, ("bucket", "u4"), ("next", "i4"))

#: Each child earns so many comparisons, and each that is found to be dominated so many more. So
#: fronts take a bounded time for each child, and hardly any where few children can be compared.
_CREDIT_A_CHILD, _CREDIT_A_SUCCESS, _MOST_CREDIT = 16, 4096, 2**18
_DOMINATED, _ENTERED, _UNDECIDED = range(3)


class BeamTables(NamedTuple):
    trail: Any
    layers: Any  # [parity of the depth, place]
    sets: Ints  # [parity, place, word]: the remaining blocks, as bits, for any number of them
    children: Any
    buckets: Any  # by hash: 1 + the first child of the chain, or 0
    kept: Ints  # a max-heap, by bound, of the children that go into the next layer
    corners: Any  # see relaxation/corners.py; empty for most models


class Comparisons(Record):
    nearness: float  # the share by which clocks may differ and still be merged
    credit: int = _MOST_CREDIT
    made: int = 0
    offered: int = 0  # children
    discarded: int = 0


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
            blocks[unsigned(count)] = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            count += 1
    return count


@compiled
def enters_front(
    model: Model, tables: BeamTables, side: int, index: int, comparisons: Comparisons
) -> bool:
    """Add a child to its front and drop what it dominates, unless it is dominated itself.

    If the credit does not last through the front, the child joins only those that equal it.
    """
    child, credit = tables.children[index], min(comparisons.credit + _CREDIT_A_CHILD, _MOST_CREDIT)
    made, child["bucket"] = comparisons.made, _bucket(tables, child["hash"])
    outcome = _enter_chain(model, tables, side, index, comparisons, credit)
    comparisons.offered += 1
    credit -= comparisons.made - made
    comparisons.credit = credit + _CREDIT_A_SUCCESS * (outcome == _DOMINATED)
    if outcome == _UNDECIDED:
        child["bucket"] = _bucket(tables, child["hash"] ^ full_hash(child_point(child, 0)))
        outcome = _enter_chain(model, tables, side, index, comparisons, index)
    comparisons.discarded += outcome == _DOMINATED
    return outcome != _DOMINATED


@inlined
def _enter_chain(
    model: Model, tables: BeamTables, side: int, index: int, comparisons: Comparisons, most: int
) -> int:
    """With at most so many comparisons, in the chain of the child's `bucket`."""
    child, nearness = tables.children[index], comparisons.nearness
    bucket, hashed, at = child["bucket"], child["hash"], child_point(child, 0)
    previous, link, left, outcome = 0, int(tables.buckets[bucket]), most, _ENTERED
    while link and left and outcome == _ENTERED:
        other, left = tables.children[unsigned(link - 1)], left - 1
        rival, following = child_point(other, 0), int(other["next"])
        if other["hash"] != hashed:
            previous = link
        elif dominates(rival, at, nearness) and _same_front(model, tables, side, child, other):
            _absorb(other, child)
            outcome = _DOMINATED
            if has_state(model):  # its fronts are long, and this one may dominate the next too
                _link(tables, bucket, previous, following)
                other["next"], tables.buckets[bucket] = tables.buckets[bucket], link
        elif dominates(at, rival, nearness) and _same_front(model, tables, side, child, other):
            _absorb(child, other)
            comparisons.discarded += 1
            at, other["block"] = child_point(child, 0), -1
            _link(tables, bucket, previous, following)
        else:
            previous = link
        link = following
    if link and outcome == _ENTERED:
        outcome = _UNDECIDED
    if outcome == _ENTERED:
        child["next"], tables.buckets[bucket] = tables.buckets[bucket], index + 1
    comparisons.made += most - left
    return outcome


@inlined
def _link(tables: BeamTables, bucket: int, previous: int, following: int) -> None:
    """Both are 1 + a child's index, or 0 for an end of the chain."""
    if previous:
        tables.children[unsigned(previous - 1)]["next"] = following
    else:
        tables.buckets[bucket] = following


@inlined
def _absorb(one: Any, other: Any) -> None:
    """`one` now stands for `other`. If it ends later, by rounding, it takes the earlier clock.

    It is then a lower bound on both, and no longer a true schedule.
    """
    if one["clock"] > other["clock"]:
        one["clock"] = other["clock"]
        one["bound"] = min(one["bound"], other["bound"] - (other["cost"] - one["cost"]))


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
