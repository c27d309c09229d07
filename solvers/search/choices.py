"""A problem's model with all that a schedule may choose beside the order."""

import math
from typing import Any

from solvers.domain.instance import Instance
from solvers.domain.problem import problem_of
from solvers.model.blocks import Blocks, Options, blocks_of
from solvers.model.interface import horizon_of
from solvers.search.rejection import with_rejection


def blocks_with_choices(instance: Instance, options: Options) -> Blocks:
    blocks, problem = blocks_of(instance, options), problem_of(instance)
    return with_rejection(instance, blocks) if problem.rejection else blocks


def horizon_for(instance: Instance, model: Any) -> tuple[float, float]:
    """With such choices, a schedule may end at any clock before the horizon's second value."""
    least, greatest = horizon_of(model)
    return (-math.inf if problem_of(instance).rejection else least), greatest
