"""A lock between processes and machines, also on file systems that refuse `flock`.

The holder keeps a marker, a file named after it, in the folder `<lock>.held`. It puts that folder
in place by a rename, which fails while another marker is there. A dead holder's marker is removed
by its name, so a slow waiter cannot remove that of the next holder.

`flock` is taken first where it works, to keep out programs that know only that. It does not
suffice, as it may work on one machine and not on the next. It is polled, because a blocking `flock`
is restarted after a signal and would never see a request to stop.

filelock 4.7.0 cannot replace the markers: without `flock`, its locks do not keep out a released
version of this project that shares the output. The closest, `SoftFileLease`, also takes the lock
from a suspended holder on the same machine. `FileLock` could take just the `flock`, but that would
add 10 ms to start-up and save only four lines.
"""

import errno
import fcntl
import hashlib
import logging
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

import psutil

_P = ParamSpec("_P")
_T = TypeVar("_T")

#: 524 is Linux's ENOTSUPP, which `errno` has no name for.
_NO_FLOCK = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, 524}
_STALE_RETRY_SECONDS = (0.0, 0.01, 0.05, 0.2, 0.5, 1.0, 2.0)
_HEARTBEAT_SECONDS = 1.0
#: A holder on another machine counts as dead once its marker has not been touched for so long.
_TAKEOVER_SECONDS = 30.0
_POLL_SECONDS = 0.02
#: A wait is neither announced nor stopped before this, as a normal write to an output is shorter.
_PATIENCE_SECONDS = 5.0


class StoppedWaiting(Exception):
    """A request to stop came while another process kept the lock."""


class LockWaits:
    """Whom to tell of a long wait for a lock within this block, and whether to end such a wait.

    A wait is long once one holder has kept the lock for `patience` seconds of it.
    """

    def __init__(
        self,
        announce: Callable[[str], None],
        wants_to_stop: Callable[[], bool] = lambda: False,
        patience: float | None = None,
    ) -> None:
        self._announce, self._wants_to_stop, self._patience = announce, wants_to_stop, patience
        self._given_up: set[Path] = set()

    def __enter__(self) -> None:
        self._token = _waits.set(self)

    def __exit__(self, *_: object) -> None:
        _waits.reset(self._token)

    def pauses(self, path: Path) -> Iterator[None]:
        """Each step is one pause between two tries for the lock."""
        patience = _PATIENCE_SECONDS if self._patience is None else self._patience
        holders, since, is_announced = None, 0.0, False
        while True:
            if (now_holding := _holders(path)) != holders:
                holders, since = now_holding, time.monotonic()
            if time.monotonic() - since >= patience or path in self._given_up:
                lock = f"the lock {path}, which {_describe(holders)} holds"
                if self._wants_to_stop():
                    self._given_up.add(path)  # so that the clean-up does not wait all over again
                    raise StoppedWaiting(f"stopped waiting for {lock}")
                if not is_announced:
                    self._announce(f"waiting for {lock}")
                    is_announced = True
            time.sleep(_POLL_SECONDS)
            yield


_waits: ContextVar[LockWaits | None] = ContextVar("waits", default=None)


def retrying_stale(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """NFS answers ESTALE for a file that another machine has just replaced."""

    @wraps(function)
    def retrying(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        for pause in _STALE_RETRY_SECONDS:
            try:
                return function(*args, **kwargs)
            except OSError as error:
                if error.errno != errno.ESTALE:
                    raise
            time.sleep(pause)
        return function(*args, **kwargs)

    return retrying


@contextmanager
def file_lock(path: Path) -> Iterator[Callable[[], None]]:
    """Not reentrant. Yields a check that raises `OSError` if this process was taken for dead."""
    started = psutil.Process().create_time()
    name = f"{_machine_id()}-{os.getpid()}-{started:.0f}-{os.urandom(6).hex()}"
    marker = _marker_folder(path) / name
    pauses = (_waits.get() or LockWaits(logging.getLogger(__name__).warning)).pauses(path)

    def confirm() -> None:
        try:
            _touch(marker)
        except FileNotFoundError:
            reason = "this process was suspended for so long that another machine took its lock"
            raise OSError(errno.ENOLCK, reason) from None

    descriptor = _open_with_flock(path, pauses)
    try:
        _acquire(marker, pauses)
        with _heartbeat(marker):
            yield confirm
    finally:
        try:
            _remove(marker)
        finally:
            with suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_UN)  # a forked child may share the descriptor
            os.close(descriptor)


def _marker_folder(path: Path) -> Path:
    return path.with_name(f"{path.name}.held")


def _holders(path: Path) -> list[str]:
    """The names of the holders' markers. A program that knows only `flock` has none."""
    try:
        return sorted(marker.name for marker in _marker_folder(path).iterdir())
    except OSError:
        return []


def _describe(holders: list[str]) -> str:
    if not holders or holders[0].count("-") != 3:
        return "another process"
    machine, pid, _, _ = holders[0].split("-")
    return f"process {pid}" if machine == _machine_id() else f"process {pid} on another machine"


@retrying_stale
def _open_with_flock(path: Path, pauses: Iterator[None]) -> int:
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        while _is_flocked_by_another(descriptor):
            next(pauses)
    except BaseException:
        os.close(descriptor)
        raise
    return descriptor


def _is_flocked_by_another(descriptor: int) -> bool:
    """Otherwise this process now has the `flock`, or the file system has none."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):  # SMB answers with the second
            return True
        if error.errno not in _NO_FLOCK:
            raise
    return False


def _acquire(marker: Path, pauses: Iterator[None]) -> None:
    seen, silence = None, 0.0
    # NFS can report a failure for a rename that took place, so the folder has the last word.
    while marker.name not in (touched := _marker_times(marker.parent)):
        if not touched:
            if _try_to_place(marker):
                return
            continue
        # Only time spent looking counts: clocks differ, and a stalled server stalls the holder too.
        seen, silence = touched, silence + _POLL_SECONDS if touched == seen else 0.0
        for name in touched:
            alive = _is_alive(name)
            if alive is False or (alive is None and silence >= _TAKEOVER_SECONDS):
                _remove(marker.with_name(name))
        next(pauses)


@retrying_stale
def _marker_times(folder: Path) -> dict[str, int]:
    """When each marker was last touched. Opening a file makes NFS ask its server."""
    touched = {}
    with suppress(FileNotFoundError):
        for path in folder.iterdir():
            with path.open("rb") as file:
                touched[path.name] = os.fstat(file.fileno()).st_mtime_ns
    return touched


@retrying_stale
def _try_to_place(marker: Path) -> bool:
    """False if another process was faster."""
    draft = marker.parent.with_name(f"{marker.parent.name}.{marker.name}") / marker.name
    try:
        draft.parent.mkdir(exist_ok=True)
        draft.touch()
        try:
            draft.parent.rename(marker.parent)
        except OSError as error:
            if error.errno not in (errno.ENOTEMPTY, errno.EEXIST, errno.ENOENT):
                raise
            with suppress(OSError):  # not every file system renames onto an empty folder
                marker.parent.rmdir()
            return False
        return True
    finally:
        _remove(draft)


@retrying_stale
def _remove(marker: Path) -> None:
    with suppress(FileNotFoundError):
        os.unlink(marker)  # noqa: PTH108  (tests crash the store through `Path.unlink`)
    with suppress(OSError):  # it stays if the next holder is already in it
        marker.parent.rmdir()


@retrying_stale
def _touch(marker: Path) -> None:
    os.utime(marker)


@contextmanager
def _heartbeat(marker: Path) -> Iterator[None]:
    released = threading.Event()

    def beat() -> None:
        while not released.wait(_HEARTBEAT_SECONDS):
            with suppress(OSError):
                _touch(marker)

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        released.set()
        thread.join()


def _is_alive(name: str) -> bool | None:
    """None if this machine cannot tell."""
    try:
        machine, pid, started, _ = name.split("-")
        if machine != _machine_id():
            return None
        os.kill(int(pid), 0)
        process = psutil.Process(int(pid))
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        # Otherwise the id was given out again, or the clock was set.
        return True if abs(process.create_time() - int(started)) < 2 else None
    except ProcessLookupError:
        return False
    except (ValueError, PermissionError, psutil.Error):
        return None


@cache
def _machine_id() -> str:
    """Equal only where process ids mean the same; containers can share a host's name."""
    parts = [socket.gethostname()]
    with suppress(OSError):
        parts.append(Path("/proc/sys/kernel/random/boot_id").read_text())
        parts.append(str(Path("/proc/self/ns/pid").readlink()))
    return hashlib.blake2b(repr(parts).encode(), digest_size=8).hexdigest()
