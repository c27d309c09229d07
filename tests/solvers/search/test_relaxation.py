"""The bounds that come from `step` alone, against enumeration."""

import math
import random
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pytest

from solvers import Status, generate
from solvers.algorithm import Algorithm
from solvers.compiler.jit import interpreted
from solvers.model.blocks import Blocks
from solvers.search.context import Search, Stop, Subtree
from solvers.search.relaxation import integer_clock, policy, subproblem
from solvers.search.tree import exact as tree
from solvers.solving import execute
from tests.solvers import wide
from tests.solvers.search.test_wide_model import SETS, optimum_of
from tests.support import calls_of, close


class Table(NamedTuple):
    """Any costs at all, by block and clock; with idle time, and durations that change."""

    time: np.ndarray
    ready: np.ndarray
    cost: np.ndarray
    closing: np.ndarray
    before: np.ndarray
    slower_from: float
    unit: float

    def step(self, block, clock):
        start = max(clock / self.unit, self.ready[block])
        end = start + self.time[block] + (start >= self.slower_from)
        return end * self.unit, self.cost[block, min(int(end), len(self.closing) - 1)]

    def finish(self, clock):
        return self.closing[min(int(clock / self.unit), len(self.closing) - 1)]

    def precedes(self, first, second):
        return self.before[first, second]

    def bound(self, clock, remaining):
        return -1e6

    def horizon(self):
        latest = self.ready.max() + self.time.sum() + len(self.time)
        return self.time.sum() * self.unit, latest * self.unit


def drawn_table(seed, size):
    rng = np.random.default_rng(seed)
    time = rng.integers(1, rng.integers(2, 6), size).astype(float)
    ready = rng.integers(0, rng.choice([1, 1, 2 * size]), size).astype(float)
    last = int(ready.max() + time.sum()) + size + 1
    cost = rng.integers(-2, 3, (size, last)) * (rng.random((size, last)) < rng.choice([0.2, 1]))
    cost = np.abs(cost).cumsum(axis=1) - 3 if seed % 2 else cost
    cost = cost * rng.choice([1, 1, 0.5, 3, 0.1, math.pi])
    deadlines = rng.integers(last // 3, 2 * last, (size, 1)) if seed % 3 == 0 else last
    cost = np.where(np.arange(last) > deadlines, np.inf, cost)
    shuffle = rng.permutation(size)
    before = np.triu(rng.random((size, size)) < rng.choice([0, 0, 0.2]), 1)[
        np.ix_(shuffle, shuffle)
    ]
    closing = np.arange(last) * float(rng.choice([0, 0, 1, -1]))
    slower_from = float(rng.choice([1e9, 1e9, size]))
    return Table(
        time, ready, cost, closing, before.copy(), slower_from, float(rng.choice([1, 0.25, 10]))
    )


def least(model, prefix=()):
    """By the cheapest way to each set and clock, in plain Python."""
    size, reached = len(model.time), {(frozenset(), 0.0): 0.0}
    for position in range(size):
        layer = {}
        for (placed, clock), cost in reached.items():
            for block in prefix[position : position + 1] or set(range(size)) - placed:
                if set(model.before[:, block].nonzero()[0].tolist()) <= placed:
                    end, added = model.step(block, clock)
                    key = (placed | {block}, end)
                    layer[key] = min(layer.get(key, math.inf), cost + added)
        reached = layer
    return min((cost + model.finish(end) for (_, end), cost in reached.items()), default=math.inf)


def search_of(model, **limits):
    size = len(model.time)
    search = Search(generate("weighted_deterioration", n=size), **limits)
    search.blocks = Blocks(model, size, list, lambda: [np.arange(size)])
    return search


@pytest.fixture
def alone(monkeypatch):
    """The relaxations come in at once, and have to find the optimum themselves."""
    monkeypatch.setattr(tree, "_FIRST_WIDTH", 1)
    monkeypatch.setattr(policy, "_LEAST_WORK", -1)
    monkeypatch.setattr(policy, "_WORK_AN_ENTRY", 0)
    monkeypatch.setattr(policy, "_FEWEST_PASSES", 0)
    monkeypatch.setattr(policy, "_MOST_PASSES", 3)
    monkeypatch.setattr(policy, "_FEWEST_BUCKETS", 7)
    monkeypatch.setattr(policy, "improve", lambda search, blocks, order, iterations: order)
    monkeypatch.setattr(subproblem.Subproblem, "walk_from", lambda *_: None)
    closed, run = [], integer_clock.Sublimation.run
    monkeypatch.setattr(
        integer_clock.Sublimation, "run", lambda self: closed.append(run(self)) or closed[-1]
    )
    return closed


def test_any_table_of_costs(alone):
    """Zeros, ties, negative and fractional costs, idle time, deadlines and precedence."""
    for seed in range(300):
        model = drawn_table(seed, 4 + seed % 5)
        search, bounds, optimum = search_of(model), [], least(model)
        search.observer = lambda each, bounds=bounds: bounds.append(each.bound)
        tree.exact(search)
        assert search.objective == pytest.approx(optimum, abs=1e-9), seed
        assert search.proven and max(bounds, default=-math.inf) <= optimum + 1e-9, seed
    assert len(alone) > 250 and all(alone)


def test_ties_under_two_rankings_keep_an_optimum(alone, monkeypatch):
    """Tardiness with ready times and close due dates, where most exchanges cost nothing."""
    rankings = calls_of(monkeypatch, integer_clock, "ranking_of")
    monkeypatch.setattr(integer_clock, "_LARGE", 0)
    for seed in range(150):
        rng, model = np.random.default_rng(seed), drawn_table(seed, 7)
        ready, total = rng.integers(0, 2 + model.ready.max(), 7), model.time.sum()
        due = rng.integers(total // 2, total // 2 + 4, (7, 1))
        cost = rng.integers(1, 4, (7, 1)) * np.maximum(np.arange(len(model.closing)) - due, 0.0)
        model = model._replace(ready=ready.astype(float), cost=cost)
        tree.exact(search := search_of(model))
        assert search.proven and search.objective == pytest.approx(least(model), abs=1e-9), seed
    assert sum(each.switch > 0 for each in rankings) > 50


def test_a_subtree_is_searched_below_its_prefix(alone):
    for seed in range(60):
        model = drawn_table(seed, 7)
        first = next(block for block in range(7) if not model.before[:, block].any())
        search, optimum = search_of(model), least(model, (first,))
        search.subtree = Subtree((first,), -math.inf)
        tree.exact(search)
        assert least(model) - 1e-9 <= search.objective <= optimum + 1e-9, seed
    assert len(alone) > 40


def test_tables_that_do_not_fit_are_left_to_the_beam(alone):
    for seed in range(40):
        model = drawn_table(seed, 8)
        search = search_of(model, memory_limit=0.02 + seed % 3 / 100)
        try:
            tree.exact(search)
        except Stop as stop:
            assert stop.status == Status.MEMORY_LIMIT
            assert search.bound <= least(model) + 1e-9 <= search.objective + 2e-9
        else:
            assert search.objective == pytest.approx(least(model), abs=1e-9)
    assert not all(alone)


def test_a_horizon_that_misses_a_schedule_is_refused(alone):
    wrong = type("Short", (Table,), {"horizon": lambda self: (0.0, 5.0)})
    model = wrong(*drawn_table(1, 6)._replace(unit=1.0))
    with interpreted(), pytest.raises(Stop) as stopped:
        tree.exact(search_of(model))
    assert stopped.value.status == Status.INVALID and "horizon" in stopped.value.message


@pytest.mark.parametrize("features", SETS, ids="+".join)
def test_every_feature_is_obeyed_or_rules_the_relaxations_out(alone, features):
    exact = Algorithm("wide", "exact", tree.exact, built_in=True)
    with interpreted():
        for seed in range(12):
            instance = wide.drawn(features, seed, size=4 + seed % 2)
            result = execute(exact, Search(instance), {})
            assert result.status in (Status.OPTIMAL, Status.INFEASIBLE), result.message
            assert result.objective == close(optimum_of(instance)), instance.to_json()


class Learning(NamedTuple):
    time: np.ndarray
    ready: np.ndarray
    weight: np.ndarray
    due: np.ndarray
    deadline: np.ndarray
    exponent: float

    def step(self, block, clock, position):
        end = max(clock, self.ready[block]) + self.time[block] * (position + 1) ** self.exponent
        cost = self.weight[block] * max(end - self.due[block], -3.0)
        return end, cost if end <= self.deadline[block] else np.inf

    def bound(self, clock, remaining):
        return -1e6

    def regular(self):
        return True


def test_buckets_never_bound_too_high_however_coarse(alone, monkeypatch):
    tables, bound_table = [], policy.Buckets.bound_table
    monkeypatch.setattr(
        policy.Buckets, "bound_table", lambda *args: tables.append(bound_table(*args)) or tables[-1]
    )
    monkeypatch.setattr(policy.Buckets, "estimate", math.inf)
    for seed in range(80):
        rng, size = random.Random(seed), 5 + seed % 2
        pools = [(0, 1, 2.5, 7), (0, 0, 4, 9.5), (0, 1, 3), (0, 8), (12, 99, 99, 99)]
        columns = (np.array([rng.choice(pool) for _ in range(size)], float) for pool in pools)
        model = Learning(*columns, rng.choice([-0.3, 0.0, 0.3]))
        optimum = math.inf
        for order in permutations(range(size)):
            clock = total = 0.0
            for position, block in enumerate(order):
                clock, cost = model.step(block, clock, position)
                total += cost
            optimum = min(optimum, total)
        search = search_of(model)
        tree.exact(search)
        assert search.proven and search.objective == pytest.approx(optimum, abs=1e-9), seed
    assert len(tables) > 50
