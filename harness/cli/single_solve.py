"""Running one algorithm in this process, as `solve` and `check` name it."""

import argparse
import json
import shlex
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from solvers import InputError, Instance, Result, Status
from solvers.hosting import (
    Algorithm,
    Search,
    Stop,
    check_arguments,
    debugging,
    execute,
    interpreted,
    not_offered,
    pauses,
    plugin_of,
    require_sound,
    resolve,
    seed_global_generators,
)

_GRACE_SECONDS = 1.0
#: Up to this size and this much CPU time, interpreting is tried: compiling takes several seconds.
_MOST_JOBS_INTERPRETED, _SECONDS_INTERPRETED = 20, 0.5


class Outcome(NamedTuple):
    result: Result
    #: Whether its time is that of kernels run as plain Python.
    interpreted: bool = False


def assignments(texts: list[str], flag: str) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise InputError(f"{flag} takes KEY=VALUE, not '{text}'")
    return {key.strip(): value for key, _, value in (text.partition("=") for text in texts)}


def run_algorithm(
    options: argparse.Namespace,
    instance: Instance,
    observer: Callable[[Search], None] | None = None,
    may_interpret: bool = False,
) -> Outcome:
    name = options.algorithm
    params = {key: _typed(value) for key, value in assignments(options.param, "--param").items()}
    if options.program is not None:
        name, params["command"] = "external", _words(options.program)
    check_arguments(options.time_limit, options.memory_limit, options.seed)
    algorithm = resolve(instance.problem, name)
    if algorithm is None:
        return Outcome(not_offered(instance, name))
    algorithm.check_params(params)
    algorithm.prepare()
    require_sound(algorithm, instance)

    def new_search() -> Search:
        seed_global_generators(options.seed)
        search = Search(instance, options.seed, options.time_limit, options.memory_limit)
        search.observer = observer
        return search

    # A user's model is always compiled, so that its author learns whether it can be.
    is_ours = algorithm.is_ours and plugin_of(instance.problem) is None
    is_tiny = may_interpret and is_ours and len(instance.jobs) <= _MOST_JOBS_INTERPRETED
    if is_tiny and not debugging() and (outcome := _if_short(algorithm, new_search(), params)):
        return outcome
    search = new_search()
    with _announcing_compilation() if algorithm.built_in else _interrupting(search):
        result = execute(algorithm, search, params)
    return Outcome(result, algorithm.is_ours and "nojit" in debugging())


def _if_short(algorithm: Algorithm, search: Search, params: dict[str, Any]) -> Outcome | None:
    """The interpreted search, or None if compiled code might have come further."""
    observer, deadline = search.observer, time.process_time() + _SECONDS_INTERPRETED

    def give_up_if_long(search: Search) -> None:
        if kernels and time.process_time() > deadline:
            raise Stop(Status.TIME_LIMIT)
        if observer and not kernels:
            observer(search)

    search.observer = give_up_if_long
    with interpreted() as kernels:
        result = execute(algorithm, search, params)
    is_cut_short = result.status in (Status.TIME_LIMIT, Status.ERROR, Status.INVALID)
    if kernels and is_cut_short and search.message != "interrupted":
        return None
    return Outcome(result, bool(kernels))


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
