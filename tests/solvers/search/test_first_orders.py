"""Priority rules, the order that is built without them, and what the input's order changes."""

import random
from dataclasses import replace

import pytest

import solvers
from solvers import Field, InputError, Problem, Schedule, registry
from solvers.compiler.jit import interpreted
from solvers.domain.parsing import parse
from solvers.model.rules import order_of
from solvers.search.local import greedy
from tests.solvers import paper
from tests.solvers.search.test_wide_model import solve


@pytest.fixture(autouse=True)
def problems(own_registry):
    registry.load_plugin(paper.__name__)


def shuffled(instance, seed):
    data = instance.to_dict()
    random.Random(seed).shuffle(data["jobs"])
    return solvers.parse_instance(data)


def with_rules(*rules):
    data = solvers.generate("ruled", n=6).to_dict()
    return parse(replace(paper.WITH_RULES, rules=rules), data)


def test_dispatch_takes_the_best_rule():
    winners = set()
    for spread in (0, 2):
        instance = solvers.generate("ruled", n=12, spread=spread)
        by_rule = [solvers.solve(instance, rule).objective for rule in paper.WITH_RULES.rules]
        assert solvers.solve(instance, "dispatch").objective == min(by_rule) < max(by_rule)
        winners.add(by_rule.index(min(by_rule)))
    assert winners == {0, 1}


def test_without_rules_it_finds_smiths_rule_from_step():
    for replicate in range(5):
        instance = solvers.generate("unruled", n=60, spread=0, replicate=replicate)
        optimum = solvers.evaluate(instance, paper.by_ratio(instance)).objective
        assert solvers.solve(instance, "dispatch").objective == optimum


def test_and_jacksons_rule_for_the_maximum_lateness(example):
    instance = solvers.generate(example("max_lateness"), n=40, density=0)
    by_due_date = solvers.solve(instance, lambda each: sorted(each.jobs, key=lambda job: job.due))
    with interpreted():
        assert solvers.solve(instance, "dispatch").objective == by_due_date.objective


@pytest.mark.parametrize("algorithm", ["dispatch", "neh", "anneal", "ils", "bnb", "exact"])
@pytest.mark.parametrize("problem", ["ruled", "unruled"])
def test_the_order_of_the_rows_changes_nothing(problem, algorithm):
    params = {"ils": {"iterations": 3}, "anneal": {"iterations_per_block": 5}}.get(algorithm, {})
    for replicate in range(3):
        size = 11 if algorithm in ("bnb", "exact") else 40
        instance = solvers.generate(problem, n=size, spread=0.2, replicate=replicate)
        results = [solvers.solve(shuffled(instance, k), algorithm, **params) for k in range(4)]
        assert len({tuple(each.sequence) for each in results}) == 1
        # `exact` counts a child only if no child that it made earlier is at least as good.
        assert algorithm == "exact" or len({each.nodes for each in results}) == 1


def test_nor_does_it_for_bnb_on_the_built_in_tardiness():
    instance = solvers.generate("weighted_tardiness", n=9)
    assert len({solvers.solve(shuffled(instance, k), "bnb").nodes for k in range(4)}) == 1


def test_nor_does_it_if_only_the_next_few_blocks_are_candidates(monkeypatch):
    monkeypatch.setattr(greedy, "_MOST_CANDIDATES_IN_ALL", 0)
    instance = solvers.generate("unruled", n=100)
    results = [solvers.solve(shuffled(instance, k), "dispatch") for k in range(3)]
    assert len({tuple(each.sequence) for each in results}) == 1
    assert results[0].objective < solvers.solve(instance, lambda each: each.jobs).objective


def test_a_limit_that_stops_the_building_leaves_a_schedule():
    result = solvers.solve(solvers.generate("unruled", n=900), "dispatch", time_limit=1e-6)
    assert result.status == "time_limit" and len(result.sequence) == 900


@pytest.mark.parametrize("answer", [None, "J1", ["J1"], ["J1"] * 6, range(6)])
def test_a_rule_that_returns_no_order_is_named(answer):
    def slipping(instance):
        return answer

    result = solve(with_rules(slipping), "dispatch")
    assert result.status == "error" and "slipping must return every job" in result.message


def test_a_rule_may_find_no_sequence():
    giving_up = with_rules(lambda instance: "infeasible")
    assert solve(giving_up, "dispatch").sequence == solve(with_rules(), "dispatch").sequence


@pytest.mark.parametrize("rules", [paper.by_ratio, ["by_ratio"], [lambda: None]])
def test_what_is_no_list_of_rules_is_refused(rules):
    with pytest.raises(InputError, match=r"rules? must"):
        replace(paper.WITH_RULES, rules=rules)


def test_a_rule_of_a_group_problem_returns_groups_or_jobs():
    fields = {"job_fields": [Field("time")], "group_fields": [Field("setup")]}
    problem = Problem(name="grouped", check=lambda instance, groups: Schedule(0, []), **fields)
    group = {"setup": 1, "jobs": [{"time": 1}, {"time": 2}]}
    instance = parse(problem, {"groups": [group] * 3})
    for sequence in (instance.groups, instance.jobs, ["G1", "G2", "G3"]):
        assert order_of(instance, sequence[::-1]).tolist() == [2, 1, 0]
    assert order_of(instance, instance.jobs[::2]) is None
