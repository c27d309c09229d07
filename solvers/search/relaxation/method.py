"""What `exact` may do between two passes of its beam to bring the bounds closer together."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from solvers.model.blocks import Blocks
from solvers.model.interface import Ints
from solvers.search.choices import horizon_for
from solvers.search.context import Search
from solvers.search.features import is_timed, rejects, stop_block
from solvers.search.orders import blocks_but
from solvers.search.points import Point
from solvers.search.relaxation.bound_table import NO_BOUND_TABLE, BoundTable

#: MiB for the search's tables when no limit is given, so that results do not depend on a machine.
DEFAULT_MEMORY = 4096


@dataclass
class Proof:
    """One run of `exact` as it stands. A method may replace its blocks, order and tables."""

    search: Search
    blocks: Blocks
    prefix: tuple[int, ...]  # with which every order begins
    order: Ints  # a good one, from which the local search starts
    kinds: Ints
    find_root: Callable[[], Point]
    #: Of the next pass. Its work is an estimate in steps of the model: nothing is ever timed.
    width: int
    work: int = 0
    #: Of the children in the last pass: how many the fronts have discarded.
    share_merged: float = 1.0
    bound_table: BoundTable = NO_BOUND_TABLE
    corners: Any = None  # the table of corners.py
    bytes_held: int = 0  # by a method, beside those tables

    def __post_init__(self) -> None:
        self.first_order = self.order

    @cached_property
    def root(self) -> Point:
        """After the prefix."""
        return self.find_root()

    @cached_property
    def left(self) -> Ints:
        """The blocks that may still run there. The stop is none of them."""
        model, prefix = self.blocks.model, self.prefix
        if rejects(model) and stop_block(model) in prefix:
            return np.empty(0, np.int64)
        return blocks_but(self.blocks.size - rejects(model), prefix)

    @property
    def size(self) -> int:
        return len(self.left)

    @property
    def wait_unit(self) -> float:
        """0 without waiting."""
        return self.blocks.model.timing.unit if is_timed(self.blocks.model) else 0.0

    @property
    def horizon(self) -> tuple[float, float]:
        return horizon_for(self.search.instance, self.blocks)

    @property
    def memory_limit(self) -> float:
        return self.search.memory_limit or DEFAULT_MEMORY

    @property
    def room(self) -> float:
        """The bytes that tables may take."""
        return 0.85 * self.memory_limit * 2**20 - self.search.threads.bytes

    def raise_bound(self, bound: float, is_at_root: bool = False) -> None:
        """A bound on the orders of these blocks says nothing if they may miss the optimum."""
        if not self.blocks.restriction:
            (self.search.raise_bound_at_root if is_at_root else self.search.raise_bound)(bound)


class BoundingMethod(ABC):
    """Before a pass, it runs if it `applies` and its `cost` is no more than that pass's work."""

    def __init__(self, proof: Proof) -> None:
        self.proof = proof

    @abstractmethod
    def applies(self) -> bool: ...

    def cost(self) -> float:
        return 0.0

    @abstractmethod
    def run(self) -> bool:
        """True if the search is over."""

    def is_due(self) -> bool:
        return self.applies() and self.cost() <= self.proof.work
