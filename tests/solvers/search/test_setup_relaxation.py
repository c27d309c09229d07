"""The relaxation with setups, against enumeration; and the share of `ils` in `exact`."""

import math
from typing import NamedTuple

import numpy as np
import pytest

import solvers
from solvers import Status
from solvers.search.context import Stop, Subtree
from solvers.search.relaxation import policy, setups, subproblem
from solvers.search.relaxation.bound_table import NO_BOUND_TABLE
from solvers.search.relaxation.setup_network import SetupNetwork
from solvers.search.tree import exact, incumbents
from tests.solvers.search.test_relaxation import search_of
from tests.support import calls_of


class Tables(NamedTuple):
    """Any setups, and any costs by the block before, the block and its end."""

    time: np.ndarray
    ready: np.ndarray
    setup: np.ndarray
    cost: np.ndarray
    closing: np.ndarray
    before: np.ndarray
    is_regular: bool

    def step(self, block, clock, previous):
        end = max(clock + self.setup[previous, block], self.ready[block]) + self.time[block]
        return end, self.cost[previous, block, min(int(end), len(self.closing) - 1)]

    def finish(self, clock):
        return self.closing[min(int(clock), len(self.closing) - 1)]

    def precedes(self, first, second):
        return self.before[first, second]

    def bound(self, clock, remaining):
        return -1e6

    def regular(self):
        return self.is_regular


def drawn(seed, size):
    rng, is_regular = np.random.default_rng(seed), seed % 2 == 1
    time = rng.integers(1, rng.integers(2, 6), size).astype(float)
    ready = rng.integers(0, rng.choice([1, 1, 3 * size]), size).astype(float)
    setup = rng.integers(0, rng.choice([1, 2, 5]), (size + 1, size)).astype(float)
    last = int(ready.max() + time.sum() + setup.max(axis=0).sum()) + 1
    shape = rng.choice([1, size + 1]), size, last
    cost = rng.integers(-2, 3, shape) * (rng.random(shape) < rng.choice([0.2, 1]))
    cost = np.abs(cost).cumsum(axis=2) - 3 if is_regular else cost
    cost = cost * np.full((size + 1, 1, 1), rng.choice([1, 1, 0.5, 0.1, math.pi]))
    if seed % 3 == 0:
        cost = np.where(np.arange(last) > rng.integers(last // 4, last, (size, 1)), np.inf, cost)
    shuffle = rng.permutation(size)
    before = np.triu(rng.random((size, size)) < rng.choice([0, 0, 0.2]), 1)[shuffle][:, shuffle]
    closing = np.arange(last) * float(rng.choice([0, 0, 1, 1 if is_regular else -1]))
    return Tables(time, ready, setup, cost, closing, np.ascontiguousarray(before), is_regular)


def least(model, prefix=()):
    """By the cheapest way to each set, last block and clock, in plain Python."""
    size, reached = len(model.time), {(frozenset(), -1, 0.0): 0.0}
    for position in range(size):
        layer = {}
        for (placed, previous, clock), cost in reached.items():
            for block in prefix[position : position + 1] or set(range(size)) - placed:
                if set(model.before[:, block].nonzero()[0].tolist()) <= placed:
                    end, added = model.step(block, clock, previous)
                    key = placed | {block}, block, end
                    layer[key] = min(layer.get(key, math.inf), cost + added)
        reached = layer
    return min((cost + model.finish(key[2]) for key, cost in reached.items()), default=math.inf)


@pytest.fixture
def tightened(monkeypatch):
    """The relaxation comes after the narrowest pass, and no local search helps it."""
    monkeypatch.setattr(exact, "_FIRST_WIDTH", 1)
    monkeypatch.setattr(incumbents, "_LEAST_WORK", math.inf)
    monkeypatch.setattr(policy, "_LEAST_WORK", -1)
    monkeypatch.setattr(policy, "_WORK_AN_ARC", 0)
    monkeypatch.setattr(policy, "improve", lambda search, blocks, order, iterations: order)
    monkeypatch.setattr(subproblem.Subproblem, "walk_from", lambda *_: None)
    return calls_of(monkeypatch, setups.SetupRelaxation, "tighten")


def assert_proves(seed, size):
    model = drawn(seed, size)
    search, bounds, optimum = search_of(model), [], least(model)
    search.observer = lambda each: bounds.append(each.bound)
    exact.exact(search)
    assert search.objective == pytest.approx(optimum, abs=1e-9), seed
    assert search.proven and max(bounds, default=-math.inf) <= optimum + 1e-9, seed


def test_any_tables_of_setups_and_costs(tightened, monkeypatch):
    deleted, delete_dominated = [], SetupNetwork.delete_dominated

    def counted(network, search, multiplier, cutoff):
        before = len(network.pruned(search, multiplier, cutoff).arcs.cost)
        delete_dominated(network, search, multiplier, cutoff)
        deleted.append(before - len(network.arcs.cost))

    monkeypatch.setattr(SetupNetwork, "delete_dominated", counted)
    for seed in range(300):
        assert_proves(seed, 4 + seed % 4)
    assert len(tightened) > 50 and np.count_nonzero(deleted) > 30


def test_arcs_that_do_not_fit_are_never_stored(tightened, monkeypatch):
    monkeypatch.setattr(setups, "BYTES_AN_ARC", 10**12)
    for seed in range(80):
        assert_proves(seed, 7)
    assert sum(not len(table.successors) for table in tightened) > 10


def test_a_subtree_is_searched_below_its_prefix(tightened):
    for seed in range(80):
        model = drawn(seed, 7)
        first = next(block for block in range(7) if not model.before[:, block].any())
        search = search_of(model)
        search.subtree = Subtree((first,), -math.inf)
        exact.exact(search)
        assert least(model) - 1e-9 <= search.objective <= least(model, (first,)) + 1e-9, seed
    assert len(tightened) > 10


def test_a_small_memory_limit_leaves_a_valid_bound(tightened):
    stopped = 0
    for seed in range(40):
        model = drawn(seed, 8)
        search, optimum = search_of(model, memory_limit=0.01 + seed % 4 / 20), least(model)
        try:
            exact.exact(search)
        except Stop as stop:
            stopped += stop.status == Status.MEMORY_LIMIT
            assert search.bound <= optimum + 1e-9 <= search.objective + 2e-9
        else:
            assert search.objective == pytest.approx(optimum, abs=1e-9)
    assert stopped and tightened


def test_a_few_passes_give_a_bound_before_a_table_pays(monkeypatch):
    monkeypatch.setattr(setups.SetupRelaxation, "tighten", lambda self: self._search.stop())
    instance = solvers.generate("weighted_tardiness", n=30, setups=True, tardiness_factor=0.6)
    stopped = solvers.solve(instance)
    assert stopped.status == "time_limit"
    assert stopped.root_bound < stopped.objective / 2 < stopped.lower_bound < stopped.objective


def test_a_table_comes_at_once_if_those_passes_leave_a_small_gap(monkeypatch):
    is_near = calls_of(monkeypatch, setups.SetupRelaxation, "comes_near")
    monkeypatch.setattr(setups.SetupRelaxation, "tighten", lambda self: self._search.stop())
    monkeypatch.setattr(policy, "_FOR_A_BOUND", 1e-6)
    monkeypatch.setattr(policy, "_WORK_AN_ARC", 1e6)  # no pass has the work for a table
    instance = solvers.generate("weighted_tardiness", n=25, setups=True, tardiness_factor=0.9)
    result = solvers.solve(instance)
    assert result.status == "time_limit" and is_near[-1] and not any(is_near[:-1])
    assert result.lower_bound > 0.9 * result.objective


def test_a_table_is_not_given_up_because_it_has_made_a_pass_cheap(tightened, monkeypatch):
    run = policy.IntegerClockWithSetups.run

    def with_little_work_after_a_table(method):
        has_table = method.proof.bound_table is not NO_BOUND_TABLE
        method.proof.work = 1 if has_table else 10**9
        after_a_table.append(has_table)
        return run(method)

    after_a_table, ascents = [], calls_of(monkeypatch, setups.SetupRelaxation, "comes_near")
    monkeypatch.setattr(policy, "_WORK_AN_ARC", 1)
    monkeypatch.setattr(policy.IntegerClockWithSetups, "run", with_little_work_after_a_table)
    for seed in range(60):
        assert_proves(seed, 7)
    assert any(after_a_table) and not ascents


def test_a_short_proof_does_not_wait_for_ils(monkeypatch):
    monkeypatch.setattr(incumbents, "_LEAST_WORK", 0)
    walks = calls_of(monkeypatch, incumbents._WholeIls, "run")
    result = solvers.solve(solvers.generate("weighted_tardiness", n=14, setups=True))
    assert result.status == "optimal" and result.nodes > 14**2 * exact._FIRST_WIDTH and not walks


def test_exact_takes_the_very_walks_of_ils(monkeypatch):
    """So what `ils` has after some work, `exact` has after a little more."""
    monkeypatch.setattr(incumbents, "_LEAST_WORK", 0)
    monkeypatch.setattr(incumbents, "_TIMES_THE_WORK", 10**6)
    instance = solvers.generate("weighted_tardiness", n=22, setups=True, setup_severity=1)
    alone, within = (solvers.solve(instance, name) for name in ("ils", "exact"))
    assert within.status == "optimal" and len(alone.incumbents) > 1
    assert alone.objective in [each.objective for each in within.incumbents]
    assert within.objective < alone.objective or within.sequence == alone.sequence
