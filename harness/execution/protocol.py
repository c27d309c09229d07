"""What the scheduler, a supervisor and its solver process say to each other."""

import ctypes
import json
import pickle
import struct
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from harness.planning.loaded_files import Loaded
from harness.planning.tasks import InstanceSource, Setting, Task
from solvers.hosting import Metrics, Subtree

_HEADER = struct.Struct("<Q")
#: The frame that ends a batch.
IDLE = _HEADER.pack(0)
#: The variable that holds the user's home, while a private Ray has another.
REAL_HOME = "SCHEDBENCH_REAL_HOME"


class Unit(NamedTuple):
    """A task, or one subtree of it."""

    task: Task
    subtree: Subtree = Subtree()


class Precompilation(NamedTuple):
    """Load an algorithm and compile its kernels."""

    problem: str
    setting: Setting
    samples: list[Mapping[str, Any]]


class Steering(NamedTuple):
    """What a part of a split search is told while it runs."""

    index: int  # type: ignore[assignment]  # of the unit in its batch
    shared_objective: float
    seconds_allowed: float
    split_requests: int


class Batch(NamedTuple):
    units: bytes
    #: The time, memory and set-up limit of each unit, so that a supervisor need not unpack them.
    limits: list[tuple[float | None, float | None, float]]
    cores: int = 1
    #: The process ends with the batch, and so returns any licence that it holds.
    licensed: bool = False


class Started(NamedTuple):
    digest: str
    job_count: int
    solver_seed: int
    #: The instance as JSON, if its task was asked to bring it back.
    content: str | None


class Outcome(NamedTuple):
    """A checked result: the final one, or the best so far."""

    status: str
    objective: float | None = None
    lower_bound: float | None = None
    sequence: list[str] | None = None
    nodes: int | None = None
    seconds: float | None = None
    cpu_seconds: float | None = None
    wall_seconds: float | None = None
    message: str | None = None
    incumbents: tuple[tuple[float, ...], ...] = ()
    #: Subtrees given away since the last message.
    given_away: tuple[Subtree, ...] = ()
    #: As JSON.
    metrics: str = "{}"
    root_bound: float | None = None
    rejected: list[str] | None = None
    waits: list[float] | None = None
    printed: str | None = None


class BestSoFar(NamedTuple):
    outcome: Outcome


class Notice(NamedTuple):
    """Something that the user should hear while the unit goes on."""

    text: str


class Compilers(NamedTuple):
    """`installation.compilers_used` of a solver process, whenever that has grown."""

    names: list[str]


class Refusal(NamedTuple):
    """This worker must not be used; the run ends."""

    reason: str


class Death(NamedTuple):
    """The solver process ended, or was killed at a limit."""

    status: str
    message: str
    #: Something outside killed it, so the unit deserves another try.
    lost: bool = False
    metrics: str = "{}"
    printed: str | None = None


class WorkerReport(NamedTuple):
    frames: bytes
    #: The unit under way, and its search time so far.
    index: int  # type: ignore[assignment]
    seconds: float
    #: The batch is over. Or it is `closed`: no unit after `index` will start.
    idle: bool
    closed: bool
    death: Death | None
    loaded: Loaded


class SharedState(ctypes.Structure):
    """Memory that a supervisor and its solver process share. Times are `time.monotonic`."""

    _fields_ = (
        # Written by the solver process.
        ("index", ctypes.c_int64),
        ("started", ctypes.c_double),  # moved on by each pause; 0 outside a search
        ("paused_at", ctypes.c_double),
        ("base_memory", ctypes.c_int64),
        ("began", ctypes.c_double),  # the unit, with all that is off the clock
        ("retiring", ctypes.c_int64),  # the process is not fit for another solve
        ("printed_from", ctypes.c_int64),
        ("metric_count", ctypes.c_int64),
        ("metric_values", ctypes.c_double * Metrics.MOST),
        ("metric_names", ctypes.c_char * (12 * Metrics.LONGEST_NAME + 3) * Metrics.MOST),  # as JSON
        # Written by the supervisor.
        ("closes", ctypes.c_double),
        ("steered_index", ctypes.c_int64),
        ("shared_objective", ctypes.c_double),
        ("seconds_allowed", ctypes.c_double),
        ("split_requests", ctypes.c_int64),
    )

    def metrics(self) -> str:
        """What the unit under way has recorded, as JSON."""
        slots = range(self.metric_count)
        names = (json.loads(self.metric_names[slot].value) for slot in slots)
        numbers = (Metrics.as_json_number(self.metric_values[slot]) for slot in slots)
        return metrics_text(dict(zip(names, numbers, strict=True)))


def metrics_text(metrics: Mapping[str, float | None]) -> str:
    return json.dumps(metrics, sort_keys=True, ensure_ascii=False) if metrics else "{}"


# Named tuples travel as plain ones, which pickle several times faster.
_REPLIES: list[Any] = [Started, Outcome, BestSoFar, Refusal, Notice, Compilers]


def pack_units(units: Iterable[tuple[Task, Subtree]]) -> bytes:
    return pickle.dumps([(tuple(t.source), t.setting, t.keeps_instance, s) for t, s in units])


def unpack_unit(entry: Any) -> Unit | Precompilation:
    if isinstance(entry, Precompilation):
        return entry
    source, setting, keeps_instance, subtree = entry
    return Unit(Task(InstanceSource._make(source), setting, keeps_instance), subtree)


def reply(index: int, message: tuple[Any, ...]) -> tuple[int, int, tuple[Any, ...]]:
    return index, _REPLIES.index(type(message)), tuple(message)


def reply_frame(replies: list[Any]) -> bytes:
    return framed(pickle.dumps(replies))


def framed(body: bytes) -> bytes:
    return _HEADER.pack(len(body)) + body


def read_frame(stream: Any) -> Any:
    """The next message of a blocking stream, or None at its end."""
    header = stream.read(_HEADER.size)
    return pickle.loads(stream.read(_HEADER.unpack(header)[0])) if header else None


def spans(data: bytes | bytearray, start: int = 0) -> Iterator[tuple[int, int]]:
    """Where the body of each whole frame begins and ends."""
    while start + _HEADER.size <= len(data):
        body = start + _HEADER.size
        start = body + _HEADER.unpack_from(data, start)[0]
        if start <= len(data):
            yield body, start


def messages(frames: bytes) -> Iterator[tuple[int, Any]]:
    """Each reply, with the index of its unit."""
    for begin, end in spans(frames):
        for index, kind, fields in pickle.loads(frames[begin:end]) if begin < end else ():
            yield index, _REPLIES[kind]._make(fields)
