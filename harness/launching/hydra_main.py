"""Calling `hydra.main` with arguments of our making."""

import argparse
import logging
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import hydra
from hydra.errors import HydraException
from omegaconf.errors import OmegaConfBaseException

from harness.config.hydra_errors import explain
from harness.config.search_path import JOB_NAME, SearchPath
from solvers import InputError


class Task:
    """As it is, for the commands in which Hydra runs no job."""

    __module__ = JOB_NAME  # Hydra names the job after it

    def __call__(self, config: Any) -> Any:
        raise NotImplementedError


def call_hydra(search_path: SearchPath, arguments: list[str], task: Callable[[Any], Any]) -> None:
    """Whatever Hydra or a plugin raises becomes an `InputError`."""
    root = logging.getLogger()
    handlers, level = root.handlers[:], root.level
    logging.getLogger("alembic").setLevel(logging.WARNING)  # it chatters when Optuna imports it
    try:
        # Otherwise Hydra prints a traceback, and exits with 1.
        with (
            command_line(arguments),
            variable("HYDRA_FULL_ERROR", "1"),
            _lazy_help_allowed(),
            _logging_errors_ignored(),
        ):
            hydra.main(str(search_path.folder), search_path.primary, version_base="1.3")(task)()
    except (InputError, OSError):
        raise
    except (HydraException, OmegaConfBaseException) as error:
        raise explain(error) from error
    except Exception as error:
        reason = " ".join(str(error).strip().split("\n\n")[0].split())[:600]
        if not reason:  # a failed assertion says nothing, so its place has to do
            place = traceback.extract_tb(error.__traceback__)[-1]
            reason = f"in {place.filename}, line {place.lineno}"
        raise InputError(f"Hydra stopped with {type(error).__name__}: {reason}") from error
    finally:
        root.handlers[:] = handlers
        root.setLevel(level)


@contextmanager
def _lazy_help_allowed() -> Iterator[None]:
    """Python 3.14's argparse refuses the object that Hydra 1.3 gives as one flag's help."""
    parser: Any = argparse.ArgumentParser
    parser._check_help = lambda *_: None  # hides the method of its base class
    try:
        yield
    finally:
        del parser._check_help


@contextmanager
def _logging_errors_ignored() -> Iterator[None]:
    """Hydra prints through `logging`, which answers a closed pipe with many tracebacks."""
    before, logging.raiseExceptions = logging.raiseExceptions, False
    try:
        yield
    finally:
        logging.raiseExceptions = before


@contextmanager
def command_line(arguments: list[str]) -> Iterator[None]:
    before, sys.argv = sys.argv, [JOB_NAME, *arguments]
    try:
        yield
    finally:
        sys.argv = before


@contextmanager
def variable(name: str, value: str) -> Iterator[None]:
    before, os.environ[name] = os.environ.get(name), value
    try:
        yield
    finally:
        if before is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = before
