"""The built-in weighted tardiness, against enumeration. Kernels run as plain Python."""

import math
from itertools import permutations

import numpy as np
import pytest

import solvers
from solvers.compiler.jit import interpreted
from solvers.problems.weighted_tardiness.model import DueJobs, build
from solvers.problems.weighted_tardiness.rules import priority_orders
from tests.support import tied

NAME = "weighted_tardiness"


def test_a_schedule_evaluated_by_hand():
    """B is set up from 3 to 8, waits until 9, and ends at 13."""
    jobs = [{"time": 2, "weight": 3, "due": 1}, {"time": 4, "weight": 2, "due": 10, "ready": 9}]
    setups = {"initial": [1, 7], "matrix": [[0, 5], [6, 0]]}
    instance = solvers.parse_instance({"problem": NAME, "jobs": jobs, "setups": setups})
    assert solvers.evaluate(instance, ["J1", "J2"]).objective == 3 * 2 + 2 * 3


@pytest.mark.parametrize("seed", range(36))
def test_the_model_and_the_searches_agree_with_enumeration(seed):
    instance = tied(NAME, seed, jobs=1 + seed % 5)
    schedules = [solvers.evaluate(instance, o) for o in permutations(j.id for j in instance.jobs)]
    ends = [schedule.slots[-1].end for schedule in schedules]
    least, greatest = build(instance).model.horizon()
    assert least <= min(ends) and max(ends) <= greatest
    assert instance.setups or (least, greatest) == (min(ends), max(ends))
    optimum = min(schedule.objective for schedule in schedules)
    with interpreted():
        for algorithm in ("bnb", "exact"):
            result = solvers.solve(instance, algorithm)
            assert (result.status, result.objective) == ("optimal", optimum)


@pytest.mark.parametrize("seed", range(10))
def test_the_heaps_give_the_order_of_the_apparent_cost_formula(seed):
    rng = np.random.default_rng(seed)
    time, weight, due, ready = rng.uniform(0.1, [9, 9, 120, 1 + 20 * seed], (30, 4)).T
    clock, left = 0.0, set(range(30))
    with interpreted():
        order = priority_orders(DueJobs(time, weight, due, ready, 0, 0), time)[2]
    for job in order:
        clock = max(clock, min(ready[j] for j in left))
        index = weight / time * np.exp(-(due - time - clock).clip(0) / (2 * time.mean()))
        assert job == max((j for j in left if ready[j] <= clock), key=index.__getitem__)
        left.remove(job)
        clock += time[job]
    assert not left


def test_the_generator_keeps_to_its_ranges():
    plain = solvers.generate(NAME, n=300, tardiness_factor=0.4, due_range=0.2)
    load, dates = sum(job.time for job in plain.jobs), [job.due for job in plain.jobs]
    assert (
        math.floor(0.5 * load) <= min(dates) < 0.51 * load < 0.69 * load < max(dates) <= 0.7 * load
    )
    assert not plain.setups and not any(job.ready for job in plain.jobs)
    rich = solvers.generate(NAME, n=30, ready_spread=0.5, setups=True, setup_severity=0.5)
    assert max(map(max, rich.setups.matrix)) == 50 and any(job.ready for job in rich.jobs)
    with pytest.raises(solvers.InputError, match="tardiness_factor"):
        solvers.generate(NAME, n=3, tardiness_factor=2)
