"""The compiled heuristics against the papers' steps, written out plainly over the checker."""

from collections import deque
from itertools import combinations

import pytest

import solvers
from solvers import registry
from tests.support import close


def cost(instance, blocks):
    return registry.problem(instance.problem).check(instance, blocks).objective


def dispatched(instance):
    """The jobs, or groups, as `dispatch` orders them."""
    sequence = solvers.solve(instance, "dispatch").sequence
    place = {name: index for index, name in enumerate(sequence)}
    if not instance.groups:
        return sorted(instance.jobs, key=lambda job: place[job.id])
    groups = [
        g._replace(jobs=sorted(g.jobs, key=lambda job: place[job.id])) for g in instance.groups
    ]
    return sorted(groups, key=lambda group: place[group.jobs[0].id])


def exchanged(order, left, right):
    order = list(order)
    order[left], order[right] = order[right], order[left]
    return order


def first_best(instance, orders):
    least = min(cost(instance, order) for order in orders)
    return next(order for order in orders if cost(instance, order) <= least * (1 + 1e-13))


def plain_swap(instance, order):
    for left, right in combinations(range(len(order)), 2):
        order = first_best(instance, [order, exchanged(order, left, right)])
    return order


def plain_neh(instance, listed, exchanges=False):
    order = []
    for block in listed:
        places = range(len(order), -1, -1)
        order = first_best(instance, [[*order[:at], block, *order[at:]] for at in places])
        if exchanges:
            pairs = combinations(range(len(order)), 2)
            order = first_best(instance, [order, *(exchanged(order, *pair) for pair in pairs)])
    return first_best(instance, [listed, order])


CELLS = {
    "weighted_deterioration": {"n": 10, "ready": (1, 5)},
    "group_deterioration": {"n": 16, "m": 8, "rate": (0, 0.5)},
    "group_shortening": {"n": 16, "m": 8, "time": (1, 50), "beta": 0.0005, "ready": (1, 300)},
    "group_resource": {"n": 20, "m": 8},
}
PLAIN = {
    "swap": plain_swap,
    "neh": plain_neh,
    "neh_swap": lambda instance, order: plain_neh(instance, order, exchanges=True),
}


@pytest.mark.parametrize("algorithm", PLAIN)
@pytest.mark.parametrize("problem", CELLS)
def test_follows_the_printed_steps(problem, algorithm):
    for replicate in range(10):
        instance = solvers.generate(problem, replicate=replicate, **CELLS[problem])
        expected = cost(instance, PLAIN[algorithm](instance, dispatched(instance)))
        assert solvers.solve(instance, algorithm).objective == close(expected)


def test_dispatch_is_the_best_of_the_four_rules_of_lv2024():
    keys = [
        lambda job: job.ready,
        lambda job: job.rate,
        lambda job: job.rate / (job.weight * (1 + job.rate)),
        lambda job: -job.weight,
    ]
    for replicate in range(20):
        instance = solvers.generate(
            "weighted_deterioration", n=30, ready=(50, 60), replicate=replicate
        )
        expected = min(cost(instance, sorted(instance.jobs, key=key)) for key in keys)
        assert solvers.solve(instance, "dispatch").objective == close(expected)


def plain_tabu(instance, neighbourhood, tenure):
    """The least cost on 16 moves among 8 blocks."""
    order, recent = dispatched(instance), deque(maxlen=tenure)
    best = cost(instance, order)
    for _ in range(16):
        moves = {
            frozenset((order[a].id, order[b].id)): exchanged(order, a, b)
            for a, b in combinations(range(8), 2)
            if neighbourhood == "exchange" or b == a + 1
        }
        allowed = [pair for pair in moves if pair not in recent]
        pair = min(allowed, key=lambda pair: cost(instance, moves[pair]))
        order = moves[pair]
        recent.append(pair)
        best = min(best, cost(instance, order))
    return best


@pytest.mark.parametrize("neighbourhood", ["exchange", "adjacent"])
def test_tabu_makes_the_best_move_that_is_not_tabu(neighbourhood):
    instances = [solvers.generate("group_resource", n=30, m=8, replicate=k) for k in range(5)]
    instances += [
        solvers.generate("weighted_tardiness", n=8, setups=True, replicate=k) for k in range(12)
    ]
    needs_the_list = 0
    for instance in instances:
        best = plain_tabu(instance, neighbourhood, tenure=3)
        needs_the_list += best != close(plain_tabu(instance, neighbourhood, tenure=0))
        settings = {"iterations_per_block": 2, "tenure": 3, "start": "dispatch"}
        result = solvers.solve(instance, "tabu", neighbourhood=neighbourhood, **settings)
        assert result.objective == close(best)
    assert needs_the_list >= 3
