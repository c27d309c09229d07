"""Running one algorithm in this process, as `solve` and `check` name it."""

import argparse
import json
import shlex
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from solvers import InputError, Instance, Result
from solvers.hosting import Search, Solver

_GRACE_SECONDS = 1.0


class Solved(NamedTuple):
    result: Result
    #: Whether its time is that of kernels run as plain Python.
    interpreted: bool = False


def assignments(texts: list[str], flag: str) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise InputError(f"{flag} takes KEY=VALUE, not '{text}'")
    return {key.strip(): value for key, _, value in (text.partition("=") for text in texts)}


def named_algorithm(options: argparse.Namespace) -> tuple[str, dict[str, Any]]:
    """With its parameters."""
    params = {key: _typed(value) for key, value in assignments(options.param, "--param").items()}
    if getattr(options, "cores", None) is not None:  # `check` has no such flag
        params["cores"] = options.cores
    if options.program is None:
        return options.algorithm, params
    return "external", params | {"command": _words(options.program)}


def run_algorithm(
    options: argparse.Namespace,
    instance: Instance,
    observer: Callable[[Search], None] | None = None,
    may_interpret: bool = False,
) -> Solved:
    name, params = named_algorithm(options)
    Solver.check_limits(options.time_limit, options.memory_limit, options.seed)
    solver = Solver(instance.problem, name)
    solver.check_params(params)
    solver.prepare(params)
    if fault := solver.model_fault(instance, params):
        raise fault

    def new_search() -> Search:
        solver.seed_global_generators(options.seed)
        search = Search(instance, options.seed, options.time_limit, options.memory_limit)
        search.observer = observer
        return search

    if may_interpret and (outcome := solver.run_if_short(new_search(), params)):
        return Solved(*outcome)
    search = new_search()
    is_python = solver.is_users_function or solver.heuristic_in(params)
    with _interrupting(search) if is_python else _announcing_compilation():
        return Solved(solver.run(search, params), solver.is_never_compiled)


@contextmanager
def _announcing_compilation() -> Iterator[None]:
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(1.5):
            if Search.pauses.seconds_so_far() > 1:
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
        is_late = search.stopwatch.seconds() > search.time_limit + _GRACE_SECONDS
        if is_late and not search.pauses.seconds_so_far():
            signal.setitimer(signal.ITIMER_REAL, 0)
            search.stop("stopped: it ignored the time limit")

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
