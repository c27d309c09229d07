"""Running one algorithm in this process, as `solve` and `check` name it."""

import argparse
import json
import shlex
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from solvers import InputError, Instance, Result, Status
from solvers.hosting import (
    Search,
    Stop,
    check_arguments,
    execute,
    not_offered,
    pauses,
    require_sound,
    resolve,
    seed_global_generators,
)

_GRACE_SECONDS = 1.0


def assignments(texts: list[str], flag: str) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise InputError(f"{flag} takes KEY=VALUE, not '{text}'")
    return {key.strip(): value for key, _, value in (text.partition("=") for text in texts)}


def run_algorithm(
    options: argparse.Namespace,
    instance: Instance,
    observer: Callable[[Search], None] | None = None,
) -> Result:
    name = options.algorithm
    params = {key: _typed(value) for key, value in assignments(options.param, "--param").items()}
    if options.program is not None:
        name, params["command"] = "external", _words(options.program)
    check_arguments(options.time_limit, options.memory_limit, options.seed)
    algorithm = resolve(instance.problem, name)
    if algorithm is None:
        return not_offered(instance, name)
    algorithm.check_params(params)
    algorithm.prepare()
    require_sound(algorithm, instance)
    seed_global_generators(options.seed)
    search = Search(instance, options.seed, options.time_limit, options.memory_limit)
    search.observer = observer
    with _announcing_compilation() if algorithm.built_in else _interrupting(search):
        return execute(algorithm, search, params)


@contextmanager
def _announcing_compilation() -> Iterator[None]:
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(1.5):
            if pauses.seconds_so_far() > 1:
                print("compiling (only the first time)...", file=sys.stderr, flush=True)
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()


@contextmanager
def _interrupting(search: Search) -> Iterator[None]:
    """Stops Python code that ignores the limit. Only a run's workers can also kill native code."""

    def look(*_: object) -> None:
        if (
            not pauses.seconds_so_far()
            and search.stopwatch.seconds() > search.time_limit + _GRACE_SECONDS
        ):
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise Stop(Status.TIME_LIMIT, "stopped: it ignored the time limit")

    before = signal.signal(signal.SIGALRM, look)
    signal.setitimer(signal.ITIMER_REAL, 0.25, 0.25)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def _typed(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


def _words(command: str) -> list[str]:
    try:
        return shlex.split(command)
    except ValueError as error:
        raise InputError(f"--program: {error}") from None
