"""What a caller and its driver say to each other."""

from typing import Any, NamedTuple

from harness.launching.request import Request
from harness.sweep.progress import Progress
from solvers.hosting import CallersCode

#: From the caller: store what is done, and answer.
STOP = "stop"


class Call(NamedTuple):
    """A request, with all of the caller's that it depends on."""

    request: Request
    code: CallersCode
    working_folder: str
    path: list[str]
    variables: dict[str, str]


class Note(NamedTuple):
    text: str
    is_warning: bool = False


class ValuesRead(NamedTuple):
    """From `CallersCode.values_read_by`."""

    values: list[Any]


#: What the driver says while a call goes on.
News = Note | Progress | ValuesRead


class Answer(NamedTuple):
    """The last message of a call."""

    #: The task keys of each output.
    tasks: dict[str, list[str]] | None = None
    error: BaseException | None = None
    #: The driver is of no further use. With neither tasks nor an error, ask a new one.
    retires: bool = False
