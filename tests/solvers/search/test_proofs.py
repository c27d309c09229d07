"""What `exact` claims for a user's model, against a dynamic programme over subsets."""

import math
import sys
from collections import Counter
from typing import NamedTuple

import numpy as np
import pytest

import solvers
from solvers.compiler.jit import interpreted
from solvers.model.blocks import Blocks
from solvers.search.context import Search, Stop
from solvers.search.local.swap import swap
from solvers.search.relaxation.bound_table import NO_BOUND_TABLE
from solvers.search.relaxation.buckets import Buckets
from solvers.search.relaxation.integer_clock import Sublimation
from solvers.search.relaxation.setups import SetupRelaxation
from solvers.search.tree.bnb import bnb
from solvers.search.tree.exact import exact
from tests.solvers import claims, mixed, subsets
from tests.support import close

pytestmark = pytest.mark.usefixtures("mixed_problem")


@pytest.mark.parametrize("recipe", claims.RECIPES)
def test_the_dynamic_programme_agrees_with_the_checker_on_every_order(recipe):
    for seed in range(15):
        instance = claims.drawn(recipe, seed, 2 + seed % 5)
        least = solvers.solve(instance, "brute_force").objective
        expected = math.inf if least is None else least
        assert subsets.optimum(instance) == subsets.optimum(instance, least) == expected, seed


@pytest.mark.parametrize(
    ("status", "objective", "bound", "is_false"),
    [
        ("optimal", 5.0, 5.0, False),
        ("time_limit", 6.0, 4.0, False),
        ("optimal", 5.0000001, 5.0000001, True),
        ("time_limit", 6.0, 5.5, True),
        ("infeasible", None, None, True),
        ("error", None, None, True),
    ],
)
def test_which_claims_are_false_if_the_optimum_is_5(status, objective, bound, is_false):
    instance = claims.drawn("real_times", 1, 2)
    result = solvers.Result(
        status=solvers.Status(status), objective=objective, lower_bound=bound, instance=instance
    )
    assert bool(claims.false_claim(result, 5.0)) == is_false


@pytest.fixture
def relaxations(monkeypatch):
    """Counts the proofs or bounds of each relaxation. It changes none."""
    counts, run, bound_table = Counter(), Sublimation.run, Buckets.bound_table

    def counted_run(self):
        counts["integer_clock"] += (has_closed := run(self))
        return has_closed

    def counted_bound_table(self, buckets):
        counts["buckets"] += (made := bound_table(self, buckets)) is not NO_BOUND_TABLE
        return made

    def counted_tighten(self):
        counts["setups"] += 1
        return tighten(self)

    tighten = SetupRelaxation.tighten
    monkeypatch.setattr(SetupRelaxation, "tighten", counted_tighten)
    monkeypatch.setattr(Sublimation, "run", counted_run)
    monkeypatch.setattr(Buckets, "bound_table", counted_bound_table)
    return counts


@pytest.mark.parametrize("algorithm", ["exact", "ils", "bnb", "neh_swap", "tabu", "anneal"])
def test_no_step_is_taken_beyond_the_horizon(algorithm):
    """The model raises an error there. Its horizon is the last deadline, if all jobs have one."""
    settings = {"tabu": {"iterations_per_block": 5}, "ils": {"iterations": 50}}.get(algorithm, {})
    instances = [claims.drawn("decimals", seed, 9) for seed in range(60)]
    for instance in (each for each in instances if not each.precedence):
        result = solvers.solve(instance, algorithm, **settings)
        assert result.status != "error", result.message


def test_estimates_with_setups_stay_within_the_horizon():
    for seed in range(40):
        result = solvers.solve(claims.drawn("previous", seed, 12), "ils", iterations=50)
        assert result.status != "error", result.message


def test_a_grid_of_clocks_ends_at_the_horizon(relaxations):
    for seed in range(12):
        result = solvers.solve(claims.drawn("real_times", seed, 19))
        assert result.status == "optimal", result.message
    assert relaxations["buckets"] >= 3


def instance_of(fields, rows, **values):
    others = dict.fromkeys(mixed.JOB_FIELDS, 0) | {"deadline": 1e6}
    jobs = [others | dict(zip(fields, row, strict=True)) for row in rows]
    return solvers.parse_instance({"problem": "mixed", "jobs": jobs, **values})


@pytest.mark.parametrize("early", [0, 1e-12], ids=["regular", "not regular"])
def test_a_deadline_that_only_some_sums_of_tenths_meet(early):
    rows = [(0.4, 2, 1.5), (0.4, 2, 1.7), (0.3, 2, 1.6), (0.2, 1, 1.4), (0.4, 2, 0.8)]
    instance = instance_of(("time", "weight", "deadline", "early"), [(*r, early) for r in rows])
    result = solvers.solve(instance)
    assert (result.status, result.objective) == ("optimal", close(8.9))


@pytest.mark.parametrize("algorithm", ["exact", "bnb"])
@pytest.mark.parametrize("recipe", ["decimals", "decimal_jumps", "bottleneck"])
def test_small_instances_with_decimal_times(recipe, algorithm):
    for seed in range(400):
        assert_proven(claims.drawn(recipe, seed, 5 + seed % 5), algorithm)


def assert_proven(instance, algorithm="exact"):
    result = solvers.solve(instance, algorithm)
    fault = claims.false_claim(result, subsets.optimum(instance, result.objective))
    assert fault is None, instance.to_json()
    assert result.status == "optimal" or "every order is forbidden" in result.message


class Worn(NamedTuple):
    """The last block pays 100 if more than 0.6 of work is done: 0.1 + 0.2 + 0.3 is more."""

    effort: np.ndarray

    def step(self, block, clock, work_done):
        return clock + 1, (3 - block) * (clock + 1) + 100 * (block == 3 and work_done > 0.6)

    def work(self, block):
        return self.effort[block]

    def precedes(self, first, second):
        return second == 3


def search_over(model, size):
    search = Search(solvers.generate("weighted_deterioration", n=size))
    search.blocks = Blocks(model, size, list, lambda: [np.arange(size)])
    return search


def test_the_work_done_of_one_set_depends_on_its_order():
    search = search_over(Worn(np.array([0.1, 0.2, 0.3, 0.0])), 4)
    with interpreted():
        exact(search)
    assert search.proven and (search.objective, search.sequence()) == (13, [1, 2, 0, 3])


class Undefined(NamedTuple):
    size: int

    def step(self, block, clock):
        return clock + 1, 1.0

    def finish(self, clock):
        return np.nan


@pytest.mark.parametrize("algorithm", [exact, bnb])
def test_an_objective_that_is_no_number_proves_nothing(algorithm):
    with interpreted(), pytest.raises(Stop) as stopped:
        algorithm(search_over(Undefined(3), 3))
    assert stopped.value.status == "invalid"


@pytest.mark.parametrize("recipe", claims.RECIPES)
def test_claims_at_16_to_22_jobs(recipe, relaxations):
    for seed, size in enumerate([16, 17, 18] * 8 + [19, 19, 20, 21, 22]):
        assert_proven(claims.drawn(recipe, seed, size))
    values = claims.RECIPES[recipe]
    if recipe.startswith("setups"):
        assert relaxations["setups"] >= 10
    elif values.parts == claims.Recipe.parts and not any(values.zeros):
        assert relaxations["integer_clock"] >= 10
    elif recipe in ("decimal_jumps", "real_times"):
        assert relaxations["buckets"] >= 2


@pytest.mark.parametrize(("recipe", "count"), [("huge_penalty", 300), ("tiny_costs", 350)])
def test_a_penalty_far_above_all_other_costs(recipe, count):
    for seed in range(count):
        assert_proven(claims.drawn(recipe, seed, 17))


@pytest.mark.parametrize("penalty", [1e6, 1e18, 1e30, sys.float_info.max])
def test_a_penalty_in_place_of_infinity_keeps_the_proof_at_40_jobs(penalty, relaxations):
    for seed in range(6):
        data = claims.drawn("deadlines", seed, 40).to_dict()
        results = [
            solvers.solve(solvers.parse_instance(data | {"penalty": p})) for p in (0, penalty)
        ]
        if results[0].status != "infeasible":
            assert (results[1].status, results[1].objective) == (
                "optimal",
                close(results[0].objective),
            )
    assert relaxations["integer_clock"] >= 8


def test_the_relaxation_still_proves_far_from_clock_0(relaxations):
    """Fractional costs have no unit to round to, and the tolerance is at its least."""
    for seed in range(10):
        data = claims.drawn("integers", seed, 30).to_dict() | {"t0": 1.7e12}
        for job in data["jobs"]:
            job |= {key: job[key] + 1.7e12 for key in ("ready", "due", "deadline")}
            job["weight"] += 0.01
        assert solvers.solve(solvers.parse_instance(data), memory_limit=100).status == "optimal"
    assert relaxations["integer_clock"] >= 8


@pytest.mark.parametrize("algorithm", [exact, bnb])
@pytest.mark.parametrize(("ceiling", "objective"), [(4 + 1e-12, 4), (4, math.inf)])
def test_a_schedule_just_below_the_ceiling_is_found(algorithm, ceiling, objective):
    """The listed order costs 5, and the other 4."""
    instance = instance_of(("time", "weight"), [(2, 1), (1, 1)])
    search = search_over(mixed.model(instance), 2)
    search.ceiling = ceiling
    algorithm(search)
    assert search.proven and search.objective == objective


@pytest.mark.parametrize(("recipe", "seed"), [("decimals", 64), ("decimal_jumps", 47)])
def test_a_descent_ends_although_rounding_makes_a_move_look_good(recipe, seed):
    """The limit only ends a failing test. These descents went round in a circle."""
    result = solvers.solve(claims.drawn(recipe, seed, 14), "ils", time_limit=60)
    assert result.status in ("feasible", "optimal")


def test_swap_never_ends_worse_than_it_has_been():
    for seed in range(300):
        instance = claims.drawn("decimal_jumps", seed, 12)
        search, seen = Search(instance), []
        search.slices = lambda: iter(lambda: 1, 0)
        search.offer = lambda order, objective, blocks=None, seen=seen: seen.append(objective)
        swap(search)
        assert seen == sorted(seen, reverse=True), seed
