"""The child process that composes, plans and runs a caller's sweeps, and owns their Ray."""

import os
import queue
import signal
import sys
import threading
import time
import traceback
import warnings
from contextlib import suppress
from multiprocessing.connection import Connection

from harness.calling.protocol import STOP, Answer, News, Note, Progress, Request, ValuesRead
from harness.config.compose import Job, compose_jobs
from harness.config.schema import RayConfig, as_list
from harness.execution.driver.ray_session import private_settings
from harness.execution.driver.shared_ray import SharedRay, is_private
from harness.execution.protocol import REAL_HOME
from harness.messages.wording import count
from harness.planning.progress import announced
from harness.planning.settings import surroundings_kept
from harness.store.runs import Run
from harness.sweep.observer import Observer
from harness.sweep.progress import Pace
from harness.sweep.sweep import Finished, Sweep
from solvers import InputError
from solvers.hosting import installation

_LAST_SECONDS = 20.0


class _Caller(Observer):
    """The driver's end of the connection."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._pid = connection, os.getppid()
        self.requests: queue.SimpleQueue[Request | None] = queue.SimpleQueue()
        #: While nothing is being written, a stop need not wait for the end of a step.
        self.is_planning = self._stop = False
        self._sent, self._sending = 0.0, threading.Lock()
        self._take_signals()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: News | Answer) -> None:
        with self._sending, suppress(OSError):  # `_listen` sees to a caller that is gone
            self._connection.send(message)

    def note(self, text: str) -> None:
        self.send(Note(text))

    def warn(self, text: str) -> None:
        self.send(Note(text, is_warning=True))

    def how_to_redo(self, algorithm: str) -> str:
        return f"make the same call of harness.run with redo={[algorithm]}"

    def working(self) -> None:
        self._take_signals()

    def began(self, run: Run) -> None:
        self._run, self._pace = run, Pace(run)

    def advanced(self, compiled: bool) -> None:
        text = self._pace.text(compiled)
        if time.monotonic() - self._sent >= 0.2:
            self._sent = time.monotonic()
            self.send(Progress(text, self._run.done / self._pace.todo, is_last=False))

    def ended(self) -> None:
        self.send(Progress(self._pace.text(True), self._run.done / self._pace.todo, is_last=True))

    def wants_to_stop(self) -> bool:
        return self._stop

    def _take_signals(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._hear)

    def _hear(self, number: int, _: object) -> None:
        self._stop |= number == signal.SIGTERM
        if self._stop and self.is_planning:
            self.is_planning = False
            raise KeyboardInterrupt
        if number == signal.SIGTERM:
            self.requests.put(None)

    def _listen(self) -> None:
        with suppress(EOFError, OSError):
            while os.getppid() == self._pid:  # a fork of the caller may keep the connection open
                if not self._connection.poll(0.5):
                    continue
                if (message := self._connection.recv()) == STOP:
                    self._interrupt()
                else:
                    self._stop = False
                    self.requests.put(message)
        self._interrupt()
        self.requests.put(None)
        time.sleep(_LAST_SECONDS)
        os._exit(1)

    def _interrupt(self) -> None:
        self._stop = True
        if self.is_planning:
            os.kill(os.getpid(), signal.SIGINT)


class _Driver:
    def __init__(self, caller: _Caller, workers: SharedRay) -> None:
        self._caller, self._workers = caller, workers
        self._own_modules = set(sys.modules)
        self._ray: RayConfig | None = None

    def answer(self, request: Request) -> Answer:
        try:
            with warnings.catch_warnings():  # so that each call hears them anew
                warnings.showwarning = lambda message, *_, **__: self._caller.warn(str(message))
                return self._serve(request)
        except KeyboardInterrupt:  # an import may be half done
            return Answer(error=KeyboardInterrupt(), retires=True)
        except (InputError, OSError) as error:
            is_rays = "Ray" in str(error) and error.__cause__ is not None
            return Answer(error=InputError(str(error)), retires=is_rays)
        except Exception:
            failure = RuntimeError(f"the driver failed:\n{traceback.format_exc()}")
            return Answer(error=failure, retires=True)

    def _serve(self, request: Request) -> Answer:
        self._follow(request)
        jobs = self._compose(request)
        wanted = jobs[0].config.ray
        if "ray" not in sys.modules:
            self._ray = wanted
            if is_private(wanted):  # already, as a user's module may import Ray
                os.environ.update(private_settings())
        elif wanted != self._ray:  # Ray reads its settings only once
            return Answer(retires=True)
        sweep = self._plan(request, jobs)
        outputs = sweep.run(self._workers)
        if self._caller.wants_to_stop():
            done = count(sum(each.run.done for each in outputs), "new result")
            self._caller.note(f"Stopped with {done} stored. The same call carries on.")
            return Answer(error=KeyboardInterrupt())
        for each in outputs:
            self._sum_up(each)
        return Answer({str(f.plan.output.absolute()): list(f.plan.task_keys()) for f in outputs})

    def _follow(self, request: Request) -> None:
        """Be where the caller is, and know nothing of its earlier code."""
        request.code.forget_earlier_calls(self._own_modules)
        os.chdir(request.working_folder)
        sys.path[:], sys.argv[1:] = request.path, ["run", *request.overrides]
        names = [*private_settings(), REAL_HOME] if "ray" in sys.modules else []
        rays = {name: os.environ[name] for name in names if name in os.environ}
        variables = request.variables | rays
        for name in os.environ.keys() - variables.keys():
            del os.environ[name]
        os.environ.update(variables)
        folders = [folder for folder in request.path if not installation.holds(folder)]
        self._workers.follow(request.variables, folders)

    def _compose(self, request: Request) -> list[Job]:
        with announced(self._caller.note) as stage:

            def advanced(done: int, total: int) -> None:
                if self._caller.wants_to_stop():
                    raise KeyboardInterrupt
                stage.doing, stage.done, stage.total = "composing the jobs", done, total

            config = request.config_dir, request.config_name
            return compose_jobs(request.overrides, request.multirun, *config, advanced)

    def _plan(self, request: Request, jobs: list[Job]) -> Sweep:
        self._caller.is_planning = True
        try:
            if self._caller.wants_to_stop():
                raise KeyboardInterrupt
            request.code.load_problems(p for job in jobs for p in as_list(job.config.plugins))
            sweep = Sweep(jobs, self._caller)
            solvers = (solver for plan in sweep.plans for solver in plan.solvers())
            with surroundings_kept():
                self._caller.send(ValuesRead(request.code.values_read_by(solvers)))
            return sweep
        finally:
            self._caller.is_planning = False

    def _sum_up(self, finished: Finished) -> None:
        for (algorithm, message), times in finished.skips.most_common(5):
            self._caller.note(f"{algorithm} skipped {count(times, 'task')}: {message!s:.400}")
        for (algorithm, message), times in finished.failures.most_common(5):
            self._caller.warn(f"{algorithm} failed on {count(times, 'task')}: {message!s:.400}")


def main(descriptor: int) -> None:
    os.set_inheritable(descriptor, False)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    # Python would take the bytecode for a file that is edited within the same second.
    sys.dont_write_bytecode = True
    caller = _Caller(Connection(descriptor))
    with SharedRay() as workers:
        driver = _Driver(caller, workers)
        while request := caller.requests.get():
            caller.send(answer := driver.answer(request))
            if answer.retires:
                break
