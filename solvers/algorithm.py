"""An algorithm resolved from its name: what to call, and its parameters."""

import inspect
import math
import shutil
import sys
import warnings
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib import invalidate_caches
from typing import Any

from solvers import registry
from solvers.adapters.function import run_function
from solvers.compiler import jit, numba_functions, recompiling
from solvers.compiler.compile_errors import CompileError
from solvers.domain.code_locations import describe, place_of
from solvers.domain.errors import InputError, unknown
from solvers.domain.instance import Instance
from solvers.domain.parameters import check_option, check_value
from solvers.domain.problem import Problem, options_of, problem_of
from solvers.domain.result import Status
from solvers.model.blocks import Options
from solvers.runtime.cores import usable_cores
from solvers.search.context import Search, Stop
from solvers.user_code import import_scopes, imports, loading
from solvers.user_code.requirements import SUPPLIED, needs_of

#: The parameter of `bnb` that may name a user's algorithm.
INCUMBENT = "incumbent"
CORES = "cores"
_OWN_INCUMBENT = ". For your own, give FILE.py:function or, in a run, a name from the key programs"
_INCUMBENT_FAILED = "the algorithm for the first incumbent failed"


@dataclass(frozen=True)
class Algorithm:
    problem: str
    name: str
    function: Callable[..., Any]
    #: A built-in takes a `Search`; a user's function takes an instance and returns a sequence.
    built_in: bool
    #: To be entered while its code runs, or is looked up.
    scope: AbstractContextManager[None] = field(default_factory=nullcontext)

    @property
    def is_ours(self) -> bool:
        """False for a user's function and for an external program."""
        return self.built_in and self.name != "external"

    def prepare(self, params: Mapping[str, Any]) -> None:
        """What users' code needs before a solve. Call it before the clock starts."""
        if first := self.first_heuristic(params):
            first.algorithm.prepare(first.params)
        if registry.plugin_of(self.problem):
            problem = registry.problem(self.problem)
            numba_functions.renew_those_of(f"problem {problem.name}", problem, may_be_stale=True)
        if (cores := self.cores(params)) > 1 and cores > (usable := usable_cores()):
            reason = f"this process may use only {usable}, so its threads will slow each other"
            warnings.warn(f"{self.name} is given {cores} cores, but {reason}", stacklevel=3)
        if self.built_in:
            return
        with self.scope:
            if "numba" in sys.modules or "numba" in imports.closure([self.function.__module__])[1]:
                jit.keep_compiling_off_the_clock()
            numba_functions.renew_those_of(self.name, self.function, may_be_stale=False)
            if warm_up := needs_of(self.function).warm_up:
                _warm_up(self.name, warm_up)

    def run(self, search: Search, params: Mapping[str, Any]) -> None:
        recompiling.expect()
        if self.built_in:
            own, search.options = self.separated(problem_of(search.instance), params)
            if first := self.first_heuristic(own):
                own[INCUMBENT] = first
            has_blocks = self._is_generic and problem_of(search.instance).model
            if has_blocks and (reason := search.blocks.why_infeasible):
                search.raise_bound(math.inf)
                raise Stop(Status.INFEASIBLE, reason)
            self.function(search, **own)
        else:
            with self.scope:
                run_function(search, self.function, self.supplied(params), params)

    def separated(
        self, problem: Problem, params: Mapping[str, Any]
    ) -> tuple[dict[str, Any], Options]:
        """A built-in's own parameters and the model's options, each with the problem's defaults."""
        own = {**problem.defaults.get(self.name, {}), **params}
        others = [name for name in own if not self._is_own(name, problem)]
        return own, {name: own.pop(name) for name in others}

    def cores(self, params: Mapping[str, Any]) -> int:
        """The threads that one of our algorithms runs with these parameters."""
        own = self.separated(registry.problem(self.problem), params)[0] if self._is_generic else {}
        return int(own.get(CORES, 1))

    def model_options(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """The value of each option of the model that these parameters can set."""
        problem = registry.problem(self.problem)
        defaults = {
            n: p.default for n, p in self.parameters.items() if not self._is_own(n, problem)
        }
        return defaults | dict(self.separated(problem, params)[1])

    @cached_property
    def takes_heuristic(self) -> bool:
        return self._is_generic and INCUMBENT in self._arguments

    def first_heuristic(self, params: Mapping[str, Any]) -> "FirstHeuristic | None":
        """The user's algorithm that the parameter `incumbent` names, if it names one."""
        named = params.get(INCUMBENT) if self.takes_heuristic else None
        if named is None or isinstance(named, FirstHeuristic):
            return named
        if not (callable(named) or is_users_reference(named)):
            return None
        algorithm = resolve(self.problem, named)  # type: ignore[arg-type]
        return FirstHeuristic(algorithm, {}) if algorithm else None

    def blamed(self, instance: Instance) -> Any:
        """Whose definition to point at for an error that passed through no line of a user's."""
        return problem_of(instance).model if self.built_in else self.function

    def supplied(self, params: Mapping[str, Any]) -> list[str]:
        """The arguments that a function gets by naming them.

        `record` is a parameter like any other if it has a default, or is given a value.
        """
        named = [name for name in SUPPLIED if name in self._arguments]
        record = self._arguments.get("record")
        wanted = record and record.default is record.empty and "record" not in params
        return [*named, "record"] if wanted else named

    @cached_property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """Its own, and then the options of the model that have other names."""
        own = {name: p for name, p in self._arguments.items() if name not in SUPPLIED}
        if not self._is_generic:
            return own
        problem = registry.problem(self.problem)
        return own | {n: p for n, p in options_of(problem).items() if not self._is_own(n, problem)}

    def check_params(self, params: Mapping[str, Any]) -> None:
        named = self._named_parameters
        if first := self.first_heuristic(params):
            first.algorithm.check_params(first.params)
            params = {name: value for name, value in params.items() if name != INCUMBENT}
        for name, value in params.items():
            if name not in named and len(named) == len(self.parameters):
                raise unknown(f"{self.name} parameter", name, named)
            if self.built_in and name in named:
                is_own = self._is_own(name, registry.problem(self.problem))
                check = check_value if is_own else check_option
                try:
                    check(f"{self.name} parameter {name}", value, named[name])
                except InputError as error:
                    hint = _OWN_INCUMBENT if name == INCUMBENT and self.takes_heuristic else ""
                    raise InputError(f"{error}{hint}") from None
        for name in self._required_parameters:
            if name not in (*params, "record"):
                raise InputError(
                    f"{self.name} needs the parameter '{name}'{place_of(self.function)}"
                )
        if self.built_in and self.name == "external":
            _check_command(**params)

    @cached_property
    def _named_parameters(self) -> dict[str, inspect.Parameter]:
        return {n: p for n, p in self.parameters.items() if p.kind is not p.VAR_KEYWORD}

    @cached_property
    def _required_parameters(self) -> list[str]:
        return [n for n, p in self._named_parameters.items() if p.default is p.empty]

    @cached_property
    def _is_generic(self) -> bool:
        return self.built_in and self.name in registry.GENERIC

    @cached_property
    def _arguments(self) -> dict[str, inspect.Parameter]:
        _, *rest = inspect.signature(self.function).parameters.values()
        return {parameter.name: parameter for parameter in rest}

    def _is_own(self, name: str, problem: Problem) -> bool:
        """Not an option of the model. A model could take `cores` before the algorithms did."""
        if not self._is_generic:
            return True
        return name in self._arguments and not (name == CORES and name in options_of(problem))


@dataclass(frozen=True, eq=False)
class FirstHeuristic:
    """A user's function or program that gives `bnb` its first incumbent, within the same solve."""

    algorithm: Algorithm
    params: Mapping[str, Any]

    def __call__(self, search: Search) -> None:
        """Its lower bound is not used: nothing checks it, and a proof would rest on it."""
        bound, options = search.bound, search.options
        try:
            self.algorithm.run(search, self.params)
        except Stop as stop:
            if stop.status in (Status.ERROR, Status.INVALID):
                stop.message = f"{_INCUMBENT_FAILED}: {stop.message}"
            raise
        except (MemoryError, CompileError):  # `execute` has its own words for these
            raise
        except (Exception, SystemExit) as error:
            reason = describe(error, self.algorithm.function)
            raise Stop(Status.ERROR, f"{_INCUMBENT_FAILED}: {reason}") from error
        finally:
            search.bound, search.options, search.unattended = bound, options, False


def is_users_reference(name: object) -> bool:
    """Whether this text names a function in a file or module, or an installed one."""
    return isinstance(name, str) and (
        ":" in name or name.endswith(".py") or name in registry.installed_algorithms()
    )


def resolve(problem: str, algorithm: str | Callable[..., Any]) -> Algorithm | None:
    """The algorithm of that name, or None if it exists only for other problems."""
    if callable(algorithm):
        return _users(problem, getattr(algorithm, "__name__", "function"), algorithm)
    if not isinstance(algorithm, str):
        raise InputError(f"an algorithm is a name or a function, not {algorithm!r}")
    return _by_name(registry.problem(problem), loading.absolute_reference(algorithm))


def forget_users_code(kept: set[str]) -> None:
    """From here on, users' modules other than `kept` are read, hashed and imported afresh."""
    import_scopes.forget(kept)
    for forget in (imports.forget, registry.forget, _by_name.cache_clear, invalidate_caches):
        forget()


def short_name(algorithm: str) -> str:
    """What results call an algorithm: for "file.py:function", the function."""
    return algorithm.rpartition(":")[2]


@cache
def _by_name(definition: Problem, name: str) -> Algorithm | None:
    problem = definition.name  # no key for the cache, as a user's problem may take a name over
    if reference := registry.offered(problem).get(name):
        return Algorithm(problem, name, loading.import_member(reference), built_in=True)
    reference = registry.installed_algorithms().get(name, name)
    if ":" in reference:
        function = loading.import_member(reference, permanent=False)
        scope = loading.scope_of(reference.rpartition(":")[0])
        return replace(_users(problem, short_name(name), function), scope=scope)
    if name.endswith(".py"):
        raise InputError(f"give the function's name too, as in {name}:my_function")
    known = dict.fromkeys(
        a for other in registry.problem_names() for a in registry.algorithms(other)
    )
    if name not in known:
        raise unknown("algorithm", name, known)
    return None


def _users(problem: str, name: str, function: Any) -> Algorithm:
    if not callable(function) or not inspect.signature(function).parameters:
        raise InputError(f"{name} must be a function that takes an instance{place_of(function)}")
    return Algorithm(problem, name, function, built_in=False)


@cache
def _warm_up(name: str, warm_up: Callable[[], object]) -> None:
    try:
        warm_up()
    except (Exception, SystemExit) as error:
        raise InputError(f"the warm-up of {name} failed: {describe(error, warm_up)}") from error


def _check_command(command: list[str], **params: Any) -> None:
    if shutil.which(str(command[0])) is None:
        raise InputError(f"cannot run '{command[0]}': not found, or not executable")
    for name in params:
        if not any(f"{{{name}}}" in str(word) for word in command):
            raise InputError(f"the parameter '{name}' has no place {{{name}}} in the command")
