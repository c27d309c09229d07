"""The depth-first search inside `exact`, against enumeration."""

from solvers.search.tree import exact, few_merges
from tests.solvers import stateful
from tests.solvers.search.test_wide_model import SETS, optimum_of, solve
from tests.support import calls_of, close


def test_the_depth_first_search_ends_proofs_under_every_feature(monkeypatch):
    monkeypatch.setattr(exact, "_FIRST_WIDTH", 1)
    monkeypatch.setattr(few_merges, "_FIRST_WIDTH", 0)
    monkeypatch.setattr(few_merges, "_STEPS", 50)
    monkeypatch.setattr(few_merges, "_TRIAL", 1 / 4)
    ended = calls_of(monkeypatch, few_merges.DepthFirst, "run")
    for seed, features in enumerate(SETS * 4):
        instance = stateful.drawn(features, seed, size=6, declared=0)
        result = solve(instance, "exact")
        assert result.status in ("optimal", "infeasible"), result.message
        assert result.objective == close(optimum_of(instance)), instance.to_json()
    assert ended.count(True) > 20 and False in ended
