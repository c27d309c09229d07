"""The process that runs solves. Its supervisor may kill it at any moment; nothing else is lost."""

import ctypes
import faulthandler
import gc
import mmap
import os
import resource
import signal
import sys
import time
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from harness.execution.protocol import (
    Compilers,
    Notice,
    Outcome,
    Precompilation,
    Refusal,
    SharedState,
    Started,
    Unit,
    read_frame,
    unpack_unit,
)
from harness.execution.worker import file_watch, printing, process_state
from harness.execution.worker.replies import Replies
from harness.execution.worker.search_observer import SearchObserver
from harness.machine import environment
from harness.messages.wording import joined
from harness.planning.tasks import Setting, Task, solver_seed
from solvers import Instance, Status, generate
from solvers.hosting import LockWaits, Search, Solver, WorkersCode, installation

_PR_SET_CHILD_SUBREAPER = 36
#: Workers often wait for each other's compilations, which take less than this.
_QUIET_WAIT_SECONDS = 30.0


class _Mismatch(Exception):
    """This process would run other code than the driver planned."""


@dataclass
class _Loaded:
    solver: Solver
    #: Kept, as each solve asks.
    runs_users_code: bool
    #: What its import and warm-up made of the working folder, the environment and the like.
    settings: list[Any] | None = None
    modules: set[Path] = field(default_factory=set)
    #: The libraries that the process had before; None once it has solved something.
    libraries: set[str] | None = field(default_factory=set)


class _UnitRunner:
    def __init__(self, shared: SharedState, replies: Replies, code: WorkersCode) -> None:
        self._shared, self._replies, self._code = shared, replies, code
        self._loaded: dict[tuple[str, str, str], _Loaded] = {}
        self._last: tuple[str, Instance] | None = None
        self._process, self._printed = psutil.Process(), os.dup(1)
        self._memory_at_pause, self._compilers = 0, set[str]()
        self._baseline, self._touched = process_state.Baseline(), False
        Search.pauses.observer = self._on_pause
        os.register_at_fork(after_in_child=partial(setattr, Search.pauses, "observer", None))

    def run_batch(self, entries: list[Any]) -> None:
        shared, replies = self._shared, self._replies
        waits = LockWaits(lambda text: replies.send(Notice(text)), patience=_QUIET_WAIT_SECONDS)
        for index, unit in enumerate(map(unpack_unit, entries)):
            shared.metric_count, shared.began = 0, time.monotonic()
            shared.index = index  # before reading the clock; see `Supervisor._report`
            if index and time.monotonic() > shared.closes:
                break
            replies.begin_unit(index, self._kind_if_harmless(unit))
            with waits:
                answer = self._answer(unit)
            if installation.compilers_used != self._compilers:
                self._compilers = set(installation.compilers_used)
                replies.send(Compilers(list(self._compilers)))
            replies.send(answer)
            if shared.retiring:
                break
        replies.end_batch()

    def _kind_if_harmless(self, unit: Unit | Precompilation) -> tuple[str, str] | None:
        """None if it may crash, be killed at any moment, or have effects that must not repeat."""
        if isinstance(unit, Precompilation) or unit.subtree.prefix:
            return None
        source, setting, _ = unit.task
        loaded = self._loaded.get((source.problem, setting.reference, setting.python_code))
        if not loaded or loaded.runs_users_code or setting.heuristic or setting.memory_limit:
            return None
        return source.label, setting.key

    def _answer(self, unit: Unit | Precompilation) -> Outcome | Refusal:
        try:
            outcome = self._solve(unit) if isinstance(unit, Unit) else self._precompile(unit)
        except _Mismatch as mismatch:
            return Refusal(str(mismatch))
        except Exception as error:
            outcome = Outcome(Status.ERROR.value, message=self._code.describe(error))
        if not self._touched:
            return outcome
        if os.getpid() != self._process.pid:  # a fork that ran on past the end of its function
            os._exit(0)
        printing.flush()
        shared, end = self._shared, os.fstat(self._printed).st_size
        printed, shared.printed_from = printing.tail(self._printed, shared.printed_from, end), end
        shared.retiring, self._touched = not self._baseline.restore(), False
        return outcome._replace(printed=printed) if printed else outcome

    def _solve(self, unit: Unit) -> Outcome:
        source, setting, _ = unit.task
        shared = self._shared
        loaded = self._load(source.problem, setting)
        # Whose settings of the process hold, and whose libraries are noted.
        users = self._load(source.problem, setting.heuristic) if setting.heuristic else loaded
        split = "part" if unit.subtree.prefix else setting.split
        observer = SearchObserver(shared, self._replies, split)
        instance, seed = self._announce(unit.task)
        solver, arguments = loaded.solver, self._arguments(setting)
        if not solver.applies:
            search = Search(instance)
            return observer.outcome(search, solver.run(search, arguments))
        if fault := solver.model_fault(instance, arguments, may_have_changed=False):
            return Outcome(Status.INVALID.value, message=str(fault))
        if setting.heuristic:
            arguments = arguments | users.solver.as_heuristic(self._arguments(setting.heuristic))
        if loaded.libraries is not None and solver.is_ours:
            self._warm(loaded, Search(instance, time_limit=0.01), setting)  # a fresh process
        if users.settings:
            process_state.put_back(users.settings)
        if users.runs_users_code:
            solver.seed_global_generators(seed)
        shared.base_memory = self._process.memory_info().rss if setting.memory_limit else 0
        earlier_peak = _peak_memory() if setting.memory_limit else 0

        search = Search(instance, seed, setting.time_limit, setting.memory_limit)
        search.subtree, search.observer = unit.subtree, observer
        search.split_at_root = setting.split == "always" and not unit.subtree.prefix
        if users.runs_users_code:
            search.metrics.listener, search.echo = observer.record, partial(os.write, self._printed)
        observer.steer(search)
        shared.started = time.monotonic()
        try:
            outcome = observer.outcome(search, solver.run(search, arguments))
        finally:
            shared.started = 0.0
        if users.libraries is not None:
            self._note_libraries(users)
            users.libraries = None
        if outcome.metrics != "{}" and "metrics" in source.cell:
            reason = "its metrics are not stored, because the grid axis 'metrics' uses that column"
            outcome = outcome._replace(message=joined(outcome.message, reason))
        # A spike between two looks of the supervisor still shows in the high-water mark.
        allowed = shared.base_memory + (setting.memory_limit or 0) * 2**20
        spiked = setting.memory_limit and _peak_memory() > max(earlier_peak, allowed)
        if spiked and outcome.status in (Status.OPTIMAL, Status.FEASIBLE):
            message = f"used more than {setting.memory_limit:g} MiB"
            return outcome._replace(status=Status.MEMORY_LIMIT.value, message=message)
        return outcome

    def _arguments(self, setting: Setting) -> dict[str, Any]:
        if setting.reference != "external":
            return setting.arguments
        command = list(map(self._code.relocated, setting.arguments["command"]))
        return setting.arguments | {"command": command}

    def _announce(self, task: Task) -> tuple[Instance, int]:
        source = task.source
        if self._last is None or self._last[0] != source.key + source.origin:
            self._last = (source.key + source.origin, source.instance())
        instance = self._last[1]
        seed = solver_seed(source.seed, instance.digest, task.setting.repeat)
        content = instance.to_json() if task.keeps_instance else None
        self._replies.send(Started(instance.digest, len(instance.jobs), seed, content))
        return instance, seed

    def _precompile(self, precompilation: Precompilation) -> Outcome:
        problem, setting, samples = precompilation
        loaded = self._load(problem, setting)
        for cell in samples if loaded.solver.is_ours else ():
            instance = generate(problem, **cell)
            if loaded.solver.model_fault(instance, setting.arguments):  # each row will say so
                break
            search = Search(instance, time_limit=0.05)
            search.is_precompiling = True
            self._warm(loaded, search, setting)
        return Outcome(Status.FEASIBLE.value)

    def _warm(self, loaded: _Loaded, search: Search, setting: Setting) -> None:
        loaded.solver.run(search, setting.arguments)
        loaded.libraries = None
        _freeze()

    def _load(self, problem: str, setting: Setting) -> _Loaded:
        key = (problem, setting.reference, setting.python_code)
        if key not in self._loaded:
            self._touched = True
            self._loaded[key] = self._import(problem, setting)
        self._touched |= self._loaded[key].runs_users_code
        return self._loaded[key]

    def _import(self, problem: str, setting: Setting) -> _Loaded:
        libraries = file_watch.mapped_libraries()
        Solver.seed_global_generators(0)  # for what a module draws as it is imported
        solver = Solver(problem, self._code.reference(setting.reference))
        if solver.fingerprint() != setting.python_code:
            raise _Mismatch(f"the code of {setting.name}, or a library it uses, differs")
        if not solver.is_users_function:
            return _Loaded(solver, solver.runs_users_code)
        modules = solver.function_imports()
        # A module that another algorithm has imported does not run again, but what it set holds.
        for other in self._loaded.values():
            if other.settings and other.modules & modules:
                process_state.add(other.settings, self._baseline.settings)
        solver.prepare(setting.arguments)
        settings = process_state.settings()
        own = None if settings == self._baseline.settings else settings
        loaded = _Loaded(solver, True, own, modules, libraries)
        self._note_libraries(loaded)
        _freeze()
        return loaded

    def _note_libraries(self, loaded: _Loaded) -> None:
        if loaded.solver.is_users_function:
            module = loaded.solver.function_file()
            file_watch.note_mapped_libraries(str(module or ""), loaded.libraries or set())
            loaded.libraries = file_watch.mapped_libraries()

    def _on_pause(self, pausing: bool) -> None:
        """Compiling and checking count towards neither limit."""
        shared = self._shared
        if not shared.started:
            return
        memory = self._process.memory_info().rss if shared.base_memory else 0
        if pausing:
            shared.paused_at, self._memory_at_pause = time.monotonic(), memory
        else:
            shared.base_memory += max(0, memory - self._memory_at_pause)
            shared.started += time.monotonic() - shared.paused_at
            shared.paused_at = 0.0


def _freeze() -> None:
    """Or collecting garbage among a library's objects would add tens of ms to some random solve."""
    gc.collect()
    gc.freeze()


def _peak_memory() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def main(requests_fd: int, replies_fd: int, shared_fd: int, journal_fd: int) -> None:
    faulthandler.enable()
    printing.buffer_c_output_by_line()
    signal.pthread_sigmask(signal.SIG_SETMASK, [])  # Ray's workers block SIGINT
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if sys.platform == "linux":  # orphans of a solver's children come to us, and can be ended
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    for descriptor in (requests_fd, replies_fd, shared_fd, journal_fd):
        os.set_inheritable(descriptor, False)
    shared = SharedState.from_buffer(mmap.mmap(shared_fd, ctypes.sizeof(SharedState)))
    requests, replies = os.fdopen(requests_fd, "rb"), Replies(os.fdopen(replies_fd, "wb"))
    code, our_digest = read_frame(requests)
    try:
        if environment.versions()["code"] != our_digest:
            raise _Mismatch("schedbench's source was changed during the run")
        modules = (code.root + file for file in code.files if file.endswith(".py"))
        file_watch.start(modules, journal_fd, code.root + code.working_folder)
        code.enter()
    except Exception as error:
        replies.send(Refusal(str(error)))
        replies.end_batch()
        return
    runner = _UnitRunner(shared, replies, code)
    while (units := read_frame(requests)) is not None:
        runner.run_batch(units)
