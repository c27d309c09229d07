"""The switches of `bnb`, against enumeration and against counts made by hand."""

import math
import time
from itertools import product

import pytest

import solvers
from solvers import registry
from solvers.algorithm import resolve
from solvers.compiler.jit import interpreted
from solvers.search.context import Search
from solvers.search.tree import bnb
from solvers.search.tree.ranked import RankedDescent
from solvers.solving import execute
from tests.harness.execution.driver.split_search import split_at_every_chance
from tests.solvers import paper, wide
from tests.solvers.search.test_wide_model import SETS, algorithm, optimum_of, solve
from tests.support import at_most, close

SWITCHES = [
    {"incumbent": incumbent, "branching": branching, "disable": disable}
    for incumbent, branching, disable in product(
        ("none", "dispatch"), ("rule", "bound"), ("nothing", "bound", "dominated", "all")
    )
]
PAPERS = {
    "weighted_deterioration": {"n": 10},
    "group_deterioration": {"n": 24, "m": 8, "rate": (0, 0.01)},
    "group_shortening": {"n": 24, "m": 8, "spread": 0.5},
    "group_resource": {"n": 24, "m": 7},
}


@pytest.fixture
def ruled(own_registry):
    registry.load_plugin(paper.__name__)
    return lambda n, replicate=0: solvers.generate("ruled", n=n, replicate=replicate)


def test_every_switch_finds_the_optimum_under_every_feature():
    with interpreted():
        for features, (seed, switches) in product(SETS, enumerate(SWITCHES)):
            instance = wide.drawn(features, seed)
            result = solve(instance, "bnb", **switches)
            assert result.objective == close(optimum_of(instance)), (switches, instance.to_json())
            assert result.status == "optimal" or "no schedule has" in result.message


@pytest.mark.parametrize("branching", ["rule", "bound"])
def test_a_split_search_loses_no_subtree(ruled, branching):
    params, parts = {"branching": branching, "incumbent": "none"}, 0
    for replicate in range(10):
        instance = ruled(7, replicate)
        status, objective, count = split_at_every_chance(instance, algorithm("bnb"), params)
        assert (status, objective) == ("optimal", solvers.solve(instance, "brute_force").objective)
        parts += count
    assert parts > 200


@pytest.mark.parametrize("branching", ["rule", "bound"])
def test_without_pruning_the_nodes_are_all_partial_sequences(ruled, branching):
    """With the least bound first, more children wait than there is room for at the start."""
    result = solvers.solve(ruled(9), "bnb", disable="all", branching=branching)
    assert result.nodes == sum(math.perm(9, length) for length in range(10))
    assert (result.status, result.root_bound) == ("optimal", None)


def test_disabling_a_rule_is_like_a_model_without_it(ruled):
    instance = ruled(9)
    nodes = solvers.solve(instance, "bnb", disable="dominated").nodes
    assert nodes == solvers.solve(instance, "bnb", rule="none").nodes
    assert nodes > solvers.solve(instance, "bnb").nodes


def test_the_first_schedule_follows_the_rule_or_the_least_bounds(ruled):
    def first_objective(instance, branching):
        options = {"incumbent": "none", "branching": branching, "rule": "none"}
        return solvers.solve(instance, "bnb", **options).incumbents[0].objective

    def by_least_bound(instance):
        def bound_with(job):
            now = 0
            for each in [*order, job]:
                now = max(now, each.ready) + each.time
            rest = (each for each in left if each != job)
            ends = sum(each.weight * (max(now, each.ready) + each.time) for each in rest)
            return job.weight * now + ends

        left, order = list(instance.jobs), []
        while left:
            order.append(min(left, key=bound_with))
            left.remove(order[-1])
        return paper.check(instance, order).objective

    with pytest.MonkeyPatch.context() as patch:  # so that each schedule is an incumbent
        patch.setattr(Search, "slices", lambda self: iter(lambda: 1, 0))
        for instance in (ruled(6, replicate) for replicate in range(5)):
            assert (
                first_objective(instance, "rule") == solvers.solve(instance, "dispatch").objective
            )
            assert first_objective(instance, "bound") == by_least_bound(instance)


@pytest.mark.parametrize("branching", ["rule", "bound"])
def test_the_bound_of_a_stopped_search_is_valid(ruled, branching):
    instance = ruled(10)
    optimum, bounds = solvers.solve(instance).objective, []
    search = Search(instance)
    search.slices = lambda: (bounds.append(search.bound) or 50 for _ in iter(int, 1))
    execute(resolve("ruled", "bnb"), search, {"branching": branching, "incumbent": "none"})
    assert len(bounds) > 20 and all(at_most(bound, optimum) for bound in bounds)


@pytest.mark.parametrize("problem", PAPERS)
def test_both_descents_visit_the_same_nodes(monkeypatch, problem):
    instances = [solvers.generate(problem, replicate=r, **PAPERS[problem]) for r in range(5)]

    def searches():
        with interpreted():
            results = [solvers.solve(each, "bnb", incumbent="none") for each in instances]
        return [(each.status, each.nodes, each.sequence) for each in results]

    numbered = searches()
    by_number = lambda model, stack, top: RankedDescent(model, stack, top, stack.best)  # noqa: E731
    monkeypatch.setattr(bnb, "NumberedDescent", by_number)
    assert searches() == numbered


def test_a_users_algorithm_gives_the_first_incumbent_and_its_time_counts(ruled):
    instance = ruled(10)
    best = solvers.solve(instance)

    def knowing(instance):
        time.sleep(0.05)
        return best.sequence

    result = solvers.solve(instance, "bnb", incumbent=knowing)
    assert [each.objective for each in result.incumbents] == [best.objective]
    assert result.status == "optimal" and result.seconds > 0.05
    assert result.nodes < solvers.solve(instance, "bnb").nodes
    by_name = solvers.solve(instance, "bnb", incumbent=f"{paper.__name__}:by_ratio")
    assert by_name.incumbents[0].objective == solvers.solve(instance, paper.by_ratio).objective


@pytest.mark.parametrize(
    ("heuristic", "status"),
    [
        (lambda instance: (instance.jobs, 1e18), "optimal"),  # its bound is not used
        (lambda instance: "infeasible", "optimal"),
        (lambda instance: instance.jobs[1:], "invalid"),
        (lambda instance: 1 / 0, "error"),
    ],
)
def test_that_algorithm_cannot_cause_a_false_proof(ruled, heuristic, status):
    result = solvers.solve(ruled(7), "bnb", incumbent=heuristic)
    assert result.status == status
    assert result.objective in (None, solvers.solve(ruled(7), "brute_force").objective)


def test_a_wrong_bound_is_held_against_its_schedule_too(ruled):
    """Without the model check, this bound prunes every better schedule."""
    params = {"incumbent": paper.by_ratio, "share": 1.5}
    result = execute(resolve("ruled", "bnb"), Search(ruled(7)), params)
    assert result.status == "invalid" and "bound is wrong" in result.message


def test_a_better_first_incumbent_saves_nodes(ruled):
    instance = ruled(12)
    names = ("none", "dispatch", "ils")
    none, by_rule, by_ils = (solvers.solve(instance, "bnb", incumbent=name) for name in names)
    assert none.objective == by_rule.objective == by_ils.objective
    assert none.nodes >= by_rule.nodes > by_ils.nodes


def test_messages_about_the_first_incumbent(ruled):
    for failing in (lambda instance: 1 / 0, lambda instance: instance.jobs[1:]):
        message = solvers.solve(ruled(3), "bnb", incumbent=failing).message
        assert "first incumbent failed: " in message and "test_bnb.py, line" in message
    with pytest.raises(solvers.InputError, match=r"Known: dispatch.*FILE\.py:function.*programs"):
        solvers.solve(ruled(3), "bnb", incumbent="mine")
