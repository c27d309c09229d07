"""When a trial is run, and which algorithms its faults stop."""

from functools import cache

from solvers import registry
from solvers.algorithm import Algorithm
from solvers.compiler import recompiling
from solvers.domain.errors import InputError
from solvers.domain.instance import Instance
from solvers.domain.problem import Problem, problem_of
from solvers.model.interface import Model
from solvers.model_check.verdicts import Verdicts
from solvers.runtime.stopwatch import paused
from solvers.user_code.content import content_of
from solvers.user_code.fingerprint import Fingerprint

#: The claims that generic algorithms rest on, besides `step`.
RESTS_ON = {
    "neh": ("clock_map",),
    "neh_swap": ("clock_map",),
    "tabu": ("clock_map",),
    "bnb": ("bound", "dominated", "kinds"),
    "ils": ("tight_bound",),
    "exact": (
        *("tight_bound", "surcharges", "regular"),
        *("allowed", "candidates", "settled", "kinds", "horizon"),
    ),
}
_GENERIC = {reference: name for name, reference in registry.GENERIC.items()}
_verdicts: dict[Problem, Verdicts] = {}


class WrongModel(InputError):
    """A user's model cannot be relied on."""


def require_sound(algorithm: Algorithm, instance: Instance, may_have_changed: bool = True) -> None:
    """Raises `WrongModel` if the algorithm rests on a false claim of a user's model.

    `may_have_changed` is whether a user could have set a value since the last solve.
    """
    if not algorithm.built_in or not _has_users_model(problem := problem_of(instance)):
        return
    generic = _GENERIC.get(f"{algorithm.function.__module__}:{algorithm.function.__name__}")
    if generic is None:
        return
    with paused():
        verdicts = _verdicts_of(problem, may_have_changed)
        verdicts.try_generator()
        _refuse(algorithm.name, generic, verdicts.faults)
        verdicts.try_instance(instance)
        _refuse(algorithm.name, generic, verdicts.faults)


def _refuse(name: str, generic: str, faults: dict[str, str]) -> None:
    for claim in ("step", *RESTS_ON.get(generic, ())):
        if claim in faults:
            raise WrongModel(f"{name} cannot run on a wrong model: {faults[claim]}")


def _verdicts_of(problem: Problem, may_have_changed: bool) -> Verdicts:
    known = _verdicts.get(problem)
    if known is None or (may_have_changed and known.is_outdated()):
        if known:
            recompiling.forget_methods()
        modules = [__name__]
        if is_registered := _is_registered(problem):
            modules.append(registry.defining_module(problem.name))
        # Only the functions can change, and looking at all of the problem again would be slow.
        functions = filter(callable, vars(problem).values())
        rest = content_of(problem).digest
        fingerprint = Fingerprint(*functions, rest, modules=modules, names=vars(Model))
        # No file vouches for how a problem that is not registered was put together.
        is_on_file = is_registered and fingerprint.describes_this_process()
        _verdicts[problem] = Verdicts(problem, fingerprint, is_on_file)
    return _verdicts[problem]


@cache
def _has_users_model(problem: Problem) -> bool:
    is_ours = _is_registered(problem) and registry.plugin_of(problem.name) is None
    return problem.model is not None and not is_ours


def _is_registered(problem: Problem) -> bool:
    return problem.name in registry.problem_names() and registry.problem(problem.name) is problem
