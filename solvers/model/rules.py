"""From the sequences that a user's priority rules return to orders of blocks."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from solvers.domain.code_locations import place_of
from solvers.domain.errors import InputError
from solvers.domain.instance import Instance
from solvers.domain.problem import problem_of
from solvers.model.interface import Ints


def orders_of_rules(instance: Instance) -> list[Ints]:
    """Like an algorithm, a rule may answer "infeasible". It then gives no order."""
    orders = []
    for rule in problem_of(instance).rules:
        answer = rule(instance)
        if isinstance(answer, str) and answer == "infeasible":
            continue
        is_sequence = isinstance(answer, Iterable) and not isinstance(answer, str)
        order = order_of(instance, answer) if is_sequence else None
        if order is None:
            name = getattr(rule, "__name__", "a rule")
            blocks = "group, or every job," if instance.groups else "job"
            times = "at most" if problem_of(instance).rejection else "exactly"
            raise InputError(f"{name} must return every {blocks} {times} once{place_of(rule)}")
        orders.append(order)
    return orders


def order_of(instance: Instance, sequence: Iterable[Any]) -> Ints | None:
    """The order of a bare model's blocks, from jobs, groups or ids. None if some are not there.

    With rejection, it has the accepted blocks alone.
    """
    ids = [str(getattr(each, "id", each)) for each in sequence]
    block_of = {each.id: block for block, each in enumerate(instance.groups or instance.jobs)}
    expected = block_of.keys() & ids if problem_of(instance).rejection else block_of
    if sorted(ids) == sorted(expected):
        return np.array([block_of[name] for name in ids], np.int64)
    group_of = {job.id: block_of[group.id] for group in instance.groups for job in group.jobs}
    if group_of and sorted(ids) == sorted(group_of):
        return np.array(list(dict.fromkeys(group_of[name] for name in ids)))
    return None
