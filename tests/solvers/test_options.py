"""The options of a model: parameters of the generic algorithms, which the model check covers."""

import json

import pytest

import solvers
from solvers import InputError, registry
from tests.solvers import paper


@pytest.fixture
def instance(own_registry):
    registry.load_plugin(paper.__name__)
    return solvers.generate("ruled", n=8)


def test_each_option_changes_the_search_and_not_the_optimum(instance):
    optimum = solvers.solve(instance, "brute_force").objective
    settings = [{"rule": "none", "share": 0}, {"rule": "none"}, {}]
    results = [solvers.solve(instance, "bnb", **options) for options in settings]
    assert {(result.status, result.objective) for result in results} == {("optimal", optimum)}
    assert results[0].nodes > results[1].nodes > results[2].nodes
    assert results[0].root_bound == 0 < results[1].root_bound
    assert solvers.solve(instance, "exact", share=0.5).root_bound == results[1].root_bound / 2


def test_an_algorithms_own_parameter_comes_first(instance):
    assert solvers.solve(instance, "exact", disable="fronts").status == "optimal"


@pytest.mark.parametrize("rule", paper.RULES[2:])
def test_a_wrong_rule_is_caught_under_its_option_alone(instance, rule):
    assert solvers.solve(instance, "bnb").status == "optimal"
    with pytest.raises(InputError, match=f"rule='{rule}'.*dominated excludes") as raised:
        solvers.solve(instance, "bnb", rule=rule)
    shown = json.loads(str(raised.value).partition("with this fault: ")[2])
    assert len(shown["jobs"]) <= 3
    assert solvers.solve(instance, "bnb", rule="valid").status == "optimal"


def test_so_is_a_wrong_bound(instance):
    with pytest.raises(InputError, match=r"share=1\.2.*bound is too high"):
        solvers.solve(instance, "exact", share=1.2)


@pytest.mark.parametrize(
    ("algorithm", "params", "words"),
    [
        ("bnb", {"rul": "none"}, "did you mean 'rule'"),
        ("bnb", {"rule": "vlid"}, "did you mean 'valid'"),
        ("neh", {"strict": "no"}, "must be true or false"),
        ("brute_force", {"rule": "none"}, "unknown brute_force parameter"),
    ],
)
def test_a_misspelt_option_is_refused(instance, algorithm, params, words):
    with pytest.raises(InputError, match=words):
        solvers.solve(instance, algorithm, **params)


def test_list_shows_them(cli, instance):
    assert "options:    share=1.0, rule=valid" in cli("list")
