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

from harness.execution.protocol import (
    REAL_HOME,
    Batch,
    Death,
    SharedState,
    Steering,
    WorkerReport,
    framed,
    spans,
)
from harness.execution.worker import memory, printing
from harness.execution.worker.loaded_files import LoadedFiles
from harness.machine import environment
from solvers import Status
from solvers.hosting import GuardedProcess, WorkersCode

_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR", "RAYON")
_GRACE_SECONDS = 1.0
#: After this long, a batch starts no more units; they go back to the queue.
_BATCH_SECONDS = 1.0
_LOOK_SECONDS = 0.03
#: For multiprocessing's tracker to remove the semaphores and shared memory of a killed solve.
_TIDYING_SECONDS = 0.3
#: What a search says after this long is an incumbent or subtrees, which others are waiting for.
_NEWS_SECONDS = 0.1
# It has to import the very package that this actor runs, whatever folder it starts in.
_START = """import sys
sys.path[:0] = {sys.argv[1]} - {*sys.path}
from harness.execution.worker import file_watch
file_watch.install()
from harness.execution.worker.solver_process import main
main(*map(int, sys.argv[2:]))"""


class Supervisor:
    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="schedbench-", dir=_scratch_parent())
        self._shared_file = tempfile.TemporaryFile(dir=self._scratch.name)  # noqa: SIM115
        self._shared_file.truncate(ctypes.sizeof(SharedState))
        self._shared = SharedState.from_buffer(mmap.mmap(self._shared_file.fileno(), 0))
        self._process: GuardedProcess | None = None
        self._batch, self._cores = Batch(b"", []), 1
        self._journal, self._memory_shares = (
            LoadedFiles(self._scratch.name),
            memory.MemoryShares(Path(self._scratch.name)),
        )
        #: The process's memory at the last look, and before the search that is known by its start.
        self._resident, self._before = 0, (0.0, 0)
        self._searched = 0.0
        self._received, self._whole, self._idle = bytearray(), 0, False
        self._family: tuple[float, list[psutil.Process]] = (0.0, [])

    def introduce(
        self, code: WorkersCode, variables: dict[str, str] | None
    ) -> tuple[environment.Machine, dict[str, str | None], dict[int, str]]:
        """`variables` is the solves' environment, if it is not the one that Ray was started in."""
        self._packed, self._variables = code, variables
        return environment.machine(), environment.versions(), environment.physical_cores()

    def exchange(
        self, batch: Batch | None, steering: Steering | None, patience: float
    ) -> WorkerReport:
        """Start `batch`, if given, and report when it is over or after `patience` seconds."""
        shared = self._shared
        if batch:
            shared.steered_index, shared.index, shared.started, shared.paused_at = -1, 0, 0.0, 0.0
            shared.began, shared.retiring, shared.metric_count = time.monotonic(), 0, 0
        if steering:
            _, shared.shared_objective, shared.seconds_allowed, shared.split_requests = steering
            shared.steered_index = steering.index
        if batch:
            self._submit(batch)
        until, death, known = time.monotonic() + patience, None, 0
        while not (self._idle or death) and (left := until - time.monotonic()) > 0:
            if shared.index < len(self._batch.limits) - 50:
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
        greeting = b""
        # Libraries read their number of threads only when they are loaded.
        if self._process is None or self._process.poll() is not None or batch.cores != self._cores:
            self._start_process(batch.cores)
            self._code = self._packed.unpacked(Path(self._scratch.name))
            greeting = framed(pickle.dumps((self._code, environment.versions()["code"])))
        self._batch, self._idle = batch, False
        self._shared.closes = time.monotonic() + _BATCH_SECONDS
        with suppress(OSError):  # a death shows at the next look
            self._requests.write(greeting + framed(batch.units))
            self._requests.flush()

    def _start_process(self, cores: int) -> None:
        self._end_process()
        self._cores, self._shared.printed_from = cores, 0
        self._printed = tempfile.TemporaryFile("a+b", dir=self._scratch.name)  # noqa: SIM115
        variables = dict(self._variables or environment.with_dyld_restored())
        variables |= {f"{pool}_NUM_THREADS": str(cores) for pool in _THREAD_POOLS}
        variables["PYTHONUNBUFFERED"] = "1"
        variables.setdefault("PYTHONHASHSEED", "0")  # the order of a set of ids must repeat
        if home := variables.pop(REAL_HOME, None):
            variables["HOME"] = home
        (requests, ours), (self._replies, replies) = os.pipe(), os.pipe()
        self._requests = os.fdopen(ours, "wb")
        os.set_blocking(self._replies, False)
        with suppress(AttributeError, OSError):  # only Linux has larger pipes
            fcntl.fcntl(replies, fcntl.F_SETPIPE_SZ, 2**20)
        inherited = (requests, replies, self._shared_file.fileno(), self._journal.file.fileno())
        package_folder = str(Path(__file__).parents[3])
        command = [sys.executable, "-P", "-c", _START, package_folder, *map(str, inherited)]
        streams = {"stdin": subprocess.DEVNULL, "stdout": self._printed, "stderr": self._printed}
        self._process = GuardedProcess(command, env=variables, pass_fds=inherited, **streams)
        self._watched = psutil.Process(self._process.pid)
        os.close(requests)
        os.close(replies)

    def _end_process(self) -> None:
        if self._process is not None:
            self._process.end(_TIDYING_SECONDS)
            self._receive()
            os.close(self._replies)
            with suppress(OSError):
                self._requests.close()
            del self._received[self._whole :]  # half a message
            self._printed.close()
            self._process = None

    def _receive(self) -> None:
        with suppress(BlockingIOError):
            while data := os.read(self._replies, 2**16):
                self._received += data
        for begin, end in spans(self._received, self._whole):
            self._whole, self._idle = end, begin == end

    def _inspect(self) -> Death | None:
        assert self._process is not None
        if (status := self._process.poll()) is not None:
            lost = -status in (signal.SIGKILL, signal.SIGTERM)
            return Death(
                Status.ERROR.value, f"the solver process {self._process.how_it_ended(status)}", lost
            )
        shared = self._shared
        index, began, seconds = shared.index, shared.began, self._seconds()
        if self._before[0] == began:  # between its search and its answer, a unit shows 0
            self._searched = max(self._searched, seconds)
        else:
            self._searched = seconds
        time_limit, memory_limit, setup_limit = self._batch.limits[index]
        printing.free_the_head(self._printed.fileno())
        self._follow_memory(began, seconds)
        if shared.steered_index == index:
            time_limit = shared.seconds_allowed
        death = None
        if time_limit is not None and seconds > 1.02 * time_limit + _GRACE_SECONDS:
            message = f"killed after {seconds:.1f} s: it ignored the time limit of {time_limit:g} s"
            death = Death(Status.TIME_LIMIT.value, message)
        elif (
            memory_limit
            and seconds
            and not shared.paused_at
            and (used := self._memory_over(shared.base_memory)) > memory_limit
        ):
            message = f"killed at {used:.0f} MiB: over the memory limit of {memory_limit:g} MiB"
            death = Death(Status.MEMORY_LIMIT.value, message)
        elif seconds and memory.is_short():
            reason = self._memory_shares.verdict(self._memory_over(self._before[1]))
            death = Death(Status.MEMORY_LIMIT.value, reason) if reason else None
        if death is None and self._stuck_off_the_clock(began, self._searched, setup_limit):
            doing = "importing, warming up, compiling or checking"
            death = Death(
                Status.ERROR.value, f"killed after setup_limit={setup_limit:g} s of {doing}"
            )
        if death is None:
            return None
        # Freeze it and look again, so that the blame cannot fall on a unit that began meanwhile.
        self._process.send_signal(signal.SIGSTOP)
        searching = shared.started and (not shared.paused_at or death.status == Status.MEMORY_LIMIT)
        if shared.index == index and (searching or death.status == Status.ERROR):
            return death
        self._process.send_signal(signal.SIGCONT)
        return None

    def _seconds(self) -> float:
        paused_at, started = self._shared.paused_at, self._shared.started
        return max(0.0, (paused_at or time.monotonic()) - started) if started else 0.0

    def _stuck_off_the_clock(self, began: float, seconds: float, limit: float) -> bool:
        """In one stretch, or in so many that the clock hardly moves."""
        now, paused_at = time.monotonic(), self._shared.paused_at
        in_all = now - began - seconds
        return bool(paused_at and now - paused_at > limit) or in_all > limit + 50 * seconds

    def _follow_memory(self, began: float, seconds: float) -> None:
        if self._before[0] != began or not seconds:
            self._before = (began, self._resident)
        with suppress(psutil.Error):
            self._resident = self._watched.memory_info().rss

    def _memory_over(self, base: int) -> float:
        """MiB that the solver process and its children hold beyond `base` bytes."""
        assert self._process is not None
        if time.monotonic() - self._family[0] > 0.2:  # listing processes is slow
            self._family = (time.monotonic(), self._process.descendants_of(self._process.pid))
        used = self._resident - base
        for child in self._family[1]:
            used += memory.held_by(child)
        return used / 2**20

    def _report(self, death: Death | None) -> WorkerReport:
        # The solver process writes its index before it reads the clock, and we read the clock
        # before the index. So once the batch has closed, nothing after that index can start.
        closed = time.monotonic() > self._shared.closes
        seconds = self._seconds()
        if death:
            descriptor = self._printed.fileno()
            printed = printing.tail(
                descriptor, self._shared.printed_from, os.fstat(descriptor).st_size
            )
            death = death._replace(metrics=self._shared.metrics(), printed=printed)
        if death or (self._idle and (self._shared.retiring or self._batch.licensed)):
            self._end_process()
        frames = bytes(self._received[: self._whole])
        del self._received[: self._whole]
        self._whole = 0
        idle, loaded = self._idle or bool(death), self._journal.news(self._code)
        return WorkerReport(frames, self._shared.index, seconds, idle, closed, death, loaded)


def _scratch_parent() -> str:
    """In local mode, inside the folder that the driver removes when it ends."""
    parent = os.environ["HOME"] if REAL_HOME in os.environ else tempfile.gettempdir()
    # Modules are known by their real paths, and on macOS /tmp and /var are links.
    return os.path.realpath(parent)
