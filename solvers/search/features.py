"""Which features a model uses. Each is a constant for its class, so unused code is dropped."""

from collections.abc import Callable
from typing import Any

from solvers.compiler.jit import by_model, inlined, method
from solvers.model.interface import Model, Traits, Wrapper, own_method, traits
from solvers.model.specialising import is_kept

_Code = Callable[..., Any]


def through_wrappers(choose: Callable[[Any], _Code], name: str | None = None) -> _Code:
    """`by_model`, where a `Wrapper` answers with its method of that name, or else passes it on."""
    name = name or choose.__name__

    def choose_for_any(cls: type) -> _Code:
        if not issubclass(cls, Wrapper):
            return choose(cls)
        if own_method(cls, name):
            return method(cls, name)
        return lambda model, *args: function(model[0], *args)

    choose_for_any.__name__, choose_for_any.__doc__ = name, choose.__doc__
    function = by_model(choose_for_any)
    return function


def as_defined(name: str) -> _Code:
    """The model's method of that name, as a function."""
    return through_wrappers(lambda cls: method(cls, name), name)


def _fact(name: str, holds: Callable[[Traits], object]) -> Callable[[Any], bool]:
    def choose(cls: Any) -> _Code:
        value = bool(holds(traits(cls)))
        return lambda model: value

    return through_wrappers(choose, name)


def kept(feature: str) -> Callable[[Any], bool]:
    """Whether `specialise` has kept one of a class's `OPTIONAL` features."""

    def choose(cls: Any) -> _Code:
        value = is_kept(cls, feature)
        return lambda model: value

    return through_wrappers(choose, f"has_{feature}")


counts_position = _fact("counts_position", lambda traits: "position" in traits.depends_on)
counts_work = _fact("counts_work", lambda traits: "work" in traits.methods)
follows_previous = _fact("follows_previous", lambda traits: "previous" in traits.depends_on)
has_horizon = _fact("has_horizon", lambda traits: "horizon" in traits.methods)
has_state = _fact("has_state", lambda traits: "state" in traits.depends_on)
has_precedence = _fact("has_precedence", lambda traits: "precedes" in traits.methods)
#: See rejection.py.
rejects = _fact("rejects", lambda traits: False)
stop_block = through_wrappers(lambda cls: lambda model: -1, "stop_block")

#: These depend on the instance too.
bottleneck, regular = as_defined("bottleneck"), as_defined("regular")


@by_model
def is_timed(cls: type) -> _Code:
    """Whether each order gets its best waits; see waiting.py. No wrapper passes this on."""
    value = _is_timed(cls)
    return lambda model: value


@by_model
def untimed(cls: type) -> _Code:
    """The model whose steps take no waits."""
    return (lambda model: model[0]) if _is_timed(cls) else lambda model: model


def _is_timed(cls: type) -> bool:
    return issubclass(cls, Wrapper) and own_method(cls, "waited") is not None


@inlined
def is_stop(model: Any, block: int) -> bool:
    return rejects(model) and bool(block == stop_block(model))


@by_model
def composes(cls: Any) -> _Code:
    is_plain = not issubclass(cls, Wrapper) and "state" not in traits(cls).depends_on
    return method(cls if is_plain else Model, "composes")


@through_wrappers
def regular_state(cls: Any) -> _Code:
    return method(cls if "state" in traits(cls).depends_on else Model, "regular_state")
