"""`rule`: Algorithm 1 of the paper, with the correction of docs/corrections.md."""

import numpy as np

from solvers.domain.result import Status
from solvers.search.context import Search, Stop
from solvers.search.evaluation import objective_of


def rule(search: Search) -> None:
    """For a common ready time: try every group first, with the others in ρ order."""
    if len({job.ready for job in search.instance.jobs}) > 1:
        raise Stop(Status.SKIPPED, "rule needs the same ready time for all jobs")
    order = np.arange(search.blocks.size)
    for first in range(len(order)):
        order[0], order[first] = order[first], order[0]
        search.offer(order, objective_of(search.blocks.model, order))
        search.tick()
    search.raise_bound(search.objective)
