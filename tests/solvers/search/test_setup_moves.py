"""The scan of `ils` that filters moves by their setups."""

import math
from itertools import combinations

import numpy as np
import pytest

from solvers.compiler.jit import interpreted
from solvers.search.context import Search
from solvers.search.evaluation import objective_of
from solvers.search.local import setup_moves, walk
from solvers.search.local.repair import in_precedence
from solvers.search.local.walkers import Walker
from solvers.search.orders import Move, apply_move
from tests.solvers import wide
from tests.solvers.search.test_wide_model import solve
from tests.support import at_most, close

WITH_SETUPS = [("previous",), *(("previous", each) for each in wide.FEATURES if each != "previous")]


def moves(size):
    for first, gap, end in combinations(range(size + 1), 3):
        yield Move(first, gap, gap, end)
    for first, second in combinations(range(size), 2):
        yield Move(first, first + 1, second, second + 1)


def moved(order, move):
    order = order.copy()
    apply_move(order, move)
    return order


def test_the_filter_adds_up_the_setups_that_a_move_changes():
    rng = np.random.default_rng(0)
    table, order = rng.integers(0, 99, (8, 8)).astype(float), rng.permutation(7)

    def total(order):
        return table[[7, *order], [*order, 7]].sum()

    for move in moves(7):
        assert setup_moves._added_setup(table, order, move) == total(moved(order, move)) - total(
            order
        )


@pytest.mark.parametrize("features", [("previous",), ("previous", "precedes")], ids="+".join)
def test_without_the_filter_no_gain_of_any_two_segments_is_left(monkeypatch, features):
    """The costs are convex in the clock, so no estimate hides one."""
    monkeypatch.setattr(Walker, "goal", -math.inf)
    monkeypatch.setattr(walk, "_AUDIT", 10**9)
    monkeypatch.setattr(setup_moves, "_AUDIT", 1)
    monkeypatch.setattr(setup_moves, "_FEWEST_BLOCKS", 0)
    with interpreted():
        for seed in range(6):
            search = Search(wide.drawn(features, seed, size=8))
            model, before = search.blocks.model, math.inf
            if (order := in_precedence(model, np.arange(8))) is None:
                continue
            walker = Walker(search, model, order)
            while walker.value < before:
                before, _ = walker.value, walker.walk(walker.order, patience=0)
            assert walker.progress.mean_setup >= 0
            assert all(
                at_most(before, objective_of(model, moved(walker.order, m))) for m in moves(8)
            )


def test_with_it_ils_finds_what_exact_proves_under_every_feature(monkeypatch):
    monkeypatch.setattr(setup_moves, "_FEWEST_BLOCKS", 0)
    for seed, features in enumerate(WITH_SETUPS * 5):
        instance = wide.drawn(features, seed, wide.Everything, 10)
        assert solve(instance, "ils").objective == close(solve(instance, "exact").objective)
