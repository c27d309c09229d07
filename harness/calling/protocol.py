"""What a caller and its driver say to each other."""

from typing import Any, NamedTuple

from solvers.hosting import CallersCode

#: From the caller: store what is done, and answer.
STOP = "stop"


class Request(NamedTuple):
    overrides: list[str]
    multirun: bool
    config_dir: str | None
    config_name: str
    code: CallersCode
    working_folder: str
    path: list[str]
    variables: dict[str, str]


class Note(NamedTuple):
    text: str
    is_warning: bool = False


class Progress(NamedTuple):
    text: str
    share: float
    is_last: bool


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
