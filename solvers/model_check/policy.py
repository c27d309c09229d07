"""When a trial is run, and which algorithms its faults stop."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from functools import cache
from typing import Any

from solvers import registry
from solvers.algorithm import Algorithm
from solvers.compiler import recompiling
from solvers.domain.errors import InputError
from solvers.domain.instance import Instance
from solvers.domain.problem import Problem, problem_of
from solvers.model.blocks import Options
from solvers.model.interface import METHODS_OF_CHOICES, Model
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
        *("tight_bound", "surcharges", "regular", "regular_state"),
        *("allowed", "candidates", "settled", "kinds", "horizon"),
    ),
}
_GENERIC = {reference: name for name, reference in registry.GENERIC.items()}
#: By problem, and by the digest of its options.
_verdicts: dict[tuple[Problem, bytes], Verdicts] = {}


class WrongModel(InputError):
    """A user's model cannot be relied on."""


def require_sound(
    algorithm: Algorithm,
    instance: Instance,
    params: Mapping[str, Any],
    may_have_changed: bool = True,
) -> None:
    """Raises `WrongModel` if the algorithm rests on a false claim of a user's model.

    `may_have_changed` is whether a user could have set a value since the last solve.
    """
    if not _has_users_model(problem := problem_of(instance)):
        return
    function = algorithm.function
    generic = algorithm.built_in and _GENERIC.get(f"{function.__module__}:{function.__name__}")
    if not generic:
        require_sound_waits(algorithm.name, instance, may_have_changed)
        return
    with paused():
        options, claims = algorithm.separated(problem, params)[1], RESTS_ON.get(generic, ())
        _require(algorithm.name, instance, options, claims, may_have_changed)


def require_sound_waits(name: str, instance: Instance, may_have_changed: bool = True) -> None:
    """With waiting, whatever evaluates a sequence rests on the model."""
    if (problem := problem_of(instance)).waiting and _has_users_model(problem):
        with paused():
            _require(name, instance, {}, (), may_have_changed)


def _require(
    name: str, instance: Instance, options: Options, claims: Sequence[str], may_have_changed: bool
) -> None:
    verdicts = _verdicts_of(problem_of(instance), options, may_have_changed)
    verdicts.try_generator()
    _refuse(name, options, claims, verdicts.faults)
    verdicts.try_instance(instance)
    _refuse(name, options, claims, verdicts.faults)


def _refuse(name: str, options: Options, claims: Sequence[str], faults: dict[str, str]) -> None:
    for claim in ("step", "waits", *claims):
        if claim in faults:
            chosen = ", ".join(f"{key}={value!r}" for key, value in options.items())
            model = f"a wrong model ({chosen})" if chosen else "a wrong model"
            raise WrongModel(f"{name} cannot run on {model}: {faults[claim]}")


def _verdicts_of(problem: Problem, options: Options, may_have_changed: bool) -> Verdicts:
    key = problem, content_of(sorted(options.items())).digest if options else b""
    known = _verdicts.get(key)
    if known is None or (may_have_changed and known.is_outdated()):
        if known:
            recompiling.forget_methods()
        modules = [__name__]
        if is_registered := _is_registered(problem):
            modules.append(registry.defining_module(problem.name))
        # Only the functions can change, and looking at all of the problem again would be slow.
        functions = filter(callable, (*vars(problem).values(), *options.values()))
        rest = content_of(problem).digest + key[1]
        names = [*vars(Model), *METHODS_OF_CHOICES]
        fingerprint = Fingerprint(*functions, rest, modules=modules, names=names)
        # No file vouches for how a problem that is not registered was put together.
        is_on_file = is_registered and fingerprint.describes_this_process()
        _verdicts[key] = Verdicts(problem, deepcopy(options), fingerprint, is_on_file)
    return _verdicts[key]


@cache
def _has_users_model(problem: Problem) -> bool:
    is_ours = _is_registered(problem) and registry.plugin_of(problem.name) is None
    return problem.model is not None and not is_ours


def _is_registered(problem: Problem) -> bool:
    return problem.name in registry.problem_names() and registry.problem(problem.name) is problem
