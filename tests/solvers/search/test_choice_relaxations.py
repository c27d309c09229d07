"""The relaxations with rejection and waiting, against a dynamic programme in plain Python."""

import math

import numpy as np
import pytest

from solvers.search.context import Subtree
from solvers.search.rejection import with_rejection
from solvers.search.relaxation import integer_clock, policy, setups
from solvers.search.relaxation.corners import Corners
from solvers.search.tree import exact
from solvers.search.waiting import with_waiting
from tests.solvers import choosing
from tests.solvers.search import test_relaxation, test_setup_relaxation
from tests.solvers.search.test_corners import corners  # noqa: F401
from tests.solvers.search.test_relaxation import alone, search_of  # noqa: F401
from tests.solvers.search.test_setup_relaxation import tightened  # noqa: F401
from tests.solvers.search.test_wide_model import solve
from tests.support import calls_of, close

CHOICES = [(True, False), (False, True), (True, True)]
COUNT = 150
IDS = ["rejection", "waiting", "both"]


class Table(test_relaxation.Table):
    """The choices are no fields, so only Python sees them."""

    def reject(self, block):
        return self.penalties[block]

    def wait_unit(self):
        return self.wait

    def horizon(self):
        return 0.0, test_relaxation.Table.horizon(self)[1]


class Tables(test_setup_relaxation.Tables):
    reject, wait_unit = Table.reject, Table.wait_unit

    def horizon(self):
        return 0.0, len(self.closing) - 1.0


def with_choices(model, seed, rejects, waits):
    """The search, and the model with its penalties and its unit."""
    rng, size = np.random.default_rng(seed), len(model.time)
    scale = rng.choice([1, 1, 0.3])
    pool = [-1, 0, 1, 2, 5, 20, 1e18, math.inf, math.inf] if rejects else [math.inf]
    model.penalties = scale * rng.choice(rng.choice(pool, 4), size)
    model.wait = float(rng.choice([1, 1, 2, 3]) * getattr(model, "unit", 1) * waits)
    search = search_of(model)
    blocks = search.blocks
    blocks = with_rejection(search.instance, blocks, always=True) if rejects else blocks
    search.blocks = with_waiting(blocks) if waits else blocks
    return search


def least(model, has_setups, first=None):
    """By the cheapest way to each set, last block and clock. Waiting ends at the horizon."""
    size, latest, best = len(model.time), model.horizon()[1], math.inf
    before = np.linalg.matrix_power(model.before | np.eye(size, dtype=bool), size)
    reached = {(frozenset(), -1, 0.0): 0.0}
    while reached:
        layer = {}
        for (placed, previous, clock), cost in reached.items():
            left = set(range(size)) - placed
            if placed or first is None:
                rejected = sum(model.penalties[block] for block in left)
                best = min(best, cost + model.finish(clock) + rejected)
            starts = np.arange(clock, latest + 1e-9, model.wait) if model.wait else [clock]
            for block in left if placed or first is None else [first]:
                for start in () if before[block, list(placed)].any() else starts:
                    end, added = model.step(block, start, *[previous] * has_setups)
                    key = placed | {block}, block if has_setups else -1, end
                    if end <= latest and cost + added < layer.get(key, math.inf):
                        layer[key] = cost + added
        reached = layer
    return best


def assert_proves(search, optimum, seed):
    bounds = []
    search.observer = lambda each: bounds.append(each.bound)
    exact.exact(search)
    assert search.objective == pytest.approx(optimum, rel=1e-9, abs=1e-9), seed
    assert search.proven and max(bounds, default=-math.inf) <= optimum + 1e-9 * (1 + abs(optimum))


@pytest.mark.parametrize(("rejects", "waits"), CHOICES, ids=IDS)
def test_any_table_of_costs(alone, monkeypatch, rejects, waits):  # noqa: F811
    refined = calls_of(monkeypatch, integer_clock, "refine")
    for seed in range(COUNT):
        monkeypatch.setattr(integer_clock, "_LARGE", 10**9 * (seed % 4))
        model = Table(*test_relaxation.drawn_table(seed, 4 + seed % 3))
        assert_proves(with_choices(model, seed, rejects, waits), least(model, False), seed)
    assert len(alone) > 0.8 * COUNT and all(alone) and len(refined) > 10


@pytest.mark.parametrize(("rejects", "waits"), CHOICES, ids=IDS)
def test_any_tables_of_setups_and_costs(tightened, monkeypatch, rejects, waits):  # noqa: F811
    for seed in range(COUNT // 2):
        monkeypatch.setattr(setups, "BYTES_AN_ARC", 13 if seed % 3 else 10**12)
        model = Tables(*test_setup_relaxation.drawn(seed, 4 + seed % 2))
        assert_proves(with_choices(model, seed, rejects, waits), least(model, True), seed)
    assert {bool(len(table.successors)) for table in tightened} == {False, True}


@pytest.mark.parametrize("waits", [False, True])
def test_a_subtree_is_searched_below_its_prefix(alone, waits):  # noqa: F811
    for seed in range(COUNT // 4):
        model = Table(*test_relaxation.drawn_table(seed, 5))
        first = next(block for block in range(5) if not model.before[:, block].any())
        search = with_choices(model, seed, True, waits)
        search.subtree = Subtree((first,))
        exact.exact(search)
        lowest, highest = least(model, False), least(model, False, first)
        assert lowest - 1e-9 * (1 + abs(lowest)) <= search.objective, seed
        assert search.objective <= highest + 1e-9 * (1 + abs(highest)), seed
    assert len(alone) > COUNT // 8


def test_buckets_with_rejection(alone, monkeypatch):  # noqa: F811
    tables = calls_of(monkeypatch, policy.Buckets, "bound_table")
    monkeypatch.setattr(policy.Buckets, "estimate", math.inf)
    model_class = choosing.naming_just(("position", "precedes"))
    for seed in range(60):
        features = ("position", "deadlines", "precedes")[: 1 + seed % 3]
        instance = choosing.drawn(("rejection",), features, seed, model_class, 5, signed=1)
        if any(job.penalty != choosing.MUST_RUN for job in instance.jobs):
            assert solve(instance, "exact").objective == close(choosing.optimum(instance)), seed
    assert len(tables) > 15


@pytest.mark.usefixtures("corners")
def test_corners_with_rejection(monkeypatch):
    bounds = calls_of(monkeypatch, Corners, "tighten")
    for seed in range(60):
        features = ("deadlines", "precedes")[: seed % 3]
        values = {"signed": 1, "declared": 3}
        instance = choosing.drawn(("rejection",), features, seed, choosing.WithState, 5, **values)
        if any(job.penalty != choosing.MUST_RUN for job in instance.jobs):
            assert solve(instance, "exact").objective == close(choosing.optimum(instance)), seed
    assert len(bounds) > 10
