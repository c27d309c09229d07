"""What becomes of each unit: a row, more subtrees, or another try. It knows nothing of Ray."""

import json
from collections.abc import Iterator

from harness.execution.driver.recheck import RecheckRecorder
from harness.execution.driver.recorder import Recorder
from harness.execution.driver.splitting import SplitSearch
from harness.execution.driver.work_queue import Work, WorkQueue
from harness.execution.protocol import BestSoFar, Death, Outcome, Started, Steering
from harness.machine.environment import Machine
from harness.messages.wording import joined
from harness.planning.tasks import Task
from solvers import Status
from solvers.hosting import Metrics

#: A part that has run this long is asked to give work away when a core is idle.
STRAGGLER_SECONDS = 0.1


class Ledger:
    def __init__(
        self, tasks: Iterator[Task], recorder: Recorder | RecheckRecorder, retries: int
    ) -> None:
        run = recorder.run
        self.queue = WorkQueue(tasks, run.total - run.reused)
        self.recorder, self._retries = recorder, retries
        self._splits: dict[Work | None, SplitSearch] = {}

    def begin(self, work: Work) -> None:
        if work.root:
            self._splits[work.root].start(work.subtree)

    def steering(self, index: int, work: Work, cores_idle: bool) -> Steering | None:
        split = self._splits.get(work.root)
        if split is None:
            return None
        if cores_idle and work.seconds >= STRAGGLER_SECONDS and not split.halted:
            work.split_requests += 1
        allowed = split.seconds_allowed(work.subtree)
        return Steering(index, split.objective, allowed, work.split_requests)

    def clock(self, work: Work, seconds: float) -> None:
        work.seconds = max(work.seconds, seconds)
        if split := self._splits.get(work.root):
            split.clock(work.subtree, work.seconds)
            if split.halted:
                self.queue.discard(work.root or work)

    def hear(self, work: Work, message: Started | BestSoFar) -> None:
        if isinstance(message, Started):
            work.facts = message
            self.recorder.instance(work.task, message)
        else:
            work.best_so_far = message.outcome
            self._share(work, message.outcome)

    def finish(self, work: Work, outcome: Outcome, machine: Machine) -> None:
        self.recorder.run.busy_seconds += outcome.wall_seconds or 0.0
        self._share(work, outcome)
        if work.root:
            self._splits[work.root].finish(work.subtree, outcome)
            self._settle(work.root, machine)
        else:
            self.queue.learn(work.task, outcome.wall_seconds or 0.0)
            self.recorder.result(work.task, work.facts, outcome, machine)

    def died(self, work: Work, death: Death, machine: Machine) -> None:
        """The row keeps the best schedule that the unit had reported."""
        if death.lost and work.attempts < self._retries:
            work.attempts += 1
            self.put_back([work], machine)
            return
        message = death.message + (f", on each of {work.attempts + 1} tries" if death.lost else "")
        seconds = work.seconds if death.status != Status.ERROR else None
        last = work.best_so_far or Outcome("")
        # What a first heuristic records is about its own search.
        recorded = Metrics({} if work.task.setting.heuristic else json.loads(death.metrics))
        root_bound, refusal = recorded.root_bound(last.objective)
        outcome = last._replace(
            status=death.status,
            message=joined(message, refusal),
            seconds=seconds,
            cpu_seconds=None,
            wall_seconds=seconds,
            given_away=(),
            metrics=death.metrics,
            nodes=last.nodes if recorded.nodes is None else recorded.nodes,
            root_bound=root_bound if "root_bound" in recorded else last.root_bound,
            printed=death.printed,
        )
        self.finish(work, outcome, machine)

    def put_back(self, works: list[Work], machine: Machine) -> None:
        self.queue.push(works)
        for work in works:
            work.seconds, work.best_so_far, work.split_requests = 0.0, None, 0
            if work.root:
                self._splits[work.root].abandon(work.subtree)
                self._settle(work.root, machine)

    def _share(self, work: Work, outcome: Outcome) -> None:
        if outcome.given_away and not work.root:
            work.root = work
            limit, instance = work.task.setting.time_limit, work.task.source.instance()
            self._splits[work] = SplitSearch(limit, instance, outcome.wall_seconds or 0.0)
        if work.root:
            task = work.task._replace(keeps_instance=False)
            split = self._splits[work.root]
            subtrees = split.hear(work.subtree, outcome)
            self.queue.push([Work(task, subtree, root=work.root) for subtree in subtrees])
            if split.halted:
                self.queue.discard(work.root)

    def _settle(self, root: Work, machine: Machine) -> None:
        split = self._splits[root]
        if split.halted:
            self.queue.discard(root)
        if split.over:
            del self._splits[root]
            outcome, seconds = split.merged()
            self.recorder.result(root.task, root.facts, outcome, machine, seconds)
