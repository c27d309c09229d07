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


def run_cabs(search: Search, formulate: Callable[[Any], Any]) -> None:
    """`formulate(didppy)` returns a model whose transitions are named by their block's number."""
    if didppy is None:
        hint = 'in schedbench\'s folder, run: pip install ".[didp]"'
        raise Stop(Status.SKIPPED, f"didp needs the optional package didppy; {hint}")
    model = formulate(didppy)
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
