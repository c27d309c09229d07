"""The driver's loop: deal batches to workers and pass their reports to the ledger."""

import gc
import pickle
import time
from collections.abc import Callable

from harness.execution.ledger import Ledger
from harness.execution.pool import Pool, Worker
from harness.execution.protocol import (
    Batch,
    Death,
    Outcome,
    Refusal,
    Rehearsal,
    Report,
    messages,
    pack_units,
)
from solvers import Status
from solvers.errors import InputError

_REPORT_SECONDS = 0.6
_SHARING_SECONDS = (0.03, 0.25)  # between reports of a split search's parts: young, and old
_SECONDS_PER_REPORT = 0.002  # what the driver can keep up with, however many workers there are


class Scheduler:
    def __init__(self, pool: Pool, rehearsals: list[Rehearsal]) -> None:
        self._pool, self._rehearsals = pool, rehearsals
        self._rehearsing: dict[Worker, list[Rehearsal]] = {}
        self.compiled = False

    def run(self, ledger: Ledger, keep_going: Callable[[], bool]) -> None:
        """Until every task has a row, or `keep_going` says no."""
        gc.freeze()  # Ray's and Arrow's objects need no sweeping each time rows pile up
        pool, run, last = self._pool, ledger.recorder.writer.run, time.monotonic()
        while ledger.queue or any(worker.held for worker in pool.workers):
            if not keep_going():
                self._collect_last_reports(ledger)
                return
            self._deal(ledger)
            ledger.recorder.writer.flush_if_due()  # now that every worker has something to do
            for worker, report in pool.answers(timeout=0.1):
                self._digest(ledger, worker, report)
            ready = sum(worker.rehearsed for worker in pool.workers) if self.compiled else 0
            now = time.monotonic()
            run.workers = max(run.workers, ready)
            run.worker_seconds, last = run.worker_seconds + ready * (now - last), now

    def _deal(self, ledger: Ledger) -> None:
        workers = [worker for worker in self._pool.workers if worker.machine]
        for position, worker in enumerate(workers):
            if not worker.rehearsed and not worker.calling:
                self._rehearse(worker, position * len(self._rehearsals) // len(workers))
        # No timing starts while a compilation still competes with it.
        self.compiled = self.compiled or (bool(workers) and all(w.rehearsed for w in workers))
        free = [w for w in workers if w.rehearsed and not w.calling and self.compiled]
        for worker in free:
            if not worker.busy and (works := ledger.queue.take(len(workers))):
                worker.held, worker.busy = dict(enumerate(works)), True
                ledger.begin(works[0])
                units = pack_units((work.task, work.subtree) for work in works)
                limits = [(w.task.setting.time_limit, w.task.setting.memory_limit) for w in works]
                self._call(ledger, worker, Batch(units, limits), cores_idle=False)
        cores_idle = any(not worker.busy for worker in free)
        for worker in free:
            if worker.busy and not worker.calling:
                self._call(ledger, worker, None, cores_idle)

    def _call(self, ledger: Ledger, worker: Worker, batch: Batch | None, cores_idle: bool) -> None:
        current = next(iter(worker.held.items()), None)
        steering = ledger.steering(*current, cores_idle) if current else None
        patience = _REPORT_SECONDS
        if current and steering:
            shortest, longest = _SHARING_SECONDS
            patience = min(shortest + current[1].seconds / 2, longest)
        patience = max(patience, _SECONDS_PER_REPORT * len(self._pool.workers))
        self._pool.call(worker, batch, steering, patience)

    def _rehearse(self, worker: Worker, offset: int) -> None:
        """Workers begin at different places, so that they compile different kernels at once."""
        todo = self._rehearsing.setdefault(
            worker, self._rehearsals[offset:] + self._rehearsals[:offset]
        )
        if worker.busy:
            self._pool.call(worker, None, None, _REPORT_SECONDS)
        elif todo:
            worker.busy = True
            batch = Batch(pickle.dumps([todo.pop(0)]), [(None, None)])
            self._pool.call(worker, batch, None, _REPORT_SECONDS)
        else:
            worker.rehearsed = True
            del self._rehearsing[worker]

    def _digest(self, ledger: Ledger, worker: Worker, report: Report | None) -> None:
        machine, held = worker.machine, worker.held
        if machine is None:
            return
        if report is None:
            for work in reversed(held.values()):
                ledger.died(
                    work, Death(Status.ERROR.value, "its worker or node died", True), machine
                )
            return
        for index, message in messages(report.frames):
            if isinstance(message, Refusal):
                raise InputError(f"the worker on {machine.host} cannot be used: {message.reason}")
            if index in held and isinstance(message, Outcome):
                ledger.finish(held.pop(index), message, machine)
            elif index in held:
                ledger.hear(held[index], message)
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
                    self._digest(ledger, worker, report._replace(death=None))
