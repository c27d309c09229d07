"""A subtree as precedence constraints, for `exact` with waiting.

Its prefix can end at many clocks, but the beam and the relaxations start from one point.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solvers.model.blocks import Blocks
from solvers.model.interchangeable import NO_KINDS
from solvers.model.interface import Ints, Wrapper
from solvers.search import calls


class _Ranks(NamedTuple):
    inner: Any
    rank: Ints  # a block's position in the prefix, or else its length
    length: int


class Prefixed(_Ranks, Wrapper):
    def has_precedence(self) -> bool:
        return True

    def precedes(self, first: int, second: int) -> bool:
        is_forced = self.rank[first] < self.rank[second]
        return bool(is_forced or calls.precedes(self.inner, first, second))

    def precedes_if_accepted(self, first: int, second: int) -> bool:
        is_forced = self.rank[first] < self.rank[second]
        return bool(is_forced or calls.precedes_if_accepted(self.inner, first, second))

    def penalty(self, block: int) -> float:
        return np.inf if self.rank[block] < self.length else calls.penalty(self.inner, block)


def beginning_with(prefix: tuple[int, ...], blocks: Blocks) -> Blocks:
    """Of a timed model."""
    rank = np.full(blocks.size, len(prefix))
    rank[list(prefix)] = np.arange(len(prefix))
    model = blocks.model._replace(inner=Prefixed(blocks.model.inner, rank, len(prefix)))
    return replace(blocks, model=model, kinds=lambda: NO_KINDS)
