"""What a caller and its driver say to each other."""

from typing import NamedTuple

#: From the caller: store what is done, and answer.
STOP = "stop"


class Request(NamedTuple):
    overrides: list[str]
    multirun: bool
    config_dir: str | None
    config_name: str
    #: The files of the problems that were given as objects, and by name those the caller loaded.
    problems: list[str]
    plugins: dict[str, str]
    working_folder: str
    path: list[str]
    variables: dict[str, str]
    #: The files of the users' modules that the caller has imported.
    imported: list[str]


class Note(NamedTuple):
    text: str
    is_warning: bool = False


class Progress(NamedTuple):
    text: str
    share: float
    is_last: bool


class ModuleValue(NamedTuple):
    """A value that the sweep's code reads from a module, as a fresh import of its file gives it."""

    file: str
    name: str
    digest: bytes


#: What the driver says while a call goes on.
News = Note | Progress | list[ModuleValue]


class Answer(NamedTuple):
    """The last message of a call."""

    #: The task keys of each output.
    tasks: dict[str, list[str]] | None = None
    error: BaseException | None = None
    #: The driver is of no further use. With neither tasks nor an error, ask a new one.
    retires: bool = False
