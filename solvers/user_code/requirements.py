"""What an algorithm can ask of whoever runs it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from solvers.domain.errors import InputError

_Function = TypeVar("_Function", bound=Callable[..., Any])
_ATTRIBUTE = "schedbench_needs"
#: Arguments that a function gets by naming them.
SUPPLIED = ("seed", "time_limit", "report")


@dataclass(frozen=True)
class Needs:
    cores: int = 1
    at_once: int | None = None
    files: Sequence[str | Path] = ()
    warm_up: Callable[[], object] | None = None

    def __post_init__(self) -> None:
        for name, value in ("cores", self.cores), ("at_once", self.at_once):
            if (type(value) is not int or value < 1) and (name, value) != ("at_once", None):
                raise InputError(f"{name} must be a whole number, 1 or more, not {value!r}")
        if isinstance(self.files, str | Path):
            object.__setattr__(self, "files", [self.files])
        if not isinstance(self.files, list | tuple):
            raise InputError(f"files must be a list of paths, not {self.files!r}")
        if self.warm_up is not None and not callable(self.warm_up):
            raise InputError(f"warm_up must be a function, not {self.warm_up!r}")


def needs(
    *,
    cores: int = 1,
    at_once: int | None = None,
    files: Sequence[str | Path] = (),
    warm_up: Callable[[], object] | None = None,
) -> Callable[[_Function], _Function]:
    """Declare what an algorithm needs, as in `@needs(cores=4, files=["weights.h5"])`.

    In a sweep, each solve gets `cores` cores, and at most `at_once` solves run at the same time.
    A change to one of `files`, which are relative to the function's file, makes its tasks run
    again. `warm_up()` is called once in each process, and is not timed.
    """
    wanted = Needs(cores, at_once, files, warm_up)

    def decorate(function: _Function) -> _Function:
        setattr(function, _ATTRIBUTE, wanted)
        return function

    return decorate


def needs_of(function: Callable[..., Any]) -> Needs:
    return getattr(function, _ATTRIBUTE, None) or Needs()
