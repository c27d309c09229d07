"""The child process that launches a caller's requests, and owns their Ray."""

import os
import signal
import sys
import traceback
import warnings
from multiprocessing.connection import Connection

from harness.calling.caller_connection import CallerConnection
from harness.calling.protocol import Answer, Call, Note, ValuesRead
from harness.config.schema import RayConfig, RunConfig, as_list
from harness.execution.driver.ray_session import private_settings
from harness.execution.driver.shared_ray import SharedRay, is_private
from harness.execution.protocol import REAL_HOME
from harness.launching.launch import launch
from harness.machine.environment import folder_and_variables_kept, set_variables
from harness.messages.wording import count
from harness.planning.plan import Plan
from harness.sweep.observer import Observer
from harness.sweep.progress import Progress
from solvers import InputError
from solvers.hosting import installation


class _OtherRayWanted(Exception):
    """Ray reads its settings only once, so this call needs a new driver."""


class _Driver(Observer):
    """It passes what it observes on to the caller."""

    front_end = "call"

    def __init__(self, caller: CallerConnection, shared_ray: SharedRay) -> None:
        self._caller, self._shared_ray = caller, shared_ray
        self._own_modules = set(sys.modules)
        self._ray: RayConfig | None = None

    def answer(self, call: Call) -> Answer:
        try:
            with warnings.catch_warnings():  # so that each call hears them anew
                warnings.showwarning = lambda message, *_, **__: self.warn(str(message))
                return self._serve(call)
        except _OtherRayWanted:
            return Answer(retires=True)
        except KeyboardInterrupt:  # an import may be half done
            return Answer(error=KeyboardInterrupt(), retires=True)
        except (InputError, OSError) as error:
            is_rays = "Ray" in str(error) and error.__cause__ is not None
            return Answer(error=InputError(str(error)), retires=is_rays)
        except Exception:
            failure = RuntimeError(f"the driver failed:\n{traceback.format_exc()}")
            return Answer(error=failure, retires=True)

    def _serve(self, call: Call) -> Answer:
        self._follow(call)
        try:
            tallies = launch(call.request, self, self._shared_ray)
        finally:
            self._caller.is_planning = False
        if self.wants_to_stop():
            return Answer(error=KeyboardInterrupt())
        for tally in tallies:
            for (algorithm, message), times in tally.skips.most_common(5):
                self.note(f"{algorithm} skipped {count(times, 'task')}: {message!s:.400}")
            for (algorithm, message), times in tally.failures.most_common(5):
                self.warn(f"{algorithm} failed on {count(times, 'task')}: {message!s:.400}")
        plans = self._plans if tallies else []  # a dry run has no rows
        return Answer({str(plan.output.absolute()): list(plan.task_keys()) for plan in plans})

    def _follow(self, call: Call) -> None:
        """Be where the caller is, and know nothing of its earlier code."""
        self._code = call.code
        self._code.forget_earlier_calls(self._own_modules)
        os.chdir(call.working_folder)
        sys.path[:], sys.argv[1:] = call.path, ["run", *call.request.overrides]
        names = [*private_settings(), REAL_HOME] if "ray" in sys.modules else []
        rays = {name: os.environ[name] for name in names if name in os.environ}
        set_variables(call.variables | rays)
        folders = [folder for folder in call.path if not installation.holds(folder)]
        self._shared_ray.follow(call.variables, folders)

    def composed(self, configs: list[RunConfig]) -> None:
        if "ray" not in sys.modules:
            self._ray = configs[0].ray
            if is_private(self._ray):  # already, as a user's module may import Ray
                os.environ.update(private_settings())
        elif configs[0].ray != self._ray:
            raise _OtherRayWanted
        self._caller.is_planning = True
        if self.wants_to_stop():
            raise KeyboardInterrupt
        self._code.load_problems(each for config in configs for each in as_list(config.plugins))

    def planned(self, plans: list[Plan]) -> None:
        self._plans = plans
        solvers = (solver for plan in plans for solver in plan.solvers())
        with folder_and_variables_kept():
            self._caller.send(ValuesRead(self._code.values_read_by(solvers)))
        self._caller.is_planning = False

    def note(self, text: str) -> None:
        self._caller.send(Note(text))

    def warn(self, text: str) -> None:
        self._caller.send(Note(text, is_warning=True))

    def how_to_redo(self, algorithm: str) -> str:
        return f"repeat the call of harness.run with redo={[algorithm]}"

    def working(self) -> None:
        self._caller.take_signals()

    def advanced(self, progress: Progress) -> None:
        self._caller.send(progress)

    def wants_to_stop(self) -> bool:
        return self._caller.wants_to_stop


def main(descriptor: int) -> None:
    os.set_inheritable(descriptor, False)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    # Python would take the bytecode for a file that is edited within the same second.
    sys.dont_write_bytecode = True
    caller = CallerConnection(Connection(descriptor))
    with SharedRay() as shared_ray:
        driver = _Driver(caller, shared_ray)
        while call := caller.calls.get():
            caller.send(answer := driver.answer(call))
            if answer.retires:
                break
