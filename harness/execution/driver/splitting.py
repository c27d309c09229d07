"""One search spread over workers: the shared incumbent, the shared time limit, the merged row."""

import math
import time
from dataclasses import dataclass

from harness.execution.protocol import Outcome
from harness.messages.wording import joined
from solvers import Instance, Status
from solvers.hosting import HostedInstance, Subtree

_FAILURES = (Status.INVALID, Status.ERROR)
_STOPS = (*_FAILURES, Status.MEMORY_LIMIT, Status.TIME_LIMIT)  # the first that occurs names the row


@dataclass
class _Part:
    bound: float
    seconds: float = 0.0
    running: bool = False
    outcome: Outcome | None = None


class SplitSearch:
    """The parts always cover the whole tree: a part gives subtrees away only by listing them."""

    def __init__(self, time_limit: float | None, instance: Instance, wall_seconds: float) -> None:
        self._time_limit, self._instance = time_limit or math.inf, HostedInstance(instance)
        self._began = time.perf_counter() - wall_seconds
        root = Subtree()
        self._parts = {root.prefix: _Part(root.bound, running=True)}
        self._best: Outcome | None = None
        self._incumbents: list[tuple[float, ...]] = []
        self._stops: dict[str, str | None] = {}
        self.seconds, self._out_of_time = 0.0, False

    @property
    def objective(self) -> float:
        return self._incumbents[-1][1] if self._incumbents else math.inf

    @property
    def halted(self) -> bool:
        """No further part should start."""
        return bool(self._stops) or self._out_of_time

    @property
    def over(self) -> bool:
        parts = self._parts.values()
        return not any(p.running or not (p.outcome or self.halted) for p in parts)

    def seconds_allowed(self, subtree: Subtree) -> float:
        """The parts that run share what is left of the limit; each report deals it again."""
        running = sum(part.running for part in self._parts.values())
        share = 0.0 if self.halted else (self._time_limit - self.seconds) / running
        return self._parts[subtree.prefix].seconds + share

    def start(self, subtree: Subtree) -> None:
        self._parts[subtree.prefix].running = True

    def clock(self, subtree: Subtree, seconds: float) -> None:
        part = self._parts[subtree.prefix]
        self.seconds, part.seconds = self.seconds + seconds - part.seconds, seconds
        self._out_of_time |= self.seconds >= self._time_limit  # for good: queued parts are dropped

    def abandon(self, subtree: Subtree) -> None:
        """The part will start afresh. Time lost with a worker is not the algorithm's."""
        self.clock(subtree, 0.0)
        self._parts[subtree.prefix].running = False

    def hear(self, subtree: Subtree, outcome: Outcome) -> list[Subtree]:
        """Take in a part's best schedule, and return the subtrees that are new."""
        if outcome.seconds is not None:
            self.clock(subtree, outcome.seconds)
        if outcome.objective is not None and outcome.objective < self.objective:
            self._best = outcome
            if not self._incumbents and not subtree.prefix:
                self._incumbents = list(outcome.incumbents)
            else:
                latest = self._incumbents[-1][0] if self._incumbents else 0.0
                self._incumbents.append((max(latest, self.seconds), outcome.objective))
        if outcome.status in _FAILURES:
            self._stops.setdefault(outcome.status, outcome.message)
        new = [given for given in outcome.given_away if given.prefix not in self._parts]
        self._parts |= {given.prefix: _Part(given.bound) for given in new}
        return new

    def finish(self, subtree: Subtree, outcome: Outcome) -> None:
        part = self._parts[subtree.prefix]
        part.running, part.outcome = False, outcome
        if outcome.status in _STOPS:
            self._stops.setdefault(outcome.status, outcome.message)
        if outcome.lower_bound is not None:
            part.bound = max(part.bound, outcome.lower_bound)

    def merged(self) -> tuple[Outcome, list[float]]:
        """The outcome of the whole search, and the time of each part."""
        parts = list(self._parts.values())
        outcomes = [part.outcome for part in parts if part.outcome]
        stopped = next((status for status in _STOPS if status in self._stops), None)
        if len(outcomes) < len(parts):
            stopped = stopped or Status.TIME_LIMIT
        best = self._best or Outcome("")
        lowest = min(self.objective, *(part.bound for part in parts))
        bound = lowest if lowest > -math.inf else None
        status, bound, remark = self._instance.conclude(best.objective, bound, stopped)
        notes = [self._stops.get(stopped or ""), best.message or outcomes[0].message, remark]
        outcome = Outcome(
            (stopped or status).value,  # never `optimal` unless every part finished
            best.objective,
            None if stopped is Status.INVALID else bound,
            best.sequence,
            sum(each.nodes or 0 for each in outcomes),
            self.seconds,
            sum(each.cpu_seconds or 0.0 for each in outcomes),
            time.perf_counter() - self._began,
            joined(*dict.fromkeys(notes)),
            tuple(self._incumbents),
            metrics=outcomes[0].metrics,  # the first part is the root's
            root_bound=outcomes[0].root_bound,
            rejected=best.rejected,
            waits=best.waits,
        )
        return outcome, [part.seconds for part in parts]
