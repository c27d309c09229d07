"""A problem's model with all that a schedule may choose beside the order."""

import math
from collections.abc import Sequence

from solvers.domain.checking import jobs_in_order
from solvers.domain.instance import Instance
from solvers.domain.problem import problem_of
from solvers.model.blocks import Blocks, Options, blocks_of
from solvers.model.interface import horizon_of
from solvers.model.rules import order_of
from solvers.search.rejection import with_rejection
from solvers.search.waiting import best_waits, with_waiting


def blocks_with_choices(instance: Instance, options: Options) -> Blocks:
    blocks, problem = blocks_of(instance, options), problem_of(instance)
    blocks = with_rejection(instance, blocks) if problem.rejection else blocks
    return with_waiting(blocks) if problem.waiting else blocks


def horizon_for(instance: Instance, blocks: Blocks) -> tuple[float, float]:
    """With such choices, the first value of a user's horizon is ignored."""
    (least, greatest), problem = horizon_of(blocks.model), problem_of(instance)
    is_ignored = (problem.rejection or problem.waiting) and not blocks.trusted
    return (-math.inf if is_ignored else least), greatest


def waits_of(instance: Instance, blocks: Blocks, sequence: Sequence[str]) -> list[float]:
    """The best waits. Raises `InputError` if a job is missing, unknown or repeated."""
    order = order_of(instance, jobs_in_order(instance, sequence))
    assert order is not None
    return blocks.checkers_waits(best_waits(blocks.model, order))
