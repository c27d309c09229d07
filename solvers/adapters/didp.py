"""Running a didppy model with its complete anytime beam search, the general solver to beat."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solvers.domain.result import Status
from solvers.search.context import Search, Stop

try:
    import didppy
except ImportError:
    didppy = None

# didppy recurses through an expression, and a deep one overflows the stack. It also looks at its
# time limit only between states, and expanding one is quadratic in the blocks.
_MOST_BLOCKS, _MOST_JOBS = 500, 5000


def run_cabs(search: Search, formulate: Callable[[Any], Any]) -> None:
    """`formulate(didppy)` returns a model whose transitions are named by their block's number."""
    if didppy is None:
        hint = 'in schedbench\'s folder, run: pip install ".[didp]"'
        raise Stop(Status.SKIPPED, f"didp needs the optional package didppy; {hint}")
    jobs, groups = len(search.instance.jobs), len(search.instance.groups)
    if (groups or jobs) > _MOST_BLOCKS or jobs > _MOST_JOBS:
        most = f"{_MOST_BLOCKS} groups and {_MOST_JOBS} jobs" if groups else f"{_MOST_BLOCKS} jobs"
        raise Stop(Status.SKIPPED, f"too large for didppy: the limit is {most}")
    model = formulate(didppy)
    search.tick()
    left = search.seconds_left()
    solver = didppy.CABS(model, time_limit=left if left < 1e9 else None, quiet=True, threads=1)
    search.unattended, ended = True, False
    while not ended:
        solution, ended = solver.search_next()
        search.nodes = solution.generated
        if solution.cost is not None:
            order = np.array([int(transition.name) for transition in solution.transitions])
            search.offer(order, solution.cost)
        if solution.best_bound is not None:
            search.raise_bound(solution.best_bound)
        if solution.time_out:
            raise Stop(Status.TIME_LIMIT)
        if not ended:
            search.tick()
