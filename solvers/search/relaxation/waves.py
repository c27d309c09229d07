"""One pass over the clocks on several threads.

Every step takes at least `gap` clocks, so nodes that lie closer together do not depend on each
other. The pass is cut into chunks, and each waits only for those that it depends on. The labels
are the same as with one thread.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.compiler.atomics import take_number
from solvers.compiler.jit import inlined
from solvers.model.interface import Ints
from solvers.search.context import Search
from solvers.search.marks import Marks, give_way, have_reached, new_marks, raise_mark

#: In arcs: what one call of a kernel does, and what a further thread needs of a pass and of a gap.
_AT_A_TIME, _A_THREAD, _A_THREAD_AND_GAP = 1_000_000, 100_000, 1000
#: In arcs: the shortest and the longest chunk of an overlapping wave.
_SHORTEST_CHUNK, _LONGEST_CHUNK = 8000, 64_000


class Grid(NamedTuple):
    """Node t·width + b lies at clock t."""

    clocks: int
    width: int
    gap: int

    def threads_for(self, search: Search, arcs: int) -> int:
        in_a_gap = arcs * self.gap // self.clocks
        return max(min(search.threads.count, arcs // _A_THREAD, in_a_gap // _A_THREAD_AND_GAP), 1)


class Wave(NamedTuple):
    marks: Marks  # the chunk that each thread is at
    cuts: Ints  # chunk c lies between the c-th and the next
    needs: Ints  # for each chunk, how many of the first must be done before it
    #: The next chunk that no thread has taken. It is empty if every thread takes every chunk.
    free: Ints

    @property
    def threads(self) -> int:
        return len(self.marks.rows)

    def run(self, search: Search, arcs: int, call: Callable[[int, int], int | None]) -> int:
        """`call` gets a thread, and the chunk before which it stops. Returns its highest result."""
        marks, chunks, threads = self.marks.rows[:, 0], len(self.needs), self.threads
        marks[:], self.free[:] = range(threads) if len(self.free) else 0, threads
        at_a_time, results = 1 + chunks * threads * _AT_A_TIME // (arcs + 1), [0]

        def go_on(thread: int) -> None:
            while marks[thread] < chunks:
                until = min(int(marks[thread]) + at_a_time, chunks)
                results.append(call(thread, until) or 0)
                if marks[thread] < until:
                    give_way()
                search.tick_in(thread)

        search.together(go_on, threads)
        return max(results)


def backward_wave(grid: Grid, threads: int, arcs: int) -> Wave:
    """A chunk is a range of nodes, for the next thread that is free. The last needs all others."""
    clocks, width, gap = grid
    if threads == 1:
        span, parts = 1 + clocks * _AT_A_TIME // (arcs + 1), 1
    else:  # more chunks in a gap than threads, so that one that is late does not stop the others
        in_a_gap = threads + threads // 2
        span, parts = max(gap // in_a_gap, 1), min(-(-in_a_gap // gap), width)
    cuts = np.append(np.arange(0, clocks * parts, span) * width // parts, clocks * width)[::-1]
    first_needed = (cuts[1:] // width + gap) * width
    needs = np.minimum(np.searchsorted(-cuts[:-1], -first_needed), np.arange(len(cuts) - 1))
    needs[-1] = len(needs) - 1
    return independent_chunks(cuts.copy(), threads)._replace(needs=needs)


def forward_wave(grid: Grid, threads: int, arcs: int) -> Wave:
    """A chunk is a range of clocks. Each thread takes all, and writes to nodes of its own."""
    clocks, _, gap = grid
    span = 1 + clocks * _AT_A_TIME // (arcs + 1) if threads == 1 else max(gap // 2, 1)
    cuts = np.append(np.arange(0, clocks, span), clocks)
    needs = np.minimum(np.searchsorted(cuts[:-1], cuts[1:] - gap), np.arange(len(cuts) - 1))
    return Wave(new_marks(threads), cuts, needs, np.empty(0, np.int64))


def overlapping_wave(search: Search, first: Ints, steps: int) -> Wave | None:
    """A backward wave without a gap: a chunk may begin while those just before it are unfinished.

    Only its nodes that lead into these have to wait. They are few if the chunks of all threads
    together are shorter than a mean step. `first` is where the arcs of each node begin, and
    a path has about so many `steps`. None if there are too few arcs for two threads.
    """
    if search.threads.count == 1:
        return None
    in_a_step = int(first[-1]) // steps
    threads = min(search.threads.count, math.isqrt(in_a_step // _SHORTEST_CHUNK))
    if threads < 2:
        return None
    arcs = min(in_a_step // threads**2, _LONGEST_CHUNK)
    cuts = np.append(np.searchsorted(first, np.arange(0, first[-1], arcs)), len(first) - 1)[::-1]
    needs = np.maximum(np.arange(len(cuts) - 1) - (threads - 1), 0)
    return independent_chunks(cuts.copy(), threads)._replace(needs=needs)


def independent_chunks(cuts: Ints, threads: int) -> Wave:
    return Wave(new_marks(threads), cuts, np.zeros(len(cuts) - 1, np.int64), new_marks(1).rows[0])


@inlined
def has_chunk(wave: Wave, thread: int, until: int) -> bool:
    """Whether the thread's chunk comes before `until`, and can begin."""
    chunk = wave.marks.rows[thread, 0]
    return bool(chunk < until and have_reached(wave.marks, wave.needs[chunk]))


@inlined
def chunk_of(wave: Wave, thread: int) -> tuple[int, int]:
    """Its lower cut, and its higher one."""
    chunk = wave.marks.rows[thread, 0]
    one, other = wave.cuts[chunk], wave.cuts[chunk + 1]
    return min(one, other), max(one, other)


@inlined
def newly_needed(wave: Wave, thread: int) -> range:
    """Of a backward wave: about what other threads have finished since this one's last chunk."""
    chunk, threads = wave.marks.rows[thread, 0], len(wave.marks.rows)
    done = wave.needs[chunk] if threads > 1 else 0
    return range(wave.cuts[done], wave.cuts[max(done - threads, 0)])


@inlined
def finished_from(wave: Wave, thread: int) -> int:
    """Of a backward wave: the lowest node of the chunks that this thread's chunk `needs`."""
    return int(wave.cuts[wave.needs[wave.marks.rows[thread, 0]]])


@inlined
def is_next_to_finish(wave: Wave, thread: int) -> bool:
    """Whether all chunks before the thread's are finished."""
    return have_reached(wave.marks, wave.marks.rows[thread, 0])


@inlined
def finish_chunk(wave: Wave, thread: int) -> bool:
    """True if it was the last of the whole pass."""
    chunk = wave.marks.rows[thread, 0]
    raise_mark(wave.marks, thread, take_number(wave.free) if len(wave.free) else chunk + 1)
    return bool(chunk == len(wave.needs) - 1)
