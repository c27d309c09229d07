"""How searches call a model. Each function is put together for the model's class.

They also run as plain Python, for the model check.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from solvers.compiler.jit import inlined, method, unsigned
from solvers.model.interface import Ints, Model, Wrapper, horizon_of, traits
from solvers.search.features import as_defined, bottleneck, has_horizon, through_wrappers
from solvers.search.points import Point, State, first_point, next_point, restarted

_Code = Callable[..., Any]


class OtherCosts(Wrapper):
    """It sums costs of its own, with the methods `advance` and `objective`, and claims nothing."""

    def origin(self, blocks: Ints) -> Point:
        first = origin(self.inner, blocks)
        return restarted(first, first.clock)

    def bottleneck(self) -> bool:
        return False

    def regular(self) -> bool:
        return False

    def regular_state(self) -> bool:
        return False

    def horizon(self) -> tuple[float, float]:
        return -np.inf, np.inf


@through_wrappers
def origin(cls: type) -> _Code:
    """(model, blocks): the point before the first of these blocks."""
    start, initial_state = method(cls, "start"), _if_in_use(cls, "initial_state")
    return lambda model, blocks: first_point(
        start(model, blocks), -np.inf if bottleneck(model) else 0.0, initial_state(model)
    )


@through_wrappers
def advance(cls: Any) -> _Code:
    """(model, block, at): the point after placing a block. A forbidden step costs infinity.

    The clock may then be any number, so a model with a `horizon` is not asked again. Other models
    are, as the test slows some searches by half.
    """
    step, plus, work = _step(cls), _plus(cls), _if_in_use(cls, "work")

    def after_block(model: Model, block: int, at: Point) -> Point:
        block = unsigned(block)
        if has_horizon(model) and at.cost == np.inf:
            return next_point(at, block, at.clock, at.cost, 0.0, at.state)
        clock, added, state = step(model, block, at)
        return next_point(at, block, clock, plus(model, at.cost, added), work(model, block), state)

    return after_block


@through_wrappers
def objective(cls: Any) -> _Code:
    """(model, at): the objective of a schedule that ends here."""
    if "finish" not in traits(cls).methods:
        return lambda model, at: at.cost
    finish, past, plus = method(cls, "finish"), _past(cls, "finish"), _plus(cls)
    return lambda model, at: (
        at.cost if at.cost == np.inf else plus(model, at.cost, finish(model, at.clock, *past(at)))
    )


def latest_clock(model: Any, start: float) -> float:
    """A search may try clocks that no order has, but none after this. A model's tables end here."""
    return max(horizon_of(model)[1], start)


@through_wrappers
def bound(cls: type) -> _Code:
    """(model, at, remaining): a lower bound on the objective of every completion."""
    return _bounding(cls, "bound")


@through_wrappers
def tight_bound(cls: type) -> _Code:
    """Likewise, for `exact` and `ils`."""
    return _bounding(cls, "tight_bound" if "tight_bound" in traits(cls).methods else "bound")


@through_wrappers
def candidates(cls: type) -> _Code:
    """(model, at, remaining, chosen): how many it put into `chosen`. Precedence is not applied."""
    if "candidates" not in traits(cls).methods:
        every = method(cls, "allowed")
        return lambda model, at, remaining, chosen: every(model, remaining, chosen)
    choose, past = method(cls, "candidates"), _past(cls, "candidates")
    return lambda model, at, remaining, chosen: choose(
        model, at.clock, remaining, chosen, *past(at)
    )


@through_wrappers
def settled(cls: type) -> _Code:
    """(model, at, remaining)"""
    is_settled, past = method(cls, "settled"), _past(cls, "settled")
    return lambda model, at, remaining: is_settled(model, at.clock, remaining, *past(at))


@through_wrappers
def dominated(cls: type) -> _Code:
    """(model, before, previous, block), where `before` is the point before `previous`."""
    is_dominated, past = method(cls, "dominated"), _past(cls, "dominated")
    return lambda model, before, previous, block: is_dominated(
        model, previous, block, *past(before)
    )


@through_wrappers
def penalty(cls: type) -> _Code:
    """(model, block): what rejecting it costs."""
    return lambda model, block: np.inf


@through_wrappers
def precedes_if_accepted(cls: type) -> _Code:
    """(model, first, second). With rejection, `precedes` has only the pairs that always hold."""
    return method(cls, "precedes")


@through_wrappers
def is_overtaken(cls: type) -> _Code:
    """(model, at, block, remaining): whether it can only be rejected, as a successor is placed."""
    return lambda model, at, block, remaining: False


@through_wrappers
def may_accept(cls: type) -> _Code:
    """(model, order): whether the accepted blocks keep `precedes_if_accepted`."""
    return lambda model, order: True


@through_wrappers
def may_accept_after(cls: type) -> _Code:
    """(model, order, move): whether they still would after the move."""
    return lambda model, order, move: True


@through_wrappers
def waited(cls: type) -> _Code:
    """(model, at, units): the point after that wait; forbidden if there is none so long.

    The beam asks for one wait after the other, from 0 on.
    """
    return lambda model, at, units: at


@through_wrappers
def is_worth_the_wait(cls: type) -> _Code:
    """(model, after, units): whether no shorter wait before the last block was as good."""
    return lambda model, after, units: True


allowed, clock_map = as_defined("allowed"), as_defined("clock_map")
precedes, surcharges = as_defined("precedes"), as_defined("surcharges")


def _if_in_use(cls: type, name: str) -> _Code:
    """The default, if the model's method of that name is only a helper."""
    return method(cls if name in traits(cls).methods else Model, name)


def _step(cls: type) -> _Code:
    """(model, block, at): the clock, the cost of the step, and the state."""
    step, past = method(cls, "step"), _past(cls, "step")

    def without_state(model: Model, block: int, at: Point) -> tuple[float, float, State]:
        clock, cost = step(model, block, at.clock, *past(at))
        return clock, cost, ()

    if "state" not in traits(cls).named["step"]:
        return inlined(without_state)
    return inlined(lambda model, block, at: step(model, block, at.clock, *past(at)))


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
    return _sum_or_maximum if "bottleneck" in traits(cls).methods else _sum


@inlined
def _sum_or_maximum(model: Model, cost: float, added: float) -> float:
    if bottleneck(model):
        return cost if added <= cost else np.float64(added)
    return cost + added


@inlined
def _sum(model: Model, cost: float, added: float) -> float:
    return cost + added


def _past(cls: type, name: str) -> _Code:
    return _picking(tuple(Point._fields.index(argument) for argument in traits(cls).named[name]))


@cache
def _picking(places: tuple[int, ...]) -> _Code:
    """From a point to the tuple of its fields at these places."""
    one, two, three, four = (*places, 0, 0, 0, 0)[:4]
    picks: list[_Code] = [
        lambda at: (),
        lambda at: (at[one],),
        lambda at: (at[one], at[two]),
        lambda at: (at[one], at[two], at[three]),
        lambda at: (at[one], at[two], at[three], at[four]),
    ]
    return inlined(picks[len(places)])
