"""Choosing the stored rows of users' code that a run solves again, to see if they still hold."""

from bisect import insort
from collections import defaultdict
from operator import attrgetter
from typing import NamedTuple

from harness.planning.reuse import StoredRows
from harness.planning.tasks import InstanceSource, Setting, Task
from solvers.hosting import Solver

_MOST_SECONDS = 1.0


class Recheck(NamedTuple):
    """A task, under the limits that its stored row had, and what that row says."""

    task: Task
    status: str
    objective: float | None
    seconds: float


class RecheckChoice:
    """Keeps the quickest of the reused tasks of each algorithm on each problem."""

    def __init__(self, stored: StoredRows) -> None:
        self._stored = stored
        self._chosen: dict[tuple[str, str], list[Recheck]] = defaultdict(list)
        self._is_users: dict[tuple[str, str], bool] = {}

    def offer(self, source: InstanceSource, setting: Setting, wanted: int) -> None:
        if not wanted or setting.at_once or not self._runs_users_code(source.problem, setting):
            return
        chosen = self._chosen[source.problem, setting.name]
        seconds = self._stored.seconds_if_finished(source, setting)
        if seconds < (chosen[-1].seconds if len(chosen) >= wanted else _MOST_SECONDS):
            row = self._stored.row(source, setting)
            limits = {name: row[name] for name in ("time_limit", "memory_limit")}
            task = Task(source, setting._replace(**limits))
            recheck = Recheck(task, row["status"], row["objective"], seconds)
            insort(chosen, recheck, key=attrgetter("seconds"))
            del chosen[wanted:]

    def chosen(self) -> list[Recheck]:
        return [recheck for rechecks in self._chosen.values() for recheck in rechecks]

    def _runs_users_code(self, problem: str, setting: Setting) -> bool:
        key = problem, setting.reference
        if key not in self._is_users:
            solver = Solver(*key)
            self._is_users[key] = solver.applies and solver.runs_users_code
        return self._is_users[key] or setting.heuristic is not None
