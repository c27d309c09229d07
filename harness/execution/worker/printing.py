"""What solves print. A solver process's output and errors go to one file, which only grows."""

import ctypes
import os
import sys
from contextlib import suppress

#: How much of the end of a solve's output its row keeps.
KEPT_BYTES = 16 * 2**10
_FREED_AT_A_TIME = 4 * 2**20
_PUNCH_HOLE_AND_KEEP_SIZE = 3
_LINE_BUFFERED = 1
_libc = ctypes.CDLL(None)


def tail(descriptor: int, start: int, end: int) -> str | None:
    if end <= start:
        return None
    first = max(start, end - KEPT_BYTES)
    return os.pread(descriptor, end - first, first).decode(errors="replace")


def free_the_head(descriptor: int) -> None:
    """Give back the disk space of what no row will need, where the system can."""
    status = os.fstat(descriptor)
    if 512 * status.st_blocks > 2 * _FREED_AT_A_TIME and sys.platform == "linux":
        span = map(ctypes.c_int64, (0, max(1, status.st_size - _FREED_AT_A_TIME)))
        _libc.fallocate(descriptor, _PUNCH_HOLE_AND_KEEP_SIZE, *span)


def buffer_c_output_by_line() -> None:
    """Or a kill would take the last lines with it."""
    stream = ctypes.c_void_p.in_dll(_libc, "__stdoutp" if sys.platform == "darwin" else "stdout")
    _libc.setvbuf(stream, None, _LINE_BUFFERED, ctypes.c_size_t(0))


def flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):  # a solve may have put anything there
            stream.flush()
    _libc.fflush(None)
