"""From a request to stored rows: compose the jobs, plan them, and run their tasks."""

from harness.config.compose import Composed, Composer
from harness.config.search_path import SearchPath
from harness.config.unused_keys import is_basic
from harness.execution.driver.shared_ray import SharedRay
from harness.launching.hydra_program import HydraProgram
from harness.launching.request import Request
from harness.messages.wording import count
from harness.planning.progress import announced
from harness.sweep.observer import Observer
from harness.sweep.sweep import Sweep
from harness.sweep.tally import Tally
from solvers import InputError


def launch(request: Request, observer: Observer, shared_ray: SharedRay) -> list[Tally]:
    """Returns what became of the tasks of each output; nothing after a dry run."""
    composer = composer_for(request)
    if not request.as_hydra_program:
        _refuse_hydra_plugins(composer)
    jobs = _compose(composer, observer)
    observer.composed([each.job.config for each in jobs])
    if request.as_hydra_program:  # the same sweep, run when Hydra hands over the first job
        tallies = HydraProgram(composer, jobs, observer, shared_ray).run()
    else:
        tallies = Sweep([each.job for each in jobs], observer).run(shared_ray)
    if observer.wants_to_stop():
        done = count(sum(tally.done for tally in tallies), "new result")
        observer.note(f"Stopped with {done} stored. Repeat the {observer.front_end} to continue.")
    return tallies


def composer_for(request: Request) -> Composer:
    search_path = SearchPath(request.config_dir, request.config_name, request.config_path)
    return Composer(request.overrides, request.multirun, search_path)


def _refuse_hydra_plugins(composer: Composer) -> None:
    for plugin in ("sweeper", "launcher"):
        if composer.multirun and not is_basic(composer.master.hydra[plugin]):
            raise InputError(f"another hydra/{plugin} works only with `schedbench run -m`")


def _compose(composer: Composer, observer: Observer) -> list[Composed]:
    with announced(observer.note) as stage:

        def advanced(done: int, total: int) -> None:
            if observer.wants_to_stop():
                raise KeyboardInterrupt
            stage.doing, stage.done, stage.total = "composing the jobs", done, total

        return composer.foreseen(advanced)
