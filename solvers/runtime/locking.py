"""A lock between processes and machines, also on file systems that refuse `flock`.

The holder has its claim, a file named after it, in the folder `<lock>.held`. That folder arrives
by a rename, which fails while another claim is in it. A dead holder's claim is removed by its
name, so a slow waiter cannot remove that of the next holder.

`flock` is taken first where it works, to queue the waiters and to keep out programs that know only
that. It does not suffice, as it may work on one machine and not on the next.
"""

import errno
import fcntl
import hashlib
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

import psutil

_P = ParamSpec("_P")
_T = TypeVar("_T")

_NO_FLOCK = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, 524}
_STALE_PAUSES = (0.0, 0.01, 0.05, 0.2, 0.5, 1.0, 2.0)
_BEAT_SECONDS = 1.0
#: A holder on another machine counts as dead once its claim has not been touched for so long.
_SILENCE_SECONDS = 30.0
_POLL_SECONDS = 0.02


def retrying_stale(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """NFS answers ESTALE for a file that another machine has just replaced."""

    @wraps(function)
    def retrying(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        for pause in _STALE_PAUSES:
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
    name = f"{_machine()}-{os.getpid()}-{psutil.Process().create_time():.0f}-{os.urandom(6).hex()}"
    claim = path.with_name(f"{path.name}.held") / name

    def confirm() -> None:
        try:
            _touch(claim)
        except FileNotFoundError:
            reason = "this process stood still for so long that another machine took its lock"
            raise OSError(errno.ENOLCK, reason) from None

    descriptor = _flocked(path)
    try:
        _acquire(claim)
        with _beating(claim):
            yield confirm
    finally:
        try:
            _remove(claim)
        finally:
            with suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_UN)  # a forked child may share the descriptor
            os.close(descriptor)


@retrying_stale
def _flocked(path: Path) -> int:
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    except BaseException as error:
        if not isinstance(error, OSError) or error.errno not in _NO_FLOCK:
            os.close(descriptor)
            raise
    return descriptor


def _acquire(claim: Path) -> None:
    seen, silence = None, 0.0
    # NFS can report a failure for a rename that took place, so the folder has the last word.
    while claim.name not in (touched := _claims(claim.parent)):
        if not touched:
            if _offer(claim):
                return
            continue
        # Only time spent looking counts: clocks differ, and a stalled server stalls the holder too.
        seen, silence = touched, silence + _POLL_SECONDS if touched == seen else 0.0
        for name in touched:
            alive = _is_alive(name)
            if alive is False or (alive is None and silence >= _SILENCE_SECONDS):
                _remove(claim.with_name(name))
        time.sleep(_POLL_SECONDS)


@retrying_stale
def _claims(folder: Path) -> dict[str, int]:
    """When each was last touched. Opening a file makes NFS ask its server."""
    touched = {}
    with suppress(FileNotFoundError):
        for path in folder.iterdir():
            with path.open("rb") as file:
                touched[path.name] = os.fstat(file.fileno()).st_mtime_ns
    return touched


@retrying_stale
def _offer(claim: Path) -> bool:
    draft = claim.parent.with_name(f"{claim.parent.name}.{claim.name}") / claim.name
    try:
        draft.parent.mkdir(exist_ok=True)
        draft.touch()
        try:
            draft.parent.rename(claim.parent)
        except OSError as error:
            if error.errno not in (errno.ENOTEMPTY, errno.EEXIST, errno.ENOENT):
                raise
            with suppress(OSError):  # not every file system renames onto an empty folder
                claim.parent.rmdir()
            return False
        return True
    finally:
        _remove(draft)


@retrying_stale
def _remove(claim: Path) -> None:
    with suppress(FileNotFoundError):
        os.unlink(claim)  # noqa: PTH108  (tests crash the store through `Path.unlink`)
    with suppress(OSError):  # it stays if the next holder is already in it
        claim.parent.rmdir()


@retrying_stale
def _touch(claim: Path) -> None:
    os.utime(claim)


@contextmanager
def _beating(claim: Path) -> Iterator[None]:
    released = threading.Event()

    def beat() -> None:
        while not released.wait(_BEAT_SECONDS):
            with suppress(OSError):
                _touch(claim)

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
        if machine != _machine():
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
def _machine() -> str:
    """Equal only where process ids mean the same; containers can share a host's name."""
    marks = [socket.gethostname()]
    with suppress(OSError):
        marks.append(Path("/proc/sys/kernel/random/boot_id").read_text())
        marks.append(str(Path("/proc/self/ns/pid").readlink()))
    return hashlib.blake2b(repr(marks).encode(), digest_size=8).hexdigest()
