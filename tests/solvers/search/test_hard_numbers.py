"""Times far from 0, values of very different size, equal blocks, and very many jobs."""

import math
import random
from itertools import chain

import numpy as np
import pytest

import solvers
from solvers.problems import ready_times
from tests.support import ALL, HARD, cases, tied

UNIX_MS = 1.7e12


def items(data):
    groups = data.get("groups", [])
    return groups, data.get("jobs") or [job for group in groups for job in group["jobs"]]


def scattered(problem, seed):
    """Each value is scaled by its own power of ten."""
    rng, data = random.Random(seed), tied(problem, seed).to_dict()
    span = rng.choice([2, 5, 9])
    groups, jobs = items(data)

    def scaled(value):
        return value * 10 ** rng.uniform(-span, span)

    for record in [data, *groups, *jobs]:
        for name, value in record.items():
            if name.endswith("weights"):
                record[name] = list(map(scaled, value))
            elif isinstance(value, float) and name not in ("sigma", "beta"):
                record[name] = scaled(value)
    if "beta" in data:
        data["beta"] /= max(1, *(job["time"] + job["ready"] for job in jobs))
    return solvers.parse_instance(data)


def shifted(problem, seed):
    """Times are moved, and rates cut so that jobs take about as long as they did."""
    rng, data = random.Random(seed), tied(problem, seed, jobs=6).to_dict()
    shift, unit = rng.choice([1e6, 1.7e9, UNIX_MS]), rng.choice([1, 1, 0.37])
    groups, jobs = items(data)
    for job in (job for job in jobs if "due" in job):
        job["due"] = shift + unit * job["due"]
    if "ready" not in jobs[0] or (problem == "group_shortening" and seed % 2):
        groups[0]["setup"] += shift
    else:
        for job in jobs:
            job["ready"] = shift + unit * job["ready"]
    if "t0" in data and seed % 2:
        data["t0"] += shift
    if problem == "weighted_deterioration":
        for job in jobs:
            job["rate"] *= 10 * unit / shift
    for name in {"mu", "beta"} & set(data):
        data[name] /= shift
    if "lam" in data:
        data["lam"] *= 4 * unit
    return solvers.parse_instance(data)


def enumerated(instance):
    truth = solvers.solve(instance, "brute_force")
    assert truth.status in ("optimal", "infeasible"), (truth.message, instance.to_json())
    return truth


def assert_optimal(instance, algorithm, tolerance):
    """Returns whether the algorithm gave an answer, which it does not if it is skipped."""
    truth, result = enumerated(instance), solvers.solve(instance, algorithm)
    if result.status == "skipped" and algorithm != "exact":
        assert result.message
        return False
    assert result.status == truth.status, (result.message, instance.to_json())
    if truth.objective is not None:
        excess = result.objective - truth.objective
        assert excess <= tolerance * abs(truth.objective), instance.to_json()
    return True


@pytest.mark.parametrize("problem", ALL)
def test_values_of_any_size(problem):
    for seed in range(80):
        assert_optimal(scattered(problem, seed), "exact", 1e-9)


@pytest.mark.parametrize("problem", ALL)
def test_shifted_times_give_no_worse_order(problem):
    for seed in range(40):
        instance = shifted(problem, seed)
        assert_optimal(instance, "exact", 1e-14 if "1700000" in instance.to_json() else 1e-12)


@pytest.mark.parametrize(
    ("problem", "algorithm", "fewest_answers"),
    [
        ("weighted_deterioration", "mip", 6),
        ("weighted_deterioration", "didp", 24),
        ("group_resource", "didp", 20),
    ],
)
def test_general_solvers_are_right_or_skipped(problem, algorithm, fewest_answers):
    if algorithm == "didp":
        pytest.importorskip("didppy")
    answers = 0
    for seed in range(12):
        answers += assert_optimal(scattered(problem, seed), algorithm, 1e-9)
        answers += assert_optimal(shifted(problem, seed), algorithm, 1e-12)
    assert answers >= fewest_answers


@pytest.mark.parametrize(("instance", "optimum"), cases("hard_numbers"))
def test_known_optima_keep_their_last_digits(instance, optimum):
    result = solvers.solve(instance)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-14))
    assert solvers.solve(instance, "mip").status == "skipped"


def test_lateness_keeps_its_digits_after_a_long_setup():
    jobs = [{"time": 0.7}, {"time": 0.2}]
    group = {"setup": UNIX_MS, "due_date_cost": 0, "position_weights": [1, 1], "jobs": jobs}
    data = {"problem": "group_due_date", "method": "CON", "groups": [group]}
    assert solvers.solve(solvers.parse_instance(data)).objective == 0.2


def test_a_small_weight_beside_a_large_one_is_not_rounded():
    def group(weight, workload):
        jobs = [{"workload": workload, "resource_cost": 1}]
        return {"setup": 0, "earliness_weights": [1], "tardiness_weights": [weight], "jobs": jobs}

    groups = [group(1e-9, 1e9), group(1e9, 4)]
    data = {"problem": "group_resource", "method": "SLK", "sigma": 1, "xi": 1e10, "groups": groups}
    result = solvers.solve(solvers.parse_instance(data))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(2 * math.sqrt(4 * 1e-9), rel=1e-12)


def three_kinds(problem, seed, copies=24, **cell):
    data = solvers.generate(problem, seed=seed, **cell).to_dict()
    for record in chain(*items(data)):
        del record["id"]
    key = "groups" if "groups" in data else "jobs"
    return solvers.parse_instance(data | {key: data[key] * copies})


EQUAL = [("group_resource", {"n": 6, "m": 3, "xi": xi}) for xi in (0, 1e-7, 10, 10.3, 1e9)]
EQUAL += [
    ("weighted_deterioration", {"n": 3, "rate": (0.02, 0.08)}),
    ("group_shortening", {"n": 6, "m": 3, "ready": (1, 3000)}),
    ("group_deterioration", {"n": 6, "m": 3}),
    ("group_deterioration", {"n": 9, "m": 3, "rate": (0, 0.02), "agreeable": False}),
]


@pytest.mark.parametrize(("problem", "cell"), EQUAL)
def test_equal_blocks_are_not_permuted(problem, cell):
    assert solvers.solve(three_kinds(problem, 0, **cell), time_limit=20).status == "optimal"


def test_thirty_equal_groups_with_fractional_weights_are_proven():
    jobs = [{"workload": workload, "resource_cost": 1} for workload in (5, 7)]
    group = {"setup": 2, "earliness_weights": [3, 4], "tardiness_weights": [15, 12], "jobs": jobs}
    data = {"problem": "group_resource", "method": "CON", "sigma": 1, "xi": 10.3}
    result = solvers.solve(solvers.parse_instance(data | {"groups": [group] * 30}), time_limit=20)
    assert result.status == "optimal"
    assert result.nodes < 30**3  # of 2**30 sets


@pytest.mark.parametrize("problem", HARD)
def test_equal_blocks_lose_no_optimum(problem):
    for seed in range(10):
        data = tied(problem, seed, jobs=3, groups=2).to_dict()
        for record in chain(*items(data)):
            del record["id"]
        data.pop("setups", None)  # with setups, no two jobs count as equal
        for job in data.get("jobs", ()):
            job.pop("family", None)
        key = "groups" if "groups" in data else "jobs"
        instance = solvers.parse_instance(data | {key: data[key] * 2})
        truth = enumerated(instance).objective
        found = solvers.solve(instance, disable="bound").objective
        assert found == (truth and pytest.approx(truth, rel=1e-9))


def test_a_long_queue_gives_the_released_block_of_lowest_number():
    size = 4500
    release = np.random.default_rng(0).integers(0, size, size).astype(float)
    zeros, order = np.zeros(size), np.empty(size, np.int64)
    blocks = ready_times.linear_blocks(release, release, zeros + 1, zeros, zeros, zeros)
    with np.errstate(all="ignore"):
        ready_times.without_delay(blocks, 0.0, np.arange(size), order)
    clock, waiting = 0.0, release.copy()
    for block in order:
        clock = max(clock, waiting.min())
        assert block == (waiting <= clock).argmax()
        clock, waiting[block] = clock + 1, np.inf
    assert not blocks.queue.any()


@pytest.mark.parametrize(
    ("problem", "cell"),
    [
        ("weighted_deterioration", {"n": 1500, "rate": (2, 6), "dense": True}),
        ("group_resource", {"n": 6000, "m": 2}),
    ],
)
def test_didp_skips_what_would_overflow_its_stack(problem, cell):
    pytest.importorskip("didppy")
    result = solvers.solve(solvers.generate(problem, **cell), "didp")
    assert result.status == "skipped"
    assert "too large" in result.message
