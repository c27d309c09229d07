"""The Ray actors: one for each core, replaced when they die, added when nodes join."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from harness.execution.protocol import Batch, Steering, WorkerReport
from harness.execution.worker.supervisor import Supervisor
from harness.machine import environment
from harness.planning.tasks import Setting
from solvers import InputError
from solvers.hosting import WorkersCode

_CENSUS_SECONDS = 2.0
_LONGEST_WAIT_FOR_A_WORKER = 600.0
_MOST_FAILED_STARTS = 5


@dataclass(eq=False)
class Worker:
    actor: Any
    #: None until the actor has answered.
    machine: environment.Machine | None = None
    #: See `environment.physical_cores`.
    cores: dict[int, str] = field(default_factory=dict)
    calling: bool = True
    #: Whether its solver process has a batch, and that batch's unfinished work by index.
    busy: bool = False
    held: dict[int, Any] = field(default_factory=dict)
    has_precompiled: bool = False
    #: The setting of its batch, if that has needs, and the worker whose batch has its core.
    with_needs: Setting | None = None
    lent_to: "Worker | None" = None


class Pool:
    def __init__(
        self,
        ray: Any,
        code: WorkersCode,
        variables: dict[str, str] | None,
        most_workers: int | None,
    ) -> None:
        self._ray, self._most = ray, most_workers
        self._code, self._variables = ray.put(code), variables
        self._actor_class = ray.remote(num_cpus=1, scheduling_strategy="SPREAD")(Supervisor)
        self.workers: list[Worker] = []
        self._calls: dict[Any, Worker] = {}
        self._counted = 0.0
        self._last_answer = time.monotonic()
        self._failed_starts = 0

    def call(
        self, worker: Worker, batch: Batch | None, steering: Steering | None, patience: float
    ) -> None:
        self._calls[worker.actor.exchange.remote(batch, steering, patience)] = worker
        worker.calling = True

    def answers(
        self, timeout: float, hire: bool = True
    ) -> Iterator[tuple[Worker, WorkerReport | None]]:
        """The reports that have come. None means that the worker is dead."""
        if hire:
            self._hire()
        if not self._calls:
            time.sleep(timeout)
            return
        ready, waiting = self._ray.wait(list(self._calls), timeout=timeout)
        if ready and len(waiting) > 3:
            ready += self._ray.wait(waiting, num_returns=len(waiting), timeout=0)[0]
        for call in ready:
            worker = self._calls.pop(call)
            worker.calling = False
            try:
                answer = self._ray.get(call)
            except self._ray.exceptions.RayError as error:
                self._bury(worker, error)
                yield worker, None
                continue
            self._last_answer = time.monotonic()
            if worker.machine is None:
                self._admit(worker, *answer[:2])
                worker.cores = answer[2]
            else:
                yield worker, answer

    def close(self) -> None:
        with suppress(self._ray.exceptions.RayError):
            calls = [worker.actor.close.remote() for worker in self.workers if worker.machine]
            if calls:
                self._ray.wait(calls, num_returns=len(calls), timeout=1.5)
            for worker in self.workers:  # the next sweep needs their cores
                self._ray.kill(worker.actor)

    def _hire(self) -> None:
        now = time.monotonic()
        if now - self._counted < _CENSUS_SECONDS:
            return
        self._counted = now
        if now - self._last_answer > _LONGEST_WAIT_FOR_A_WORKER and not any(
            worker.machine for worker in self.workers
        ):
            raise InputError(
                "Ray has had no free core for ten minutes; repeat the command to continue"
            )
        cores = int(self._ray.cluster_resources().get("CPU", 0))
        for _ in range(min(cores, self._most or cores) - len(self.workers)):
            worker = Worker(self._actor_class.remote())
            self._calls[worker.actor.introduce.remote(self._code, self._variables)] = worker
            self.workers.append(worker)

    def _admit(self, worker: Worker, machine: environment.Machine, theirs: dict[str, Any]) -> None:
        ours = environment.versions()
        differing = [
            f"{k} {theirs.get(k)} (here {v})" for k, v in ours.items() if theirs.get(k) != v
        ]
        if differing:
            raise InputError(
                f"the worker on {machine.host} differs from the driver: {', '.join(differing)}. "
                "Install the same schedbench and libraries on every node"
            )
        worker.machine, self._failed_starts = machine, 0

    def _bury(self, worker: Worker, error: Exception) -> None:
        self.workers.remove(worker)
        self._ray.kill(worker.actor)
        self._counted = 0.0
        if worker.machine is None:
            self._failed_starts += 1
            if self._failed_starts >= _MOST_FAILED_STARTS + len(self.workers):
                lines = str(error).strip().splitlines()
                cause = next((line for line in reversed(lines) if "Error" in line), lines[-1])
                raise InputError(f"workers do not start; is schedbench on every node? {cause}")
