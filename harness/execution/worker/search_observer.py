"""Reports a running search to the scheduler, and passes the scheduler's steering on to it."""

import json
import time

from harness.execution.protocol import BestSoFar, Outcome, SharedState, metrics_text
from harness.execution.worker.replies import Replies
from solvers import Result
from solvers.hosting import Search, Solver

#: How long `split=auto` lets a search run before splitting it.
FIRST_TRY_SECONDS = 1.0
_PROGRESS_SECONDS = 0.05


class SearchObserver:
    """It is called at each tick."""

    def __init__(self, shared: SharedState, replies: Replies, split: str) -> None:
        self._shared, self._replies, self._split = shared, replies, split
        self._began = time.perf_counter()
        self._next_progress = 0.0 if split == "always" else _PROGRESS_SECONDS
        self._sent_incumbents = self._sent_subtrees = self._split_requests = 0
        self._slots: dict[str, int] = {}

    def __call__(self, search: Search) -> None:
        self.steer(search)
        seconds = search.stopwatch.seconds()
        if self._split == "auto" and seconds >= FIRST_TRY_SECONDS:
            search.split_wanted, self._split = True, "requested"
        improved = len(search.incumbents) > self._sent_incumbents
        due = seconds >= self._next_progress or search.unattended
        if len(search.given_away) > self._sent_subtrees or (improved and due):
            self._sent_incumbents = len(search.incumbents)
            search.pauses.begin()
            self._replies.send(BestSoFar(self.outcome(search, Solver.result_so_far(search))))
            # Checking a huge schedule takes longer than finding the next one.
            self._next_progress = seconds + max(
                _PROGRESS_SECONDS, 5 * search.pauses.seconds_so_far()
            )
            search.pauses.end()
        elif due:
            self._replies.flush()

    def record(self, name: str, value: float) -> None:
        """In shared memory, where the supervisor finds it after a kill."""
        shared, slot = self._shared, self._slots.setdefault(name, len(self._slots))
        shared.metric_values[slot] = value
        if slot == shared.metric_count:
            shared.metric_names[slot].value = json.dumps(name).encode()
            shared.metric_count = slot + 1

    def steer(self, search: Search) -> None:
        shared = self._shared
        if shared.steered_index == shared.index:
            search.shared_objective = shared.shared_objective
            search.time_limit = shared.seconds_allowed
            if shared.split_requests > self._split_requests:
                search.split_wanted, self._split_requests = True, shared.split_requests

    def outcome(self, search: Search, result: Result) -> Outcome:
        given = search.given_away[self._sent_subtrees :]
        self._sent_subtrees = len(search.given_away)
        return Outcome(
            result.status.value,
            result.objective,
            result.lower_bound,
            result.sequence,
            result.nodes,
            result.seconds,
            result.cpu_seconds,
            time.perf_counter() - self._began,
            result.message,
            tuple(map(tuple, result.incumbents)),
            tuple(given),
            metrics_text(result.metrics),
            result.root_bound,
            result.rejected,
            result.waits,
        )
