"""How threads wait for each other: each raises a mark of its own, which the others watch."""

import time
from typing import NamedTuple

import numpy as np

from solvers.compiler.atomics import load_acquire, store_release
from solvers.compiler.jit import compiled, inlined, kernel
from solvers.model.interface import Ints
from solvers.runtime.cores import CACHE_LINE

#: How often a kernel looks at the marks before it gives up waiting: about 0.1 ms.
_LOOKS = 200_000


class Marks(NamedTuple):
    rows: Ints  # one for each thread. The first number is its mark


def new_marks(threads: int) -> Marks:
    return Marks(np.zeros((threads + 1, CACHE_LINE // 8), np.int64)[1:])


@inlined
def raise_mark(marks: Marks, thread: int, mark: int) -> None:
    """A thread that sees the mark also sees all that this one has written before."""
    store_release(marks.rows[thread], mark)


@compiled
def have_reached(marks: Marks, mark: int) -> bool:
    """Wait a little for all threads to come so far.

    After False, a kernel should return to Python, which sees the limits and calls `give_way`.
    """
    looks = _LOOKS
    for thread in range(len(marks.rows)):
        while load_acquire(marks.rows[thread]) < mark:
            looks -= 1
            if not looks:
                return False
    return True


def give_way() -> None:
    """With more threads than cores, the one that is waited for may need this core."""
    time.sleep(0)


def wait_briefly(marks: Marks, mark: int) -> bool:
    """`have_reached`, for Python."""
    if not (has_come := _wait(marks, int(mark))):
        give_way()
    return has_come


@kernel
def _wait(marks: Marks, mark: int) -> bool:
    return have_reached(marks, mark)
