"""The papers' worked examples, and a counterexample for each entry of docs/corrections.md."""

import math

import numpy as np
import pytest

import solvers
from solvers import Status
from solvers.search.context import Search
from tests.support import close


def deteriorating(*groups, lam=1, mu=1):
    groups = [
        {"setup_rate": setup, "jobs": [{"rate": rate, "ready": ready} for rate, ready in jobs]}
        for setup, jobs in groups
    ]
    data = {"problem": "group_deterioration", "t0": 1, "lam": lam, "mu": mu, "groups": groups}
    return solvers.parse_instance(data)


def shortening(beta, *groups):
    groups = [
        {"setup": setup, "jobs": [{"time": time, "ready": ready} for time, ready in jobs]}
        for setup, jobs in groups
    ]
    return solvers.parse_instance({"problem": "group_shortening", "beta": beta, "groups": groups})


def due_dated(method, *groups):
    groups = [
        {
            "setup": setup,
            "due_date_cost": cost,
            "position_weights": weights,
            "jobs": [{"time": t} for t in times],
        }
        for setup, cost, weights, times in groups
    ]
    return solvers.parse_instance({"problem": "group_due_date", "method": method, "groups": groups})


def resourced(method, xi, *groups):
    groups = [
        {
            "setup": setup,
            "earliness_weights": early,
            "tardiness_weights": late,
            "jobs": [{"workload": workload, "resource_cost": 1} for workload in workloads],
        }
        for setup, early, late, workloads in groups
    ]
    data = {"problem": "group_resource", "method": method, "sigma": 1, "xi": xi, "groups": groups}
    return solvers.parse_instance(data)


def listed_cost(instance):
    return solvers.evaluate(instance, [job.id for job in instance.jobs]).objective


def proves(instance, algorithm, optimum):
    results = [solvers.solve(instance, name) for name in (algorithm, "brute_force")]
    return all((r.status, r.objective) == (Status.OPTIMAL, close(optimum)) for r in results)


def test_bei2024_equation_6_needs_the_shift_taken_off():
    instance = deteriorating((0.5, [(1, 9)]))
    assert proves(instance, "bnb", 19)
    assert Search(instance).blocks.model.floor.tolist() == [19]  # printed: (9 + 1)·2 = 20


def test_bei2024_algorithm_1_must_try_every_group_first():
    instance = deteriorating((0.1, [(0.5, 9)]), (1, [(0.6, 9)]))
    assert listed_cost(instance) == close(61)  # smallest setup rate, and smallest ρ, first
    assert proves(instance, "rule", 40.4)


def test_bei2024_lemma_3_1_needs_agreeable_groups():
    instance = deteriorating((0.1, [(2, 3), (0.1, 4)]))
    result = solvers.solve(instance, "bnb")
    assert (result.status, result.objective, result.lower_bound) == (
        Status.FEASIBLE,
        close(23.2),
        None,
    )
    assert proves(instance, "exact", 20)


@pytest.mark.parametrize("mu", [0, 1e-15])
def test_bei2024_a_vanishing_mu_is_the_classical_problem(mu):
    instance = deteriorating((1, [(2, 0), (3, 0)]), (1, [(1, 0)]), mu=mu)
    assert proves(instance, "bnb", 3 + 6 + 9)


def test_wang2022_condition_2_6_is_not_needed():
    instance = shortening(0.01, (1, [(1, 60)]), (1, [(1, 60)]))
    assert instance.beta * (2 * 61 + 2 - 1) > 1
    assert proves(instance, "bnb", 61.786)


def test_wang2022_a_makespan_past_the_limit_is_infeasible():
    result = solvers.solve(shortening(0.01, (60, [(1, 0)]), (60, [(1, 0)])), "bnb")
    assert (result.status, result.objective, result.sequence) == (Status.INFEASIBLE, None, None)


def test_wang2022_products_start_at_the_critical_job():
    instance = shortening(0.01, (1, [(50, 0), (10, 80)]))
    assert proves(instance, "bnb", 82)  # from job 1 on: 100 - 20·0.5·0.9 = 91
    assert Search(instance).blocks.model.floor.tolist() == [close(82)]


def test_wang2022_step_3_3_is_not_the_order_of_lemma_3_1():
    instance = shortening(0.01, (10, [(50, 0)]), (2, [(10, 0)]))
    assert listed_cost(instance) == close(61.3)  # s·γ: 5 before 1.8
    assert proves(instance, "bnb", 60.9)  # s·γ/(1 - γ): 18 before 10


def test_wang2022_bounds_that_tie_up_to_rounding_prune():
    result = solvers.solve(shortening(0.00005, *[(7.1, [(0.3, 1)])] * 40), "bnb", time_limit=30)
    assert (result.status, result.nodes) == (Status.OPTIMAL, 1)


def test_lv2024_tied_jobs_keep_one_of_their_orders():
    jobs = [(1, 1, 1), (1, 1, 1), (0.1, 5, 9), (0.5, 4, 1), (0.1, 5, 9)]
    jobs = [dict(zip(("rate", "ready", "weight"), job, strict=True)) for job in jobs]
    instance = solvers.parse_instance({"problem": "weighted_deterioration", "jobs": jobs})
    optimum = 2 + 4 + 9 * 5.5 + 9 * 6.05 + 9.075
    assert solvers.solve(instance, "dispatch").objective > optimum + 1
    assert proves(instance, "bnb", optimum)


def test_lv2024_the_mip_starts_at_t0():
    jobs = [{"rate": 1, "ready": 1, "weight": 1}]
    instance = solvers.parse_instance({"problem": "weighted_deterioration", "t0": 5, "jobs": jobs})
    assert proves(instance, "mip", 10)  # without C₀ = t0: 2


def test_wang2021_example_1():
    instance = due_dated(
        "CON",
        (2, 2, [2, 4, 3], [2, 4, 6]),
        (4, 1, [3, 2, 2, 3], [5, 8, 4, 3]),
        (3, 5, [4, 2, 5, 3, 7], [9, 4, 2, 3, 7]),
    )
    result = solvers.solve(instance, "rule")
    due_dates = {slot.group: slot.due for slot in result.schedule().slots}
    assert list(due_dates.items()) == [("G3", 18), ("G1", 38), ("G2", 58)]
    assert result.objective == 389


def test_wang2021_lemma_7_is_a_ratio():
    instance = due_dated("CON", (1, 1, [5], [3]), (1, 2, [5], [3]))
    assert listed_cost(instance) == 20  # by rising product: 4 before 8
    assert proves(instance, "rule", 16)


@pytest.mark.parametrize(("method", "cost", "weight"), [("CON", 10, 1), ("DIF", 1, 10)])
def test_wang2021_the_group_weight_is_a_minimum(method, cost, weight):
    instance = due_dated(method, (1, cost, [weight], [3]), (1, 2, [2], [3]))
    assert listed_cost(instance) == 20
    assert proves(instance, "rule", 16)


def test_wang2021_equation_21_sums_up_to_the_job_itself():
    instance = due_dated("SLK", (1, 1, [3, 9], [2, 5]))
    assert proves(instance, "rule", 1 + (1 + 3) * 2)  # printed: 1 + 1·2


def test_he2023_lemma_1_can_have_no_solution():
    instance = resourced("CON", 10, (1, [1], [4], [1]))
    assert proves(instance, "bnb", 8)  # equation 8: 2·√10 + 10 = 16.32
    assert solvers.solve(instance).schedule().slots[0].due == 0


def test_he2023_a_job_without_resource_is_reported_as_endless():
    result = solvers.solve(resourced("SLK", 1, (1, [1, 1], [3, 3], [4, 9])), "bnb")
    last = result.schedule().slots[-1]
    assert result.objective == close(2 + 2 * math.sqrt(3 * 4))
    assert (last.job, last.resource, last.end, last.due) == ("J1.2", 0, None, None)
    assert "infimum" in result.message


@pytest.mark.parametrize(
    ("second", "printed"), [(13, (139.2871, 138.7665)), (33, (167.9405, 168.3652))]
)
def test_he2023_examples_1_and_2(second, printed):
    """The examples give B and not the weights behind it, so they are put to the model itself."""
    weights = [50, 50, 50]
    shape = resourced("CON", 1, (0, weights, weights, [1] * 3), (0, [50, 50], [50, 50], [1] * 2))
    model = Search(shape).blocks.model._replace(
        time_cost=np.array([40.0, 42, 43, 40, 50]), size=np.sqrt([23, 29, 13, second, second])
    )
    for order, value in zip([(0, 1), (1, 0)], printed, strict=True):
        clock, first = model.step(order[0], 5.0)
        assert first + model.step(order[1], clock)[1] == pytest.approx(value, abs=1e-4)
