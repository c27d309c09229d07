"""The moves of `ils` against replaying every neighbour, and its effort."""

import math
from itertools import combinations, repeat
from typing import NamedTuple

import numpy as np
import pytest

import solvers
from solvers.compiler.jit import interpreted
from solvers.search.context import Search
from solvers.search.evaluation import objective_of
from solvers.search.local import walk
from solvers.search.local.walkers import Walker
from tests.solvers import wide
from tests.solvers.search.test_wide_model import SETS, solve
from tests.support import at_most, close

SUMS = [features for features in SETS if "bottleneck" not in features]


def neighbours(order):
    for left, right in combinations(range(len(order)), 2):
        head, tail = order[:left], order[right + 1 :]
        one, *between, other = order[left : right + 1]
        for middle in ([other, *between, one], [other, one, *between], [*between, other, one]):
            yield np.array([*head, *middle, *tail])


@pytest.fixture
def endless(monkeypatch):
    monkeypatch.setattr(Walker, "goal", -math.inf)


def descents(features):
    """The objective where descents come to rest, and the best among its neighbours."""
    for seed in range(6):
        search = Search(wide.drawn(features, seed, size=8))
        model, order = search.blocks.model, np.arange(8)
        walker, before = Walker(search, model, order), math.inf
        while walker.value < before:
            before, _ = walker.value, walker.walk(walker.order, patience=0)
        if before < math.inf:
            others = neighbours(walker.order.tolist())
            yield before, min(objective_of(model, each) for each in others)


@pytest.mark.parametrize("features", [(), ("previous",), ("precedes",)], ids="+".join)
def test_estimates_hide_no_gain_if_costs_are_convex_in_the_clock(endless, monkeypatch, features):
    monkeypatch.setattr(walk, "_AUDIT", 10**9)
    with interpreted():
        ends = list(descents(features))
    assert ends and all(at_most(value, neighbour) for value, neighbour in ends)


def test_no_move_is_missed_or_wrongly_evaluated_under_any_feature(endless, monkeypatch):
    monkeypatch.setattr(walk, "_AUDIT", 1)
    with interpreted():
        ends = [
            pair for features in SUMS if "deadlines" not in features for pair in descents(features)
        ]
    assert len(ends) > 40 and all(at_most(value, neighbour) for value, neighbour in ends)


def test_ils_finds_what_exact_proves_under_every_feature():
    for seed, features in enumerate(SETS * 2):
        instance = wide.drawn(features, seed, wide.Everything, 9)
        proof = solve(instance, "exact")
        assert proof.status == "optimal" or "no schedule has" in proof.message
        assert solve(instance, "ils").objective == close(proof.objective)


def test_a_seed_repeats_however_the_search_is_sliced(monkeypatch):
    instance = solvers.generate("weighted_deterioration", n=40, rate=[2, 6], dense=True)
    first = solvers.solve(instance, "ils", seed=3, iterations=200)
    # With setups, a short search ends at an order that depends on every random number.
    rough = solvers.generate("weighted_tardiness", n=40, setups=True)
    by_seed = [solvers.solve(rough, "ils", seed=seed, iterations=20).sequence for seed in (3, 4)]
    assert first.sequence and by_seed[0] != by_seed[1]
    monkeypatch.setattr(Search, "slices", lambda self, thread=0: repeat(977))
    assert solvers.solve(instance, "ils", seed=3, iterations=200).sequence == first.sequence
    assert solvers.solve(rough, "ils", seed=3, iterations=20).sequence == by_seed[0]


@pytest.mark.parametrize("name", ["swap", "neh_swap", "tabu", "anneal", "ils"])
def test_slices_do_not_choose_among_equally_good_orders(monkeypatch, name):
    """Jobs that are early can change places at no cost, so there are many ties."""
    instance = solvers.generate("weighted_tardiness", n=120)
    params = {"ils": {"iterations": 200}, "tabu": {"iterations_per_block": 2}}.get(name, {})
    sequences = set()
    for steps in (977, 20_011, 10**7):
        monkeypatch.setattr(Search, "slices", lambda self, thread=0, steps=steps: repeat(steps))
        result = solvers.solve(instance, name, **params)
        assert result.status == "feasible", result.message
        sequences.add(tuple(result.sequence))
    assert len(sequences) == 1


def test_a_walk_that_is_stopped_keeps_its_gains(monkeypatch):
    def two_slices(search, thread=0):
        yield from (100_000, 100_000)
        search.stop()

    instance = solvers.generate("weighted_tardiness", n=500)
    start = solvers.solve(instance, "dispatch").objective
    monkeypatch.setattr(Search, "slices", two_slices)
    stopped = solvers.solve(instance, "ils")
    assert stopped.status == "time_limit" and stopped.objective < start


@pytest.mark.parametrize("name", ["ils", "tabu", "anneal"])
def test_whole_time_goes_on_until_the_limit(name):
    instance = solvers.generate("weighted_deterioration", n=8, rate=[2, 6], dense=True)
    assert solvers.solve(instance, name, time_limit=30).status == "feasible"
    result = solvers.solve(instance, name, time_limit=0.2, whole_time=True)
    assert result.status == "time_limit" and result.sequence
    with pytest.raises(solvers.InputError, match="whole_time needs a time_limit"):
        solvers.solve(instance, name, whole_time=True)


def test_probes_keep_to_the_clocks_that_a_table_of_a_model_has():
    """Clocks are multiples of 10 here, and no block ends after the last."""
    asked = set()

    class Tens(NamedTuple):
        time: np.ndarray

        def step(self, block, clock):
            asked.update((clock, clock + self.time[block]))
            return clock + self.time[block], max(0.0, clock - 7 * block) * (1 + block % 3)

    search = Search(wide.drawn((), 0, size=8))
    with interpreted():
        Walker(search, Tens(10.0 * np.array([1, 5, 2, 3, 7, 1, 4, 2])), np.arange(8)).walk(
            np.arange(8), 20
        )
    assert asked == set(range(0, 251, 10))


def test_perturbations_go_where_the_order_is_not_settled():
    """Only the first few of 275 groups can wait, and a wrong first one needs two moves to mend."""
    instance = solvers.generate("group_shortening", n=1750, m=275, time=(0.5, 1), replicate=2)
    optimum = solvers.solve(instance).objective
    for seed in range(12):
        assert solvers.solve(instance, "ils", seed=seed).objective == close(optimum)
