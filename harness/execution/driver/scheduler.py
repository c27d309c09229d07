"""The driver's loop: deal batches to workers and pass their reports to the ledger."""

import gc
import math
import pickle
import time
from collections.abc import Callable

from harness.execution.driver.ledger import Ledger
from harness.execution.driver.pool import Pool, Worker
from harness.execution.protocol import (
    Batch,
    Compilers,
    Death,
    Notice,
    Outcome,
    Precompilation,
    Refusal,
    WorkerReport,
    messages,
    pack_units,
)
from harness.planning.tasks import Setting
from solvers import InputError, Status

_REPORT_SECONDS = 0.6
_SHARING_SECONDS = (0.03, 0.25)  # between reports of a split search's parts: young, and old
_LONGEST_WAIT_FOR_CORES = 120.0
_SECONDS_PER_REPORT = 0.002  # what the driver can keep up with, however many workers there are


class Scheduler:
    def __init__(
        self, pool: Pool, precompilations: list[Precompilation], warn: Callable[[str], None]
    ) -> None:
        self._pool, self._warn = pool, warn
        # Loading an algorithm may already take its licence.
        wanted = [each for each in precompilations if not each.setting.at_once]
        # Users' code loads in its listed order. Of ours, the slowest to compile are listed last.
        theirs = [each for each in wanted if ":" in each.setting.reference]
        ours = [each for each in wanted if ":" not in each.setting.reference]
        self._precompilations = theirs + ours[::-1]
        self._last_busy = time.monotonic()
        self._left_to_precompile: dict[Worker, list[int]] = {}
        #: When each precompilation was first begun on each machine, as a count.
        self._begun: dict[tuple[object, int], int] = {}
        self._compilers: set[str] = set()
        self.compiled = False

    def run(self, ledger: Ledger, keep_going: Callable[[], bool]) -> None:
        """Until every task has a row, or `keep_going` says no."""
        gc.freeze()  # Ray's and Arrow's objects need no scanning each time rows pile up
        pool, run, last = self._pool, ledger.recorder.run, time.monotonic()
        counted = 0
        while ledger.queue or any(worker.held for worker in pool.workers):
            if not keep_going():
                self._collect_last_reports(ledger)
                return
            self._deal(ledger)
            ledger.recorder.flush_if_due()  # now that every worker has something to do
            for worker, report in pool.answers(timeout=0.1):
                self._take_report(ledger, worker, report)
            ready = sum(worker.has_precompiled for worker in pool.workers) if self.compiled else 0
            now = time.monotonic()
            run.workers = max(run.workers, ready)
            if ready != counted:
                run.count_cores([(w.machine.host, w.cores) for w in pool.workers if w.machine])
                counted = ready
            run.worker_seconds, last = run.worker_seconds + ready * (now - last), now

    def _deal(self, ledger: Ledger) -> None:
        workers = [worker for worker in self._pool.workers if worker.machine]
        for worker in workers:
            if not worker.has_precompiled and not worker.calling:
                self._precompile(worker)
        # No timing starts while a compilation still competes with it.
        self.compiled = self.compiled or (bool(workers) and all(w.has_precompiled for w in workers))
        free = [w for w in workers if w.has_precompiled and not w.calling and self.compiled]
        for worker in free:
            if not worker.busy and not worker.lent_to:
                self._start_batch(ledger, worker, free, len(workers))
        cores_idle = any(not worker.busy and not worker.lent_to for worker in free)
        self._require_progress(
            len(free) == len(self._pool.workers) and not any(w.busy for w in free)
        )
        for worker in free:
            if worker.busy and not worker.calling:
                self._call(ledger, worker, None, cores_idle)

    def _start_batch(self, ledger: Ledger, worker: Worker, free: list[Worker], count: int) -> None:
        def neighbours() -> list[Worker]:
            idle = (w for w in free if not w.busy and not w.lent_to and w is not worker)
            return [other for other in idle if other.machine == worker.machine]

        def can_start(setting: Setting) -> bool:
            running = sum(
                bool(w.with_needs and w.with_needs.name == setting.name) for w in self._pool.workers
            )
            return running < (setting.at_once or math.inf) and setting.cores <= 1 + len(
                neighbours()
            )

        if not (works := ledger.queue.take(count, can_start)):
            return
        settings = [work.task.setting for work in works]
        if (first := settings[0]).has_needs:
            worker.with_needs = first
            for other in neighbours()[: first.cores - 1]:
                other.lent_to = worker
        worker.held, worker.busy = dict(enumerate(works)), True
        ledger.begin(works[0])
        units = pack_units((work.task, work.subtree) for work in works)
        limits = [(each.time_limit, each.memory_limit, each.setup_limit) for each in settings]
        batch = Batch(units, limits, first.cores, licensed=first.at_once is not None)
        self._call(ledger, worker, batch, cores_idle=False)

    def _release(self, worker: Worker) -> None:
        if worker.with_needs:
            worker.with_needs = None
            for other in self._pool.workers:
                other.lent_to = None if other.lent_to is worker else other.lent_to

    def _require_progress(self, all_idle: bool) -> None:
        """Work is left though every worker is idle only if no machine has the cores for it."""
        if not all_idle or not self._pool.workers:
            self._last_busy = time.monotonic()
        elif time.monotonic() - self._last_busy > _LONGEST_WAIT_FOR_CORES:
            raise InputError("an algorithm needs more cores than any machine has workers")

    def _call(self, ledger: Ledger, worker: Worker, batch: Batch | None, cores_idle: bool) -> None:
        current = next(iter(worker.held.items()), None)
        steering = ledger.steering(*current, cores_idle) if current else None
        patience = _REPORT_SECONDS
        if current and steering:
            shortest, longest = _SHARING_SECONDS
            patience = min(shortest + current[1].seconds / 2, longest)
        patience = max(patience, _SECONDS_PER_REPORT * len(self._pool.workers))
        self._pool.call(worker, batch, steering, patience)

    def _precompile(self, worker: Worker) -> None:
        """Each takes first what no neighbour has begun, so that none waits for a compilation."""
        todo = self._left_to_precompile.setdefault(worker, list(range(len(self._precompilations))))
        if worker.busy:
            self._pool.call(worker, None, None, _REPORT_SECONDS)
        elif todo:
            worker.busy = True
            index = min(todo, key=lambda each: self._begun.get((worker.machine, each), -1))
            todo.remove(index)
            self._begun.setdefault((worker.machine, index), len(self._begun))
            precompilation = self._precompilations[index]
            batch = Batch(
                pickle.dumps([precompilation]), [(None, None, precompilation.setting.setup_limit)]
            )
            self._pool.call(worker, batch, None, _REPORT_SECONDS)
        else:
            worker.has_precompiled = True
            del self._left_to_precompile[worker]

    def _take_report(self, ledger: Ledger, worker: Worker, report: WorkerReport | None) -> None:
        machine, held = worker.machine, worker.held
        if machine is None:
            return
        if report is None or report.idle:
            self._release(worker)
        if report is None:
            for work in reversed(held.values()):
                ledger.died(
                    work, Death(Status.ERROR.value, "its worker or node died", True), machine
                )
            return
        ledger.recorder.loaded(report.loaded)
        for index, message in messages(report.frames):
            if isinstance(message, Refusal):
                raise InputError(f"the worker on {machine.host} cannot be used: {message.reason}")
            if isinstance(message, Notice):
                self._warn(f"a worker on {machine.host} is {message.text}")
            elif isinstance(message, Compilers):
                self._compilers.update(message.names)
            elif index in held and isinstance(message, Outcome):
                ledger.finish(held.pop(index), message, machine)
            elif index in held:
                ledger.hear(held[index], message)
        ledger.recorder.run.compilers = sorted(self._compilers)
        if report.index in held:
            ledger.clock(held[report.index], report.seconds)
            if report.death:
                ledger.died(held.pop(report.index), report.death, machine)
        if report.idle or report.closed:
            unstarted = [index for index in held if report.idle or index > report.index]
            ledger.put_back([held.pop(index) for index in unstarted], machine)
        worker.busy = not report.idle

    def _collect_last_reports(self, ledger: Ledger) -> None:
        """Keep what has finished. Deaths at this point come from the signal, not from a solver."""
        until = time.monotonic() + 2 * _REPORT_SECONDS
        while time.monotonic() < until and any(w.calling for w in self._pool.workers):
            for worker, report in self._pool.answers(timeout=0.05, hire=False):
                if report is not None:
                    self._take_report(ledger, worker, report._replace(death=None))
