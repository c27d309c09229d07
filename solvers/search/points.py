"""Where a partial schedule stands. Only this module makes, stores and compares such points.

A search carries a whole `Point` about. Once these functions are inlined, the compiler drops the
parts of it that the model does not name. A stored point has only the parts that the model needs.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import by_layout, by_length, inlined
from solvers.compiler.tuples import as_floats, first_floats, lowest, none_larger
from solvers.model.interface import Model, state_size
from solvers.search.features import counts_work, follows_previous, regular, regular_state, rejects
from solvers.search.randomness import scramble

#: Clocks this close, relatively, differ only by the order in which they were rounded. A cost can
#: still jump between them, so what rests on their nearness is an estimate until it is replayed.
SAME_CLOCK = 1e-14

#: The numbers that a model carries beside the clock. It is empty for most.
State = tuple[float, ...]
_Fields = tuple[tuple[Any, ...], ...]


class Point(NamedTuple):
    clock: float
    cost: float
    position: int  # how many blocks are placed
    work_done: float
    previous: int  # the last of them, or -1
    state: State
    has_stopped: bool  # the remaining blocks are rejected; see rejection.py


@inlined
def first_point(clock: float, cost: float, state: State) -> Point:
    return Point(np.float64(clock), cost, 0, 0.0, -1, as_floats(state), False)


@inlined
def point_without_past(clock: float, position: int) -> Point:
    """For a model whose steps depend on nothing else."""
    return Point(clock, 0.0, position, 0.0, -1, (), False)


@inlined
def next_point(
    at: Point, block: int, clock: float, cost: float, work: float, state: State
) -> Point:
    position, done = at.position + 1, at.work_done + work
    return Point(np.float64(clock), cost, position, done, block, as_floats(state), at.has_stopped)


@inlined
def stopped(at: Point, block: int, cost: float) -> Point:
    """After the stop, or a block behind it."""
    return Point(at.clock, cost, at.position + 1, at.work_done, block, at.state, True)


@inlined
def replaced(at: Point, clock: float, cost: float) -> Point:
    return Point(clock, cost, at.position, at.work_done, at.previous, at.state, at.has_stopped)


@inlined
def restarted(at: Point, clock: float) -> Point:
    """With no cost so far, so that the next point has the cost of one step."""
    return replaced(at, clock, 0.0)


@inlined
def shifted(at: Point, positions: int, work: float) -> Point:
    position, done = at.position + positions, at.work_done + work
    return Point(at.clock, at.cost, position, done, at.previous, at.state, at.has_stopped)


@inlined
def after_block(at: Point, previous: int) -> Point:
    return Point(at.clock, at.cost, at.position, at.work_done, previous, at.state, at.has_stopped)


@inlined
def with_state(at: Point, state: State) -> Point:
    return Point(at.clock, at.cost, at.position, at.work_done, at.previous, state, at.has_stopped)


def layout(model: Model) -> np.dtype[Any]:
    """Of a record that holds a point of this model.

    It has a `clock` and a `cost`. Whoever stores it knows its position and its previous block.
    """
    return _layout(counts_work(model), state_size(model), rejects(model))


def extended(point: np.dtype[Any], more: _Fields) -> np.dtype[Any]:
    """A `layout` with more fields."""
    return np.dtype([*point.descr, *more])


@cache
def _layout(has_work: bool, numbers: int, may_stop: bool) -> np.dtype[Any]:
    work = [("work_done", "f8")] if has_work else []
    state = [("state", "f8", (numbers,))] if numbers else []
    stop = [("has_stopped", "i8")] if may_stop else []
    return np.dtype([("clock", "f8"), ("cost", "f8"), *work, *state, *stop])


@inlined
def load(record: Any, position: int, previous: int) -> Point:
    done, state, has_stopped = _load_work(record), _load_state(record), _load_stop(record)
    return Point(record["clock"], record["cost"], position, done, previous, state, has_stopped)


@inlined
def store(record: Any, at: Point) -> None:
    record["clock"], record["cost"] = at.clock, at.cost
    _store_work(record, at)
    _store_state(record, at)
    _store_stop(record, at)


@by_layout
def _load_work(fields: Any) -> Callable[..., Any]:
    return (lambda record: record["work_done"]) if "work_done" in fields else lambda record: 0.0


@by_layout
def _store_work(fields: Any) -> Callable[..., Any]:
    def store_work(record: Any, at: Point) -> None:
        record["work_done"] = at.work_done

    return store_work if "work_done" in fields else lambda record, at: None


@by_layout
def _load_stop(fields: Any) -> Callable[..., Any]:
    if "has_stopped" not in fields:
        return lambda record: False
    return lambda record: record["has_stopped"] != 0


@by_layout
def _store_stop(fields: Any) -> Callable[..., Any]:
    def store_stop(record: Any, at: Point) -> None:
        record["has_stopped"] = at.has_stopped

    return store_stop if "has_stopped" in fields else lambda record, at: None


@by_layout
def _load_state(fields: Any) -> Callable[..., Any]:
    if "state" not in fields:
        return lambda record: ()
    as_tuple = first_floats(fields["state"][0].shape[0])
    return lambda record: as_tuple(record["state"])


@by_layout
def _store_state(fields: Any) -> Callable[..., Any]:
    def store_state(record: Any, at: Point) -> None:
        for index in range(len(at.state)):
            record["state"][index] = at.state[index]

    return store_state if "state" in fields else lambda record, at: None


@inlined
def goes_on_alike(model: Model, one: Point, other: Point, nearness: float) -> bool:
    """Of two points after the same blocks: whether each completion adds the same cost to both.

    That is certain if `nearness`, the share by which clocks may differ, is 0.
    """
    if follows_previous(model) and one.previous != other.previous:
        return False
    if counts_work(model) and not nearness and one.work_done != other.work_done:
        return False
    return one.state == other.state and abs(one.clock - other.clock) <= nearness * abs(other.clock)


@inlined
def same_key(model: Model, one: Point, other: Point) -> bool:
    """Of two points after the same blocks: whether they agree where less is not known to be better.

    Agree means in every bit, because a cost can jump between numbers that differ only by rounding.
    """
    same = not follows_previous(model) or one.previous == other.previous
    same &= not counts_work(model) or one.work_done == other.work_done
    same &= bool(regular_state(model)) or one.state == other.state
    return same & (bool(regular(model)) or one.clock == other.clock)


@inlined
def key_hash(model: Model, at: Point) -> Any:
    """Of all that `same_key` compares."""
    hashed = scramble(block_hash(at.previous)) if follows_previous(model) else np.uint64(0)
    if counts_work(model):
        hashed ^= scramble(~_bits(at.work_done))
    if not regular(model):
        hashed ^= scramble(_bits(at.clock))
    if not regular_state(model):
        hashed ^= _state_hash(at.state)
    return hashed


@inlined
def full_hash(at: Point) -> Any:
    """Of the clock and the state, whether or not they are part of the key."""
    return scramble(scramble(_bits(at.clock)) + _state_hash(at.state))


@inlined
def dominates(one: Point, other: Point, nearness: float) -> bool:
    """Of two points with the same key: whether no completion is better after `other`.

    That is certain if `nearness`, the share by which `one` may end later, is 0.
    """
    if one.cost > other.cost or not none_larger(one.state, other.state):
        return False
    return one.clock <= other.clock or one.clock - other.clock <= nearness * abs(other.clock)


@inlined
def corner_of(one: Point, other: Point) -> Point:
    """The highest point that dominates both."""
    lower = replaced(one, min(one.clock, other.clock), min(one.cost, other.cost))
    return with_state(lower, lowest(one.state, other.state))


@inlined
def has_nan(at: Point) -> bool:
    """A forbidden point may hold anything."""
    return (at.cost != np.inf and not dominates(at, at, 0.0)) or at.cost != at.cost


@inlined
def block_hash(block: int) -> Any:
    return scramble(np.uint64(block + 1) * np.uint64(0x9E3779B97F4A7C15))


@by_length
def _state_hash(length: int) -> Callable[..., Any]:
    def of_numbers(state: State) -> Any:
        hashed = np.uint64(1)
        for index in range(length):
            hashed = scramble(hashed + _bits(state[index]))
        return hashed

    return of_numbers if length else lambda state: np.uint64(0)


@inlined
def _bits(number: float) -> Any:
    return np.float64(number).view(np.uint64)
