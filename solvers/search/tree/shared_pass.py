"""One pass of the beam on several threads.

As in Kuroiwa and Beck (AAAI 2024), a node's hash says which thread keeps it, so a front belongs to
one thread. Each thread keeps its part of the width. They share the layers and the trail, and meet
twice or more in each layer. Between two meetings, a thread reads only what was written before the
first, so their speeds do not change the result.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.compiler.jit import compiled, inlined, kernel
from solvers.compiler.records import Record
from solvers.model.interface import Ints, Model
from solvers.runtime.cores import CACHE_LINE
from solvers.search.marks import Marks, have_reached, new_marks, raise_mark
from solvers.search.tree.beam import (
    CHILDREN_FULL,
    DONE,
    MISLED,
    PAUSED,
    TRAIL_FULL,
    Workspace,
    admit,
    bound_child,
    expand_next,
)
from solvers.search.tree.fronts import BeamTables, Comparisons
from solvers.search.tree.layers import AT_A_TIME, Progress, change_layer
from solvers.search.tree.mail import Outbox

#: Further reasons to return. All threads return together for any but `PAUSED` and `WAITING`.
WAITING, IMPROVED = MISLED + 1, MISLED + 2
_EXPANDING, _READING, _BOUNDING, _CHANGING = range(4)
#: What a thread tells the others at a meeting.
_NOTICE = np.dtype(
    [
        *((name, "i8") for name in ("has_nodes_left", "is_full", "is_misled", "kept")),
        *((name, "f8") for name in ("best", "next_bound")),
    ]
)


class Meetings(NamedTuple):
    """Two of each table take turns, so that a thread may write while another still reads."""

    marks: Marks  # the meetings that each thread has come to
    notices: Any  # [parity of the meeting, thread]
    letters: Any  # [parity, sender, receiver, place]
    counts: Ints  # [parity, sender, receiver]


def new_meetings(letters: Any) -> Meetings:
    threads = letters.shape[1]
    counts = np.zeros((2, threads, threads + CACHE_LINE // 8), np.int64)
    return Meetings(new_marks(threads), np.zeros((2, threads), _NOTICE), letters, counts)


class Part(Record):
    """One thread's part of a pass, beside its `Progress`."""

    thread: int
    #: Its nodes in the current layer are those from `begin` to before `end`.
    begin: int = 0
    end: int
    stage: int = _EXPANDING
    meetings: int = 0
    is_waiting: bool = False
    is_full: bool = False  # its children have no room, so it only goes to the meetings
    #: The next letter to read, and whether more will be sent in this layer.
    sender: int = 0
    letter: int = 0
    expects_more: bool = False
    best: float = np.inf  # of all threads, at the last meeting
    next_count: int = 0  # the nodes of all threads in the next layer


def expand_again(part: Part, progress: Progress) -> None:
    """After `CHILDREN_FULL`, with new tables."""
    part.stage, part.is_full, progress.expanded = _EXPANDING, False, part.begin
    progress.bounded = progress.kept = 0


@kernel
def continue_shared_pass(
    model: Model,
    tables: BeamTables,
    workspace: Workspace,
    progress: Progress,
    comparisons: Comparisons,
    meetings: Meetings,
    part: Part,
    steps: int,
) -> int:
    size = len(workspace.best)
    while steps > 0:
        steps -= size
        if part.is_waiting:
            if not have_reached(meetings.marks, part.meetings):
                return WAITING
            reason = _leave_meeting(meetings, part, progress)
            if reason != PAUSED:
                return reason
        elif part.stage == _EXPANDING:
            outbox = _outbox(meetings, part)
            part.is_full |= progress.children + size > len(tables.children)
            if progress.expanded < part.end and not part.is_full and _has_room(outbox, size):
                steps -= expand_next(model, tables, workspace, progress, comparisons, (outbox,))
            else:
                _come_to_meeting(meetings, part, progress)
        elif part.stage == _READING:
            steps -= _read(model, tables, progress, comparisons, meetings, part)
        elif part.stage == _BOUNDING:
            if progress.bounded < progress.children and not (part.is_full or progress.misled):
                bound_child(model, tables, workspace, progress, progress.bounded)
                progress.bounded += 1
            else:
                _come_to_meeting(meetings, part, progress)
        elif progress.first + progress.count + part.next_count > len(tables.trail):
            return TRAIL_FULL
        else:
            steps -= AT_A_TIME
            if change_layer(model, tables, progress):
                progress.count, progress.expanded = part.next_count, part.begin
                part.stage = _EXPANDING
                if progress.count == 0:
                    return DONE
    return PAUSED


@inlined
def _outbox(meetings: Meetings, part: Part) -> Outbox:
    parity, thread = (part.meetings + 1) & 1, part.thread
    return Outbox(thread, meetings.letters[parity, thread], meetings.counts[parity, thread])


@inlined
def _has_room(outbox: Outbox, children: int) -> bool:
    most = 0
    for receiver in range(len(outbox.letters)):
        most = max(most, outbox.counts[receiver])
    return most + children <= outbox.letters.shape[1]


@compiled
def _read(
    model: Model,
    tables: BeamTables,
    progress: Progress,
    comparisons: Comparisons,
    meetings: Meetings,
    part: Part,
) -> int:
    """Admit some of the children that other threads have sent. Returns about the steps."""
    parity, compared = part.meetings & 1, comparisons.made
    count = meetings.counts[parity, part.sender, part.thread]
    first, end = part.letter, min(part.letter + AT_A_TIME, count)
    part.is_full |= progress.children + end - first > len(tables.children)
    for place in range(first, first if part.is_full else end):
        letter = meetings.letters[parity, part.sender, part.thread, place]
        tables.children[progress.children] = letter
        admit(model, tables, progress, comparisons)
    part.sender, part.letter = (part.sender, end) if end < count else (part.sender + 1, 0)
    if part.sender == len(meetings.marks.rows):
        part.sender, part.stage = 0, _EXPANDING if part.expects_more else _BOUNDING
    return 4 * (end - first) + comparisons.made - compared


@compiled
def _come_to_meeting(meetings: Meetings, part: Part, progress: Progress) -> None:
    part.meetings, part.is_waiting = part.meetings + 1, True
    notice = meetings.notices[part.meetings & 1, part.thread]
    notice["has_nodes_left"], notice["is_full"] = progress.expanded < part.end, part.is_full
    notice["is_misled"], notice["kept"] = progress.misled or progress.met_nan, progress.kept
    notice["best"], notice["next_bound"] = progress.best, progress.next_bound
    raise_mark(meetings.marks, part.thread, part.meetings)


@compiled
def _leave_meeting(meetings: Meetings, part: Part, progress: Progress) -> int:
    """All threads read the same notices, and so they all go on to the same stage."""
    part.is_waiting = part.expects_more = is_full = is_misled = False
    before, part.next_count, best, next_bound = 0, 0, np.inf, np.inf
    for thread in range(len(meetings.marks.rows)):
        notice = meetings.notices[part.meetings & 1, thread]
        part.expects_more |= notice["has_nodes_left"]
        is_full, is_misled = is_full or notice["is_full"] > 0, is_misled or notice["is_misled"] > 0
        before += notice["kept"] if thread < part.thread else 0
        part.next_count += notice["kept"]
        best, next_bound = min(best, notice["best"]), min(next_bound, notice["next_bound"])
        _outbox(meetings, part).counts[thread] = 0
    if is_misled or is_full:
        return MISLED if is_misled else CHILDREN_FULL
    if part.stage == _EXPANDING:
        part.stage = _READING
        return PAUSED
    part.stage, part.begin, part.end = _CHANGING, before, before + progress.kept
    progress.moved, progress.next_bound = before, next_bound
    has_improved, part.best = best < part.best, best
    return IMPROVED if has_improved else PAUSED
