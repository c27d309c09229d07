"""The one problem that every search solves: order blocks, each moving a clock and adding a cost.

A model is a `NamedTuple` of numbers and arrays whose methods Numba compiles. Only `step` is
required; `Model` holds the default of every other method. Compiled methods cannot allocate, so
scratch space goes in a field. Searches do not call these methods but those of search/calls.py.
"""

import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.domain.code_locations import place_of
from solvers.domain.errors import InputError, unknown

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

#: How many blocks came before, the sum of their `work`, and the last of them or -1.
PAST = ("position", "work_done", "previous")
#: What these methods get by naming it, after their own arguments.
_MAY_NAME = dict.fromkeys(("step", "bound", "tight_bound", "candidates", "settled"), PAST) | {
    "dominated": ("clock", "position", "work_done"),
    "finish": (),
}
#: They mean nothing unless `step` names `state`. Then all methods of `_MAY_NAME` may name it.
_STATE_METHODS = ("initial_state", "regular_state")
LONGEST_STATE = 8
#: Methods that only Python calls, and only for a problem with the feature.
METHODS_OF_CHOICES = ("reject", "wait_unit", "horizon")


class Model:
    """`remaining` always lists the blocks not yet placed, in rising order of their number."""

    def step(self, block: int, clock: float) -> tuple[float, float]:
        """The clock after placing `block` at `clock`, and its cost; infinite if forbidden.

        If it names `state`, it returns the next state as a third value.
        """
        raise NotImplementedError

    def initial_state(self) -> tuple[float, ...]:
        """What `step` carries from block to block beside the clock."""
        return ()

    def work(self, block: int) -> float:
        """What `block` adds to the `work_done` of the blocks after it."""
        return 0.0

    def precedes(self, first: int, second: int) -> bool:
        """Whether `first` must come before `second`. Need not be transitively closed."""
        return False

    def bottleneck(self) -> bool:
        """Whether the objective is the largest cost, of a step or `finish`, and not their sum."""
        return False

    def start(self, blocks: Ints) -> float:
        """The clock before the first block, in a schedule of just these `blocks`."""
        return 0.0

    def finish(self, clock: float) -> float:
        """The cost of ending at `clock`."""
        return 0.0

    def bound(self, clock: float, remaining: Ints) -> float:
        """A lower bound on all cost still to come. Needed if a sum has negative terms."""
        return 0.0

    def horizon(self) -> tuple[float, float]:
        """The least and the greatest clock at which a schedule can end."""
        return -np.inf, np.inf

    def dominated(self, previous: int, block: int) -> bool:
        """Whether `bnb` may skip `block` right after `previous`. Must break ties one way.

        It may also name `clock`, `position` and `work_done`, as they were before `previous`.
        """
        return False

    def tight_bound(self, clock: float, remaining: Ints) -> float:
        """The bound of `exact` and `ils`, where `bound` has to stay a paper's."""
        return self.bound(clock, remaining)

    def surcharges(self, clock: float, remaining: Ints, extra: Floats) -> None:
        """Set `extra[block]` to how much, at least, cost plus `tight_bound` rise if it is next.

        It spares `exact` most calls of `tight_bound`, which must then never fall along a path.
        """

    def candidates(self, clock: float, remaining: Ints, chosen: Ints) -> int:
        """Fill `chosen` with blocks, one of which begins a best completion; return how many."""
        return self.allowed(remaining, chosen)

    def allowed(self, remaining: Ints, chosen: Ints) -> int:
        """Likewise, the blocks that may come next at all. Only `exact` obeys it."""
        for index in range(len(remaining)):
            chosen[index] = remaining[index]
        return len(remaining)

    def settled(self, clock: float, remaining: Ints) -> bool:
        """Whether `remaining`, in that order, is a best completion."""
        return False

    def regular(self) -> bool:
        """Whether an earlier clock never makes the rest of a schedule cost more."""
        return False

    def regular_state(self) -> bool:
        """Whether a state that is no larger in any number never makes it cost more."""
        return False

    def composes(self) -> bool:
        """Whether the objective is the final clock and `clock_map` describes every step."""
        return False

    def clock_map(self, block: int) -> tuple[float, float, float]:
        """(scale, shift, floor) such that `block` takes t to max(scale·t + shift, floor)."""
        return 1.0, 0.0, 0.0


class Wrapper:
    """The base of a model that is built around another, its first field.

    Searches call it through search/calls.py and search/features.py. Where it has a method with the
    name and the arguments of such a function, that is used. All else is answered by `inner`.
    """

    inner: Any

    def horizon(self) -> tuple[float, float]:
        return horizon_of(self.inner)


def layers_of(model: Any) -> list[Any]:
    """The model and those inside it, from the outside in."""
    return [model, *layers_of(model.inner)] if isinstance(model, Wrapper) else [model]


def unwrapped(model: Any) -> Any:
    return unwrapped(model.inner) if isinstance(model, Wrapper) else model


class Traits(NamedTuple):
    """What a model class says beyond the two-argument `step`."""

    #: The further arguments that each method of `_MAY_NAME` names, in its order.
    named: dict[str, tuple[str, ...]]
    methods: frozenset[str]
    #: Those that a step depends on.
    depends_on: frozenset[str]


def traits_of(model: Any) -> Traits:
    model_class: Any = type(unwrapped(model))
    return traits(model_class)


@cache
def traits(model_class: type) -> Traits:
    """Raises `InputError` if the class is no model."""
    label = model_class.__name__
    if not hasattr(model_class, "_fields") or not own_method(model_class, "step"):
        place = place_of(model_class)
        raise InputError(
            f"a model must be a NamedTuple with a method step, and {label} is not{place}"
        )
    methods = frozenset(
        n for n in vars(Model) if own_method(Model, n) and own_method(model_class, n)
    )
    has_state = _names_state(model_class)
    if has_state and "initial_state" not in methods:
        reason = "has the argument state, so it needs a method initial_state(self)"
        raise InputError(f"{label}.step {reason}{place_of(own_method(model_class, 'step'))}")
    methods = methods if has_state else methods.difference(_STATE_METHODS)
    named = dict.fromkeys(_MAY_NAME, tuple[str, ...]())
    for name in methods:
        wanted = list(inspect.signature(getattr(Model, name)).parameters)
        given = list(inspect.signature(getattr(model_class, name)).parameters.values())
        if name == "horizon" or (name == "work" and not _names_work(model_class)):
            continue  # asked for only where it is needed, so it may be the user's own
        place = place_of(getattr(model_class, name))
        if len(given) < len(wanted):
            raise InputError(f"{label}.{name} must take ({', '.join(wanted)}){place}")
        more, allowed = given[len(wanted) :], _MAY_NAME.get(name, ())
        allowed += ("state",) if has_state and name in _MAY_NAME else ()
        while more and more[-1].name not in allowed and more[-1].default is not more[-1].empty:
            more.pop()
        for parameter in more:
            if parameter.name == "state" and name in _MAY_NAME and not has_state:
                raise InputError(f"{label}.{name} has the argument state, but step does not{place}")
            if parameter.name not in allowed:
                error = unknown(f"argument of {label}.{name}", parameter.name, allowed)
                raise InputError(f"{error}{place}")
            if parameter.kind is parameter.KEYWORD_ONLY:
                raise InputError(f"{label}.{name}: {parameter.name} cannot be keyword-only{place}")
        if more:
            named[name] = tuple(parameter.name for parameter in more)
    if _names_work(model_class) and "work" not in methods:
        reason = "has the argument work_done, so it needs a method work(self, block)"
        raise InputError(f"{label} {reason}{place_of(model_class)}")
    unused = set(vars(model_class).get("_unused", ()))  # see `specialise`
    counts_work = _names_work(model_class) and "work_done" not in unused
    methods = methods if counts_work else methods - {"work"}
    return Traits(named, methods, frozenset(named["step"]) - unused)


def state_size(model: Any) -> int:
    """How many numbers its state has. Raises `InputError` if `initial_state` returns no state."""
    if "initial_state" not in traits_of(model).methods:
        return 0
    model = unwrapped(model)
    state = model.initial_state()
    if not is_state(state):
        wanted = f"a tuple of 1 to {LONGEST_STATE} numbers, such as (0.0,)"
        raise InputError(
            f"{type(model).__name__}.initial_state must return {wanted}, not {state!r:.60}"
            f"{place_of(type(model).initial_state)}"
        )
    return len(state)


def is_state(value: Any) -> bool:
    fits = isinstance(value, tuple) and 1 <= len(value) <= LONGEST_STATE
    return fits and all(isinstance(each, Real | np.bool_) for each in value)


def horizon_of(model: Any) -> tuple[float, float]:
    """A model may have a field, or a helper, that is named `horizon` and means something else."""
    own = own_method(type(model), "horizon")
    pair = own(model) if own and own.__code__.co_argcount == 1 else None
    if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
        return -np.inf, np.inf
    return float(pair[0]), float(pair[1])


def own_method(model_class: type, name: str) -> Callable[..., Any] | None:
    """None also where the name is a field's."""
    member = getattr(model_class, name, None)
    inherited = name.startswith("__") or name in ("_asdict", "_replace")
    return member if inspect.isfunction(member) and not inherited else None


def required_method(model: Any, signature: str, feature: str) -> Callable[..., Any]:
    """One that a feature of the problem needs. Without the feature, its name means nothing."""
    name, _, arguments = signature.partition("(")
    if function := own_method(type(model), name):
        with suppress(TypeError):
            inspect.signature(function).bind(*arguments.split(","))
            return function
    hint = f"; give the field {name} another name" if name in model._fields else ""
    raise InputError(
        f"the problem has {feature}=True, so {type(model).__name__} needs a method {signature}"
        f"{place_of(function or type(model))}{hint}"
    )


def _names_work(model_class: type) -> bool:
    functions = filter(None, (own_method(model_class, name) for name in _MAY_NAME))
    return any("work_done" in list(inspect.signature(each).parameters)[3:] for each in functions)


def _names_state(model_class: type) -> bool:
    """With a default and without `initial_state`, the argument is the user's own."""
    step: Any = own_method(model_class, "step")
    named = [p for p in list(inspect.signature(step).parameters.values())[3:] if p.name == "state"]
    has_start = own_method(model_class, "initial_state") is not None
    return any(has_start or parameter.default is parameter.empty for parameter in named)
