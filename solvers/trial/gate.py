"""When a trial is run, and which algorithms its faults stop."""

from functools import cache

from solvers import registry
from solvers.algorithm import Algorithm
from solvers.domain.errors import InputError
from solvers.domain.instance import Instance
from solvers.domain.problem import Problem, problem_of
from solvers.runtime.stopwatch import paused
from solvers.trial.memory import Memory
from solvers.user_code import imports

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


class WrongModel(InputError):
    """A user's model cannot be relied on."""


def require_sound(algorithm: Algorithm, instance: Instance) -> None:
    """Raises `WrongModel` if the algorithm rests on a false claim of a user's model."""
    if not algorithm.built_in or (memory := _memory(problem_of(instance))) is None:
        return
    generic = _GENERIC.get(f"{algorithm.function.__module__}:{algorithm.function.__name__}")
    if generic is None:
        return
    with paused():
        memory.try_generator()
        _refuse(algorithm.name, generic, memory.faults)
        memory.try_instance(instance)
        _refuse(algorithm.name, generic, memory.faults)


def _refuse(name: str, generic: str, faults: dict[str, str]) -> None:
    for claim in ("step", *RESTS_ON.get(generic, ())):
        if claim in faults:
            raise WrongModel(f"{name} cannot run on a wrong model: {faults[claim]}")


@cache
def _memory(problem: Problem) -> Memory | None:
    """None where there is nothing to try."""
    registered = problem.name in registry.problem_names()
    registered = registered and registry.problem(problem.name) is problem
    if problem.model is None or (registered and registry.plugin_of(problem.name) is None):
        return None
    if not registered:  # no file vouches for how it was put together
        return Memory(problem, None)
    with paused():
        functions = (problem.model, problem.check, problem.generate)
        modules = [registry.defining_module(problem.name), __name__]
        modules += [f.__module__ for f in functions if hasattr(f, "__code__") and f.__module__]
        is_on_file = imports.match_what_runs(modules)
        return Memory(problem, imports.fingerprint(modules) if is_on_file else None)
