"""The one problem that every search solves: order blocks, each moving a clock and adding a cost.

A model is a `NamedTuple` of numbers and arrays whose methods Numba compiles. Only `step` is
required; `Model` holds the default of every other method. Compiled methods cannot allocate, so
scratch space goes in a field.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Model:
    """`remaining` always lists the blocks not yet placed, in rising order of their number."""

    def step(self, block: int, clock: float) -> tuple[float, float]:
        """The clock after placing `block` at `clock`, and the cost that this adds."""
        raise NotImplementedError

    def start(self, blocks: Ints) -> float:
        """The clock before the first block, in a schedule of just these `blocks`."""
        return 0.0

    def finish(self, clock: float) -> float:
        """The cost of ending at `clock`."""
        return 0.0

    def bound(self, clock: float, remaining: Ints) -> float:
        """A lower bound on all cost still to come. Needed if a cost can be negative."""
        return 0.0

    def dominated(self, previous: int, block: int) -> bool:
        """Whether `bnb` may skip `block` right after `previous`. Must break ties one way."""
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

    def composes(self) -> bool:
        """Whether the objective is the final clock and `clock_map` describes every step."""
        return False

    def clock_map(self, block: int) -> tuple[float, float, float]:
        """(scale, shift, floor) such that `block` takes t to max(scale·t + shift, floor)."""
        return 1.0, 0.0, 0.0


@dataclass(frozen=True)
class Blocks:
    """A model with what is not compiled about it. A bare model stands for the defaults."""

    model: Any
    size: int
    #: From an order of the blocks to job ids in processing order.
    sequence: Callable[[Ints], list[str]]
    #: The orders of the priority rules that `dispatch` chooses among.
    rules: Callable[[], Sequence[Ints]]
    #: Starting orders for `ils` and `exact`, in place of those.
    hints: Callable[[], Sequence[Ints]] = tuple
    #: Why the orders of these blocks may miss the optimum, if they may.
    restriction: str | None = None


def concatenating(jobs_of_block: Sequence[Sequence[str]]) -> Callable[[Ints], list[str]]:
    """`Blocks.sequence` for blocks whose jobs have a fixed order."""
    return lambda order: [job for block in order.tolist() for job in jobs_of_block[block]]


def ascending(keys: Any, ties: Any = None) -> Ints:
    """The indices that sort `keys`; ties go by `ties`, then by index."""
    return np.argsort(keys, kind="stable") if ties is None else np.lexsort((ties, keys))


def ratio(top: Floats, bottom: Floats) -> Floats:
    """top / bottom as a sort key: 0 where top is 0, else infinite where bottom is 0."""
    return np.divide(top, bottom, out=np.where(top == 0, 0.0, np.inf), where=bottom != 0)


def renumbered(priority: Ints, *keys: Any) -> list[Ints]:
    """The order that sorts each of `keys`, for blocks that are numbered as in `priority`."""
    return [ascending(np.asarray(key)[priority], ties=priority) for key in keys]
