"""The process that runs solves. Its supervisor may kill it at any moment; nothing else is lost."""

import ctypes
import faulthandler
import gc
import mmap
import os
import resource
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil

from harness import environment
from harness.execution.bundle import Site
from harness.execution.protocol import (
    IDLE,
    Board,
    Outcome,
    Progress,
    Refusal,
    Rehearsal,
    Started,
    Unit,
    read_frame,
    reply_frame,
    unpack_unit,
)
from harness.planning.tasks import Setting, Task, solver_seed
from solvers import Instance, Result, Status, generate, loading, processes, sources
from solvers.algorithm import Algorithm, resolve
from solvers.search.context import Search
from solvers.solving import execute, judge, not_offered
from solvers.stopwatch import pauses

#: How long `split=auto` lets a search run before splitting it.
FIRST_TRY_SECONDS = 1.0
_PROGRESS_SECONDS = 0.05
_PR_SET_CHILD_SUBREAPER = 36


class _Mismatch(Exception):
    """This process would run other code than the driver planned."""


class _Link:
    """A running search's connection to the scheduler; it is called at each tick."""

    def __init__(self, board: Board, send: Callable[[Any], None], split: str) -> None:
        self._board, self._send, self._split = board, send, split
        self._began = time.perf_counter()
        self._next_progress = 0.0 if split == "always" else _PROGRESS_SECONDS
        self._sent_incumbents = self._sent_subtrees = self._split_requests = 0

    def __call__(self, search: Search) -> None:
        self.steer(search)
        seconds = search.stopwatch.seconds()
        if self._split == "auto" and seconds >= FIRST_TRY_SECONDS:
            search.split_wanted, self._split = True, "requested"
        improved = len(search.incumbents) > self._sent_incumbents
        due = seconds >= self._next_progress or search.unattended
        if len(search.given_away) > self._sent_subtrees or (improved and due):
            self._next_progress = seconds + _PROGRESS_SECONDS
            self._sent_incumbents = len(search.incumbents)
            pauses.begin()
            self._send(Progress(self.outcome(search, judge(search, Status.TIME_LIMIT))))
            pauses.end()

    def steer(self, search: Search) -> None:
        board = self._board
        if board.steered_index == board.index:
            search.shared_objective, search.time_limit = (
                board.shared_objective,
                board.seconds_allowed,
            )
            if board.split_requests > self._split_requests:
                search.split_wanted, self._split_requests = True, board.split_requests

    def outcome(self, search: Search, result: Result) -> Outcome:
        given, self._sent_subtrees = (
            search.given_away[self._sent_subtrees :],
            len(search.given_away),
        )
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
        )


class _Solver:
    def __init__(self, board: Board, replies: Any, site: Site) -> None:
        self._board, self._replies, self._site = board, replies, site
        self._algorithms: dict[tuple[str, str, str], Algorithm | None] = {}
        self._last: tuple[str, Instance] | None = None
        self._process = psutil.Process()
        self._memory_at_pause = 0
        pauses.observer = self._on_pause

    def run_batch(self, entries: list[Any]) -> None:
        for index, unit in enumerate(map(unpack_unit, entries)):
            self._board.index = index  # before reading the clock; see `Supervisor._report`
            if index and time.monotonic() > self._board.closes:
                break
            try:
                self._send(self._solve(unit) if isinstance(unit, Unit) else self._rehearse(unit))
            except _Mismatch as mismatch:
                self._send(Refusal(str(mismatch)))
            except Exception as error:
                self._send(Outcome(Status.ERROR.value, message=loading.describe(error)))
        self._replies.write(IDLE)
        self._replies.flush()

    def _solve(self, unit: Unit) -> Outcome:
        source, setting, _ = unit.task
        board = self._board
        link = _Link(board, self._send, "part" if unit.subtree.prefix else setting.split)
        algorithm = self._algorithm(source.problem, setting)
        instance, seed = self._announce(unit.task)
        arguments = setting.arguments
        if setting.reference == "external":
            arguments = arguments | {
                "command": list(map(self._site.relocated, arguments["command"]))
            }
        board.base_memory = self._process.memory_info().rss if setting.memory_limit else 0
        earlier_peak = _peak_memory() if setting.memory_limit else 0

        search = Search(instance, seed, setting.time_limit, setting.memory_limit)
        if algorithm is None:
            return link.outcome(search, not_offered(instance, setting.name))
        search.subtree, search.observer = unit.subtree, link
        search.split_at_root = setting.split == "always" and not unit.subtree.prefix
        link.steer(search)
        board.started = time.monotonic()
        try:
            outcome = link.outcome(search, execute(algorithm, search, arguments))
        finally:
            board.started = 0.0
        if not algorithm.built_in or setting.reference == "external":
            _end_leftovers()
        # A spike between two looks of the supervisor still shows in the high-water mark.
        allowed = board.base_memory + (setting.memory_limit or 0) * 2**20
        spiked = setting.memory_limit and _peak_memory() > max(earlier_peak, allowed)
        if spiked and outcome.status in (Status.OPTIMAL, Status.FEASIBLE):
            message = f"went over {setting.memory_limit:g} MiB"
            return outcome._replace(status=Status.MEMORY_LIMIT.value, message=message)
        return outcome

    def _announce(self, task: Task) -> tuple[Instance, int]:
        source = task.source
        if self._last is None or self._last[0] != source.key + source.origin:
            self._last = (source.key + source.origin, source.instance())
        instance = self._last[1]
        seed = solver_seed(source.seed, instance.digest, task.setting.repeat)
        content = instance.to_json() if task.keeps_instance else None
        self._send(Started(instance.digest, len(instance.jobs), seed, content))
        return instance, seed

    def _rehearse(self, rehearsal: Rehearsal) -> Outcome:
        problem, setting, samples = rehearsal
        algorithm = self._algorithm(problem, setting)
        if algorithm and algorithm.built_in and setting.reference != "external":
            for cell in samples:
                search = Search(generate(problem, **cell), time_limit=0.05)
                search.rehearsal = True
                execute(algorithm, search, setting.arguments)
        gc.collect()
        gc.freeze()  # or a sweep over Numba's objects would add tens of ms to some random solve
        return Outcome(Status.FEASIBLE.value)

    def _algorithm(self, problem: str, setting: Setting) -> Algorithm | None:
        key = (problem, setting.reference, setting.python_code)
        if key not in self._algorithms:
            algorithm = resolve(problem, setting.reference)
            if algorithm and sources.fingerprint(algorithm.modules()) != setting.python_code:
                raise _Mismatch(f"the code of {setting.name}, or a library it uses, differs")
            self._algorithms[key] = algorithm
        return self._algorithms[key]

    def _send(self, message: Any) -> None:
        self._replies.write(reply_frame(self._board.index, message))
        self._replies.flush()

    def _on_pause(self, pausing: bool) -> None:
        """Compiling and checking count towards neither limit."""
        board = self._board
        if not board.started:
            return
        memory = self._process.memory_info().rss if board.base_memory else 0
        if pausing:
            board.paused_at, self._memory_at_pause = time.monotonic(), memory
        else:
            board.base_memory += max(0, memory - self._memory_at_pause)
            board.started += time.monotonic() - board.paused_at
            board.paused_at = 0.0


def _peak_memory() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def _end_leftovers() -> None:
    """Processes that a solver left running would slow the next one down."""
    with suppress(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)
        processes.kill_descendants(os.getpid())
        while True:
            os.waitpid(-1, 0)
            processes.kill_descendants(os.getpid())


def main(requests_fd: int, replies_fd: int, board_fd: int) -> None:
    faulthandler.enable()
    if sys.platform == "linux":  # orphans of a solver's children come to us, and can be ended
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    for descriptor in (requests_fd, replies_fd, board_fd):
        os.set_inheritable(descriptor, False)
    board = Board.from_buffer(mmap.mmap(board_fd, ctypes.sizeof(Board)))
    requests, replies = os.fdopen(requests_fd, "rb"), os.fdopen(replies_fd, "wb")
    site, code = read_frame(requests)
    try:
        if environment.versions()["code"] != code:
            raise _Mismatch("schedbench's source was changed during the run")
        site.enter()
    except Exception as error:
        replies.write(reply_frame(0, Refusal(str(error))) + IDLE)
        replies.flush()
        return
    solver = _Solver(board, replies, site)
    while (units := read_frame(requests)) is not None:
        solver.run_batch(units)
