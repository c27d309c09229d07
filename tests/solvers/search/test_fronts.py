"""Fronts in which hardly any node dominates another."""

from typing import NamedTuple

import numpy as np
import pytest

from solvers.search.tree import beam_pass, exact
from tests.solvers.search.test_relaxation import search_of


class Opposed(NamedTuple):
    """One number falls as the other rises, so no state is smaller than another."""

    time: np.ndarray
    modulus: float

    def initial_state(self):
        return 0.0, 0.0

    def step(self, block, clock, state):
        mixed = (3 * state[0] + self.time[block]) % self.modulus
        return clock, 0.0, (mixed, -mixed)

    def finish(self, clock, state):
        return 1 + abs(state[0] - self.modulus // 2)

    def regular(self):
        return True

    def regular_state(self):
        return True


@pytest.mark.parametrize("modulus", [2003.0, 1e9])
def test_comparisons_stay_few_and_equal_nodes_still_merge_in_huge_fronts(monkeypatch, modulus):
    model, passes, new = Opposed(7.0 ** np.arange(8), modulus), [], beam_pass.Comparisons
    monkeypatch.setattr(beam_pass, "Comparisons", lambda **k: passes.append(new(**k)) or passes[-1])
    reached = {(frozenset(), 0.0)}
    distinct = 0
    for _ in range(8):
        reached = {
            (placed | {block}, model.step(block, 0, (number,))[2][0])
            for placed, number in reached
            for block in set(range(8)) - placed
        }
        distinct += len(reached)
    search = search_of(model)
    exact.exact(search, disable="relaxation")
    assert search.objective == min(model.finish(0, (number,)) for _, number in reached)
    last = passes[-1]
    assert last.offered - last.discarded < 2 * distinct
    assert last.made < 2**18 + 20 * last.offered + 4096 * last.discarded
