"""Rejection and waiting as a user meets them, on the two examples."""

import json
import math
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import solvers
from harness import gantt_chart
from solvers import Field, InputError, registry

#: Alone, A would end at 10 and B at 11. A is the cheaper one to be early.
JUST_IN_TIME = [
    {"id": "A", "time": 3, "due": 10, "earliness_weight": 1, "tardiness_weight": 5},
    {"id": "B", "time": 4, "due": 11, "earliness_weight": 2, "tardiness_weight": 5},
]
ORDERS = [
    {"id": "A", "time": 4, "due": 4, "weight": 3, "penalty": 20},
    {"id": "$B^", "time": 5, "due": 5, "weight": 3, "penalty": 7},
]


@pytest.fixture
def just_in_time(example):
    return solvers.parse_instance({"problem": example("just_in_time"), "jobs": JUST_IN_TIME})


@pytest.fixture
def orders(example):
    return solvers.parse_instance({"problem": example("order_acceptance"), "jobs": ORDERS})


def program(*lines):
    return [sys.executable, "-c", f"print({chr(10).join(lines)!r})"]


def test_an_order_is_given_its_best_waits(just_in_time):
    results = [
        solvers.solve(just_in_time, lambda instance: ["A", "B"]),
        solvers.solve(just_in_time, "external", command=program("sequence 1 2")),
        solvers.solve(just_in_time, "brute_force"),
        solvers.solve(just_in_time, "bnb", incumbent=lambda instance: ["B", "A"]),
    ]
    for result in results:
        assert (result.objective, result.sequence, result.waits) == (3, ["A", "B"], [4, 0])
        assert [slot.end for slot in result.schedule().slots] == [7, 11]


def test_evaluate_takes_waits_or_finds_them(just_in_time):
    assert solvers.evaluate(just_in_time, iter("AB")).objective == 3
    assert solvers.evaluate(just_in_time, "AB", waits=[0, 0.5]).objective == 7 + 2 * 3.5
    for waits, cause in [([1], "each of the 2"), (3, "each of the 2"), ([1, -1], "0 or more")]:
        with pytest.raises(InputError, match=cause):
            solvers.evaluate(just_in_time, "AB", waits)
    for waits in (None, [0]):
        with pytest.raises(InputError, match="lacks 1 job"):
            solvers.evaluate(just_in_time, ["A"], waits)
    with pytest.raises(InputError, match="0 or more"):
        solvers.evaluate(just_in_time, "AB", [0, math.nan])


def test_an_algorithm_rejects_a_job_by_leaving_it_out(orders):
    for ids, numbers, objective, rejected in [(["A"], "1", 7, ["$B^"]), ([], "", 27, ["A", "$B^"])]:
        function = solvers.solve(orders, lambda instance, ids=ids: ids)
        external = solvers.solve(orders, "external", command=program(f"sequence {numbers}"))
        for result in (function, external):
            assert (result.status, result.objective) == ("feasible", objective)
            assert (result.sequence, result.rejected, result.waits) == (ids, rejected, None)
    assert solvers.solve(orders, "bnb", incumbent=lambda instance: ["A"]).status == "optimal"
    assert solvers.solve(orders, lambda instance: ["A", "A"]).status == "invalid"


def test_solve_shows_the_waits(cli, just_in_time):
    Path("i.json").write_text(just_in_time.to_json())
    for arguments in (["--algorithm", "brute_force"], ["--sequence", "A,B"]):
        printed = json.loads(cli("solve", "i.json", "--json", "--gantt", "plan.png", *arguments))
        assert (printed["waits"], printed["rejected"]) == ([4, 0], None)
        assert [slot["start"] for slot in printed["schedule"]] == [4, 7]


def test_solve_shows_large_times_in_full(cli, orders):
    Path("i.json").write_text(orders.to_json().replace('"due":4', '"due":1700000004'))
    assert "1700000004" in cli("solve", "i.json", "--sequence", "A")


@pytest.mark.parametrize(("given", "rejected"), [("A", ["$B^"]), ("", ["A", "$B^"])])
def test_solve_shows_the_rejected_jobs(cli, orders, given, rejected):
    Path("i.json").write_text(orders.to_json())
    printed = cli("solve", "i.json", "--sequence", given, "--csv", "p.csv", "--gantt", "p.png")
    assert f"rejected    {', '.join(rejected)}" in printed
    again = json.loads(cli("solve", "i.json", "--sequence-file", "p.csv", "--json"))
    assert (again["sequence"], again["rejected"]) == (list(given), rejected)
    [axes] = gantt_chart(solvers.evaluate(orders, given), orders).figure.axes
    assert axes.get_title("left") == f"rejected: {', '.join(rejected)}"


def test_the_gantt_chart_shows_a_wait_before_the_first_job(just_in_time):
    [axes] = gantt_chart(solvers.evaluate(just_in_time, "AB"), just_in_time).figure.axes
    idle, _ = axes.collections
    assert sorted({x for x, _ in idle.get_paths()[0].vertices}) == [0, 4]


def with_axis(rng, n: int, waits: int = 1, rejected: int = 1):
    return {}


@pytest.mark.parametrize(
    ("name", "changes", "cause"),
    [
        ("just_in_time", {"model": None}, "waiting needs a model"),
        ("just_in_time", {"check": lambda instance, jobs: 0}, r"\(instance, jobs, waits\)"),
        ("just_in_time", {"waiting": False}, "set waiting=True"),
        ("just_in_time", {"generate": with_axis}, "column 'waits'; rename that grid axis"),
        ("just_in_time", {"group_fields": [Field("setup")]}, "combined with group_fields"),
        ("order_acceptance", {"generate": with_axis}, "column 'rejected'; rename"),
        ("order_acceptance", {"group_fields": [Field("setup")]}, "combined with group_fields"),
        ("order_acceptance", {"rejection": "yes"}, "must be True or False"),
    ],
)
def test_a_problem_that_cannot_have_the_feature_is_refused(example, name, changes, cause):
    with pytest.raises(InputError, match=cause):
        replace(registry.problem(example(name)), **changes)
