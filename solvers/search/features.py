"""Which features a model uses. Each is a constant for its class, so unused code is dropped."""

from collections.abc import Callable
from typing import Any

from solvers.compiler.jit import by_model, method
from solvers.model.interface import Model, Traits, traits


class Wrapper:
    """The base of a model that changes only the costs of another, its first field.

    It has the features of that model, starts where it does, and sums its own costs. In place of
    `step` and `finish`, it has the methods `advance` and `objective`, which take whole points.
    """

    inner: Any


def _fact(holds: Callable[[Traits], object]) -> Callable[[Any], bool]:
    def choose(cls: Any) -> Callable[..., Any]:
        if issubclass(cls, Wrapper):
            return lambda model: fact(model[0])
        value = bool(holds(traits(cls)))
        return lambda model: value

    fact = by_model(choose)
    return fact


def _carries_state(cls: Any) -> bool:
    return not issubclass(cls, Wrapper) and "state" in traits(cls).depends_on


counts_position = _fact(lambda traits: "position" in traits.depends_on)
counts_work = _fact(lambda traits: "work" in traits.methods)
follows_previous = _fact(lambda traits: "previous" in traits.depends_on)
has_horizon = _fact(lambda traits: "horizon" in traits.methods)
has_state = _fact(lambda traits: "state" in traits.depends_on)
has_precedence = _fact(lambda traits: "precedes" in traits.methods)

#: These depend on the instance too.
bottleneck = by_model(lambda cls: method(cls, "bottleneck"))
composes = by_model(lambda cls: method(Model if _carries_state(cls) else cls, "composes"))
regular = by_model(lambda cls: method(cls, "regular"))
regular_state = by_model(lambda cls: method(cls if _carries_state(cls) else Model, "regular_state"))


def unwrapped(model: Any) -> Any:
    return model.inner if isinstance(model, Wrapper) else model
