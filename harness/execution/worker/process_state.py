"""What a solve can leave behind in its process: what can be put back, and what cannot."""

import _thread
import gc
import multiprocessing
import os
import resource
import signal
import sys
import threading
import time
import tracemalloc
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import psutil

_TIMERS = (signal.ITIMER_REAL, signal.ITIMER_VIRTUAL, signal.ITIMER_PROF)
_HANDLED = (signal.SIGALRM, signal.SIGCHLD, signal.SIGINT, signal.SIGTERM)
_LIMITS = (resource.RLIMIT_AS, resource.RLIMIT_CPU, resource.RLIMIT_DATA)
#: OpenMP's threads spin for up to 0.2 s before they sleep.
_SETTLING_SECONDS, _GLANCE_SECONDS = 0.25, 0.004


def _working_folder() -> str | None:
    with suppress(OSError):  # it may be gone
        return os.getcwd()  # noqa: PTH109
    return None


def _set_environment(variables: dict[bytes, bytes]) -> None:
    os.environb.clear()
    os.environb.update(variables)


_SETTINGS: list[tuple[Callable[[], Any], Callable[[Any], object]]] = [
    (_working_folder, os.chdir),
    (vars(os.environ)["_data"].copy, _set_environment),  # fifty times as fast as a public copy
    (gc.isenabled, lambda on: gc.enable() if on else gc.disable()),
    (gc.get_threshold, lambda values: gc.set_threshold(*values)),
    (sys.getrecursionlimit, sys.setrecursionlimit),
    (sys.getswitchinterval, sys.setswitchinterval),
    (np.geterr, lambda modes: np.seterr(**modes)),
    (
        partial(multiprocessing.get_start_method, allow_none=True),
        partial(multiprocessing.set_start_method, force=True),
    ),
    *((partial(getattr, sys, name), partial(setattr, sys, name)) for name in ("stdout", "stderr")),
    *((partial(signal.getsignal, number), partial(signal.signal, number)) for number in _HANDLED),
]


def settings() -> list[Any]:
    return [read() for read, _ in _SETTINGS]


def put_back(wanted: list[Any]) -> None:
    for timer in _TIMERS:
        signal.setitimer(timer, 0)
    for (read, write), value in zip(_SETTINGS, wanted, strict=True):
        if read() != value:
            write(value)


def add(changed: list[Any], original: list[Any]) -> None:
    """Make the changes that led from `original` to `changed`, and keep any others."""
    for (read, write), value, before in zip(_SETTINGS, changed, original, strict=True):
        if isinstance(value, dict):
            write(read() | {key: v for key, v in value.items() if before.get(key) != v})
        elif value != before:
            write(value)


class Baseline:
    """This process as it was before any algorithm was loaded."""

    def __init__(self) -> None:
        self.settings, self._marks = settings(), _marks()
        self._python_threads = _python_threads()
        self._process = psutil.Process()
        self._reaped = _reaped()
        self._group = None if sys.platform == "linux" else _process_group()
        self._idle_threads, self._others_seconds = self._thread_count(), _others_cpu_seconds()

    def restore(self) -> bool:
        """Put the settings back. False if something is left that only a new process is free of."""
        try:
            put_back(self.settings)
            same = _marks() == self._marks and _python_threads() <= self._python_threads
        except (OSError, TypeError):
            return False
        return same and not (_has_children() or self._has_orphans()) and self._native_threads_rest()

    def _has_orphans(self) -> bool:
        """Only Linux makes them our children. Listing is slow, and needless until a child ends."""
        if self._group is None or (reaped := _reaped()) == self._reaped:
            return False
        self._reaped = reaped
        return not _process_group() <= self._group

    def _native_threads_rest(self) -> bool:
        """Libraries keep pools of sleeping threads, which harm nobody."""
        count = self._thread_count()
        if count <= self._idle_threads and _others_cpu_seconds() < self._others_seconds + 1e-3:
            return True
        for _ in range(int(_SETTLING_SECONDS / _GLANCE_SECONDS)):
            before = _others_cpu_seconds()
            time.sleep(_GLANCE_SECONDS)
            self._idle_threads, self._others_seconds = count, _others_cpu_seconds()
            if self._others_seconds - before < _GLANCE_SECONDS / 20 and not self._one_is_running():
                return True
        return False

    def _thread_count(self) -> int:
        if sys.platform == "linux":
            return os.stat("/proc/self/task").st_nlink  # noqa: PTH116
        return int(self._process.num_threads())

    def _one_is_running(self) -> bool:
        """A busy thread that waits for a core uses no time either."""
        if sys.platform != "linux":
            return False
        others = {thread.id for thread in self._process.threads()} - {threading.get_native_id()}
        with suppress(psutil.Error):
            return any(psutil.Process(each).status() == psutil.STATUS_RUNNING for each in others)
        return False


def _marks() -> tuple[Any, ...]:
    affinity = getattr(os, "sched_getaffinity", None)
    return (
        os.getpriority(os.PRIO_PROCESS, 0),
        affinity and affinity(0),
        signal.pthread_sigmask(signal.SIG_BLOCK, []),
        *map(resource.getrlimit, _LIMITS),
        sys.gettrace(),
        sys.getprofile(),
        tracemalloc.is_tracing(),
        os.fstat(1).st_ino,
        os.fstat(2).st_ino,
        sys.stdout.closed or sys.stderr.closed,
    )


def _python_threads() -> int:
    """Less the one that tqdm keeps, which only sleeps."""
    count = _thread._count()
    return count and count - sum(type(t).__name__ == "TMonitor" for t in threading.enumerate())


def _has_children() -> bool:
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


def _reaped() -> resource.struct_rusage:
    return resource.getrusage(resource.RUSAGE_CHILDREN)


def _process_group() -> set[int]:
    ours, members = os.getpgrp(), set()
    for pid in filter(None, psutil.pids()):  # to getpgid, 0 means this process
        with suppress(OSError):
            if os.getpgid(pid) == ours:
                members.add(pid)
    return members


def _others_cpu_seconds() -> float:
    return time.process_time() - time.thread_time()
