"""The relaxation for a regular state, against enumeration."""

import math
from itertools import permutations

import pytest

from solvers.search.context import Search, Subtree
from solvers.search.relaxation import policy
from solvers.search.relaxation.corners import Corners
from solvers.search.tree import exact
from solvers.solving import execute
from tests.solvers import stateful
from tests.solvers.search.test_wide_model import algorithm, optimum_of, solve
from tests.support import at_most, calls_of, close

WITH_CORNERS = [(), ("position",), ("deadlines",), ("precedes",)]


@pytest.fixture
def corners(monkeypatch):
    """They come after the first and narrowest pass, with a poor incumbent."""
    monkeypatch.setattr(exact, "_FIRST_WIDTH", 1)
    monkeypatch.setattr(policy.MergedStates, "cost", lambda self: 0)
    monkeypatch.setattr(policy, "improve", lambda search, blocks, order, *effort: order)
    return calls_of(monkeypatch, Corners, "tighten")


def with_corners(features, seed):
    model_class = stateful.naming_just("position" if features == ("position",) else "precedes")
    return stateful.drawn(features, seed, model_class, 5 + seed % 2, signed=1, declared=3)


@pytest.mark.parametrize("features", WITH_CORNERS, ids="+".join)
def test_corners_cut_no_optimum(corners, features):
    for seed in range(80):
        instance, before = with_corners(features, seed), len(corners)
        search, bounds, optimum = Search(instance), [], optimum_of(instance)
        search.observer = lambda each, bounds=bounds: bounds.append(each.bound)
        result = execute(algorithm("exact"), search, {})
        assert result.status in ("optimal", "infeasible"), result.message
        assert result.objective == close(optimum), instance.to_json()
        assert optimum is None or all(at_most(bound, optimum) for bound in bounds)
        assert not any(map(math.isnan, corners[before:]))
    assert len(corners) > 20


def test_corners_below_a_prefix(corners):
    for seed in range(60):
        instance = with_corners((), seed)
        search, (first, *others) = Search(instance), instance.jobs
        search.subtree = Subtree((0,))
        exact.exact(search)
        below = (stateful.check(instance, [first, *rest]) for rest in permutations(others))
        assert at_most(search.objective, min(schedule.objective for schedule in below))
    assert len(corners) > 10


@pytest.mark.parametrize("feature", ["previous", "work_done", "bottleneck"])
def test_corners_decline_what_a_set_does_not_determine(corners, feature):
    for seed in range(20):
        instance = stateful.drawn((feature,), seed, size=5, signed=1, declared=3)
        assert solve(instance, "exact").objective == close(optimum_of(instance))
    assert not corners
