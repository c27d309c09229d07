"""The Ray actor on each core. It keeps a solver process and holds it to its limits.

Solves run in a process of their own so that a crash or a kill costs one task: not the batch,
whose finished results have already left that process, and not the actor.
"""

import ctypes
import fcntl
import mmap
import os
import pickle
import select
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from harness import environment
from harness.execution import bundle as bundles
from harness.execution.protocol import Batch, Board, Death, Report, Steering, framed, spans
from solvers import Status
from solvers.processes import GuardedProcess, descendants, how_it_ended

#: Local mode gives Ray a stand-in home; this variable carries the real one to the solvers.
REAL_HOME = "SCHEDBENCH_REAL_HOME"
_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR", "RAYON")
_GRACE_SECONDS = 1.0
#: After this long, a batch starts no more units; they go back to the queue.
_BATCH_SECONDS = 1.0
_LOOK_SECONDS = 0.03
#: What a search says after this long is an incumbent or subtrees, which others are waiting for.
_NEWS_SECONDS = 0.1
# It has to import the very package that this actor runs, whatever folder it starts in.
_START = """import sys
sys.path[:0] = {sys.argv[1]} - {*sys.path}
from harness.execution.solver_process import main
main(*map(int, sys.argv[2:]))"""


class Supervisor:
    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="schedbench-", dir=_scratch_parent())
        self._board_file = tempfile.TemporaryFile(dir=self._scratch.name)  # noqa: SIM115
        self._board_file.truncate(ctypes.sizeof(Board))
        self._board = Board.from_buffer(mmap.mmap(self._board_file.fileno(), 0))
        self._process: GuardedProcess | None = None
        self._limits: list[tuple[float | None, float | None]] = []
        self._received, self._whole, self._idle = bytearray(), 0, False
        self._family: tuple[float, list[psutil.Process]] = (0.0, [])

    def introduce(
        self, bundle: bundles.Bundle
    ) -> tuple[environment.Machine, dict[str, str | None]]:
        self._bundle = bundle
        return environment.machine(), environment.versions()

    def exchange(self, batch: Batch | None, steering: Steering | None, patience: float) -> Report:
        """Start `batch`, if given, and report when it is over or after `patience` seconds."""
        board = self._board
        if batch:
            board.steered_index, board.index, board.started, board.paused_at = -1, 0, 0.0, 0.0
        if steering:
            _, board.shared_objective, board.seconds_allowed, board.split_requests = steering
            board.steered_index = steering.index
        if batch:
            self._submit(batch)
        until, death, known = time.monotonic() + patience, None, 0
        while not (self._idle or death) and (left := until - time.monotonic()) > 0:
            if board.index < len(self._limits) - 50:
                time.sleep(_LOOK_SECONDS)  # waking for each tiny result costs more than solving it
            select.select([self._replies], [], [], min(left, _LOOK_SECONDS))
            self._receive()
            death = None if self._idle else self._inspect()
            if self._whole > known and self._seconds() > _NEWS_SECONDS:
                until = min(until, time.monotonic() + _LOOK_SECONDS)
            known = self._whole
        return self._report(death)

    def close(self) -> None:
        self._end_process()
        self._scratch.cleanup()

    def _submit(self, batch: Batch) -> None:
        self._limits, self._idle = batch.limits, False
        greeting = b""
        if self._process is None or self._process.poll() is not None:
            self._start_process()
            site = bundles.unpack(self._bundle, Path(self._scratch.name))
            greeting = framed(pickle.dumps((site, environment.versions()["code"])))
        self._board.closes = time.monotonic() + _BATCH_SECONDS
        with suppress(OSError):  # a death shows at the next look
            self._requests.write(greeting + framed(batch.units))
            self._requests.flush()

    def _start_process(self) -> None:
        self._end_process()
        variables = os.environ | {f"{pool}_NUM_THREADS": "1" for pool in _THREAD_POOLS}
        variables["PYTHONUNBUFFERED"] = "1"
        if home := variables.pop(REAL_HOME, None):
            variables["HOME"] = home
        (requests, ours), (self._replies, replies) = os.pipe(), os.pipe()
        self._requests = os.fdopen(ours, "wb")
        os.set_blocking(self._replies, False)
        with suppress(AttributeError, OSError):  # only Linux has larger pipes
            fcntl.fcntl(replies, fcntl.F_SETPIPE_SZ, 2**20)
        shared = (requests, replies, self._board_file.fileno())
        package_folder = str(Path(environment.__file__).parents[1])
        command = [sys.executable, "-P", "-c", _START, package_folder, *map(str, shared)]
        self._process = GuardedProcess(
            command, env=variables, pass_fds=shared, stdin=subprocess.DEVNULL
        )
        os.close(requests)
        os.close(replies)

    def _end_process(self) -> None:
        if self._process is not None:
            self._process.end()
            self._receive()
            os.close(self._replies)
            with suppress(OSError):
                self._requests.close()
            del self._received[self._whole :]  # half a message
            self._process = None

    def _receive(self) -> None:
        with suppress(BlockingIOError):
            while data := os.read(self._replies, 2**16):
                self._received += data
        for begin, end in spans(self._received, self._whole):
            self._whole, self._idle = end, begin == end

    def _inspect(self) -> Death | None:
        assert self._process is not None
        if (code := self._process.poll()) is not None:
            lost = -code in (signal.SIGKILL, signal.SIGTERM)
            return Death(Status.ERROR.value, f"the solver process {how_it_ended(code)}", lost)
        board = self._board
        index = board.index
        seconds, (time_limit, memory_limit) = self._seconds(), self._limits[index]
        if board.steered_index == index:
            time_limit = board.seconds_allowed
        death = None
        if time_limit is not None and seconds > 1.02 * time_limit + _GRACE_SECONDS:
            message = f"killed after {seconds:.1f} s: it ignored the time limit of {time_limit:g} s"
            death = Death(Status.TIME_LIMIT.value, message)
        elif memory_limit and seconds and (used := self._memory_used()) > memory_limit:
            message = f"killed at {used:.0f} MiB: over the memory limit of {memory_limit:g} MiB"
            death = Death(Status.MEMORY_LIMIT.value, message)
        if death is None:
            return None
        # Freeze it and look again, so that the blame cannot fall on a unit that began meanwhile.
        self._process.send_signal(signal.SIGSTOP)
        if board.index == index and board.started and not board.paused_at:
            return death
        self._process.send_signal(signal.SIGCONT)
        return None

    def _seconds(self) -> float:
        paused_at, started = self._board.paused_at, self._board.started
        return max(0.0, (paused_at or time.monotonic()) - started) if started else 0.0

    def _memory_used(self) -> float:
        """MiB that the solver process and its children hold beyond what the search began with."""
        assert self._process is not None
        if time.monotonic() - self._family[0] > 0.2:  # listing processes is slow
            self._family = (time.monotonic(), descendants(self._process.pid))
        used = 0
        with suppress(psutil.Error):
            used = psutil.Process(self._process.pid).memory_info().rss - self._board.base_memory
        for child in self._family[1]:
            with suppress(psutil.Error):
                used += child.memory_full_info().uss  # a fork shares most of its pages with us
        return used / 2**20

    def _report(self, death: Death | None) -> Report:
        # The solver process writes its index before it reads the clock, and we read the clock
        # before the index. So once the batch has closed, nothing after that index can start.
        closed = time.monotonic() > self._board.closes
        seconds = self._seconds()
        if death:
            self._end_process()
        frames = bytes(self._received[: self._whole])
        del self._received[: self._whole]
        self._whole = 0
        return Report(frames, self._board.index, seconds, self._idle or bool(death), closed, death)


def _scratch_parent() -> str | None:
    """In local mode, inside the folder that the driver removes when it ends."""
    return os.environ["HOME"] if REAL_HOME in os.environ else None
