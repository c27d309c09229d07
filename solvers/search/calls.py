"""How searches call a model. Each function is put together for the model's class.

A search carries a whole `Point` about. Once these functions are inlined, the compiler drops the
parts of it that the model does not name. They also run as plain Python.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import by_model, inlined, method, unsigned
from solvers.model.interface import Ints, Model, horizon_of, traits

_Code = Callable[..., Any]


class Point(NamedTuple):
    """Where a partial schedule stands."""

    clock: float
    cost: float
    position: int
    work_done: float
    previous: int


class Wrapper:
    """The base of a model that changes only the costs of another, its first field.

    It names only what that model names, and keeps its start, work and precedence.
    """

    inner: Any

    def start(self, blocks: Ints) -> float:
        return origin(self.inner, blocks).clock

    def work(self, block: int) -> float:
        return work(self.inner, block)

    def precedes(self, first: int, second: int) -> bool:
        return precedes(self.inner, first, second)


@by_model
def origin(cls: type) -> _Code:
    """(model, blocks): the point before the first of these blocks."""
    start, is_maximum = method(cls, "start"), method(cls, "bottleneck")

    def before_all(model: Model, blocks: Ints) -> Point:
        return Point(
            np.float64(start(model, blocks)), -np.inf if is_maximum(model) else 0.0, 0, 0.0, -1
        )

    return before_all


@by_model
def advance(cls: type) -> _Code:
    """(model, block, at): the point after placing a block. A forbidden step costs infinity.

    The clock may then be any number, so a model with a `horizon` is not asked again. Other models
    are, as the test slows some searches by half.
    """
    step, past, plus = method(cls, "step"), _past(cls, "step"), _plus(cls)
    work = method(cls if "work" in traits(cls).methods else Model, "work")

    def after_block(model: Model, block: int, at: Point) -> Point:
        block = unsigned(block)
        if has_horizon(model) and at.cost == np.inf:
            return Point(at.clock, at.cost, at.position + 1, at.work_done, block)
        clock, added = step(model, block, at.clock, *past(at))
        cost, done = plus(model, at.cost, added), at.work_done + work(model, block)
        return Point(np.float64(clock), cost, at.position + 1, done, block)

    return after_block


@by_model
def objective(cls: type) -> _Code:
    """(model, at): the objective of a schedule that ends here."""
    if "finish" not in traits(cls).methods:
        return lambda model, at: at.cost
    finish, plus = method(cls, "finish"), _plus(cls)
    return lambda model, at: (
        at.cost if at.cost == np.inf else plus(model, at.cost, finish(model, at.clock))
    )


def latest_clock(model: Any, start: float) -> float:
    """A search may try clocks that no order has, but none after this. A model's tables end here."""
    return max(horizon_of(model)[1], start)


@by_model
def bound(cls: type) -> _Code:
    """(model, at, remaining): a lower bound on the objective of every completion."""
    return _bounding(cls, "bound")


@by_model
def tight_bound(cls: type) -> _Code:
    """Likewise, for `exact` and `ils`."""
    return _bounding(cls, "tight_bound" if "tight_bound" in traits(cls).methods else "bound")


@by_model
def candidates(cls: type) -> _Code:
    """(model, at, remaining, chosen): how many it put into `chosen`. Precedence is not applied."""
    if "candidates" not in traits(cls).methods:
        every = method(cls, "allowed")
        return lambda model, at, remaining, chosen: every(model, remaining, chosen)
    choose, past = method(cls, "candidates"), _past(cls, "candidates")
    return lambda model, at, remaining, chosen: choose(
        model, at.clock, remaining, chosen, *past(at)
    )


@by_model
def settled(cls: type) -> _Code:
    """(model, at, remaining)"""
    is_settled, past = method(cls, "settled"), _past(cls, "settled")
    return lambda model, at, remaining: is_settled(model, at.clock, remaining, *past(at))


@by_model
def dominated(cls: type) -> _Code:
    """(model, before, previous, block), where `before` is the point before `previous`."""
    is_dominated, past = method(cls, "dominated"), _past(cls, "dominated")
    return lambda model, before, previous, block: is_dominated(
        model, previous, block, *past(before)
    )


def _as_it_is(name: str) -> _Code:
    return by_model(lambda cls: method(cls, name))


def _fact(holds: Callable[[Any], object]) -> _Code:
    """A function of a model that is a constant for its class."""

    def choose(cls: Any) -> _Code:
        if issubclass(cls, Wrapper):
            return lambda model: fact(model[0])
        value = bool(holds(traits(cls)))
        return lambda model: value

    fact = by_model(choose)
    return fact


allowed, bottleneck, clock_map, composes, precedes, regular, surcharges = map(
    _as_it_is,
    ["allowed", "bottleneck", "clock_map", "composes", "precedes", "regular", "surcharges"],
)
work = by_model(lambda cls: method(cls if "work" in traits(cls).methods else Model, "work"))
counts_work = _fact(lambda traits: "work" in traits.methods)
has_horizon = _fact(lambda traits: "horizon" in traits.methods)
counts_position = _fact(lambda traits: "position" in traits.named["step"])
has_precedence = _fact(lambda traits: "precedes" in traits.methods)
#: Whether a step depends on the block before, which is then part of a schedule's state.
follows_previous = _fact(lambda traits: "previous" in traits.named["step"])


def _bounding(cls: type, name: str) -> _Code:
    if name not in traits(cls).methods:
        return lambda model, at, remaining: at.cost
    ahead, past, plus = method(cls, name), _past(cls, name), _plus(cls)

    def lowest(model: Model, at: Point, remaining: Ints) -> float:
        value = plus(model, at.cost, ahead(model, at.clock, remaining, *past(at)))
        return value if value == value else -np.inf  # NaN says nothing

    return lowest


def _plus(cls: type) -> _Code:
    """(model, cost, added). It keeps a NaN that is added."""
    if "bottleneck" not in traits(cls).methods:
        return _sum
    is_maximum = method(cls, "bottleneck")

    def sum_or_maximum(model: Model, cost: float, added: float) -> float:
        if is_maximum(model):
            return cost if added <= cost else np.float64(added)
        return cost + added

    return inlined(sum_or_maximum)


@inlined
def _sum(model: Model, cost: float, added: float) -> float:
    return cost + added


def _past(cls: type, name: str) -> _Code:
    return _picking(tuple(Point._fields.index(argument) for argument in traits(cls).named[name]))


@cache
def _picking(places: tuple[int, ...]) -> _Code:
    """From a point to the tuple of its fields at these places."""
    one, two, three = (*places, 0, 0, 0)[:3]
    picks: list[_Code] = [
        lambda at: (),
        lambda at: (at[one],),
        lambda at: (at[one], at[two]),
        lambda at: (at[one], at[two], at[three]),
    ]
    return inlined(picks[len(places)])
