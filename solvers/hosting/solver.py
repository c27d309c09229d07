"""An algorithm on a problem, as a harness plans and runs it."""

import inspect
import random
import time
from collections.abc import Callable, Container, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from solvers import registry, solving
from solvers.adapters.function import seed_global_generators
from solvers.algorithm import INCUMBENT, FirstHeuristic, is_users_reference, resolve, short_name
from solvers.compiler.jit import debugging, interpreted
from solvers.domain.instance import Instance
from solvers.domain.result import Result, Status
from solvers.model.interface import Model
from solvers.model_check.policy import WrongModel, require_sound
from solvers.search.context import Search
from solvers.user_code import imports, loading
from solvers.user_code.fingerprint import Fingerprint
from solvers.user_code.freezing import function_name
from solvers.user_code.module_values import ModuleValue, read_by
from solvers.user_code.requirements import Needs, needs_of

#: Up to this size and this much CPU time, interpreting is tried: compiling takes several seconds.
_MOST_JOBS_INTERPRETED, _SECONDS_INTERPRETED = 20, 0.5


class Solver:
    """`reference` is a built-in algorithm's name, "file.py:function" or "module:function".

    An algorithm that exists only for other problems is a solver too: each result is `skipped`.
    """

    def __init__(self, problem: str, reference: str) -> None:
        self.problem, self.name = problem, short_name(reference)
        self._reference = reference
        self._algorithm = algorithm = resolve(problem, reference)
        self._function: Any = algorithm.function if algorithm else None
        self._scope = algorithm.scope if algorithm else nullcontext()

    check_limits = staticmethod(solving.check_arguments)
    seed_global_generators = staticmethod(seed_global_generators)

    @staticmethod
    def name_of(algorithm: str | Callable[..., Any]) -> str:
        """What results call it."""
        return function_name(algorithm) if callable(algorithm) else short_name(algorithm)

    # What it is

    @property
    def reference(self) -> str:
        """One that holds in any working folder."""
        return loading.absolute_reference(self._reference)

    @property
    def applies(self) -> bool:
        return self._algorithm is not None

    @property
    def is_users_function(self) -> bool:
        return self._algorithm is not None and not self._algorithm.built_in

    @property
    def is_ours(self) -> bool:
        """Whether it runs one of our algorithms, and no function or program of a user's."""
        return self._algorithm is not None and self._algorithm.is_ours

    @property
    def runs_users_code(self) -> bool:
        """As the algorithm, or as the problem."""
        return (self.applies and not self.is_ours) or registry.plugin_of(self.problem) is not None

    @property
    def hides_a_built_in(self) -> bool:
        return ":" in self._reference and self.name in registry.offered(self.problem)

    @property
    def needs(self) -> Needs:
        return needs_of(self._function)

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        return self._algorithm.parameters if self._algorithm else {}

    def check_params(self, params: Mapping[str, Any]) -> None:
        if self._algorithm:
            self._algorithm.check_params(params)

    def cores(self, params: Mapping[str, Any]) -> int:
        """The threads that it runs, as far as its parameters say."""
        return self._algorithm.cores(params) if self._algorithm else 1

    def model_options(self, params: Mapping[str, Any]) -> dict[str, Any]:
        return self._algorithm.model_options(params) if self._algorithm else {}

    def records_metrics(self, params: Mapping[str, Any]) -> bool:
        return self._algorithm is not None and "record" in self._algorithm.supplied(params)

    def heuristic_in(self, params: Mapping[str, Any], names: Container[str] = ()) -> str | None:
        """The user's algorithm that is to give the first incumbent. It may be one of `names`."""
        takes_one = self._algorithm is not None and self._algorithm.takes_heuristic
        named = params.get(INCUMBENT) if takes_one else None
        if not isinstance(named, str) or named in registry.GENERIC:
            return None
        return named if named in names or is_users_reference(named) else None

    def as_heuristic(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """The parameter that makes another solver start from this one."""
        assert self._algorithm is not None
        return {INCUMBENT: FirstHeuristic(self._algorithm, params)}

    # Its code

    def fingerprint(self) -> str:
        """It keeps rows that were timed while debugging apart from all others."""
        if self._algorithm is None:
            return ""
        with self._scope:
            return "-".join([Fingerprint(modules=self._modules()).digest, *debugging()])

    def source_files(self) -> dict[str, Path]:
        """All that a solve runs, by module name."""
        with self._scope:
            return imports.closure(self._modules())[0]

    def function_file(self) -> Path | None:
        """The file that defines the algorithm."""
        return self.source_files().get(self._function.__module__) if self.applies else None

    def function_imports(self) -> set[Path]:
        """The user's files that run when that one is imported."""
        with self._scope:
            files = imports.closure([self._function.__module__])[0]
        return {path for name, path in files.items() if not name.startswith("solvers")}

    def values_read_from(self, files: Container[str]) -> list[ModuleValue]:
        """The values that the algorithm and its problem read from the modules of these files."""
        paths = {name: str(path.resolve()) for name, path in self.source_files().items()}
        shared = {name: file for name, file in paths.items() if file in files}
        if not (self.applies and shared):
            return []
        with self._scope:
            return read_by([self._function, registry.problem(self.problem)], shared)

    def shared_generator(self) -> str | None:
        """A phrase for a random generator that a user's function keeps, and never seeds."""
        with self._scope:
            fingerprint = Fingerprint(self._function, names=vars(Model))
        gets_seed = self._algorithm and "seed" in self._algorithm.supplied({})
        if gets_seed and "seed" in fingerprint.names:  # as in `rng.seed(seed)`
            return None
        for variable in fingerprint.variables:
            if any(map(_is_generator, variable.content.kinds)):
                is_global = variable.name.isidentifier()
                return f"the random generator in {variable.name}" if is_global else "one generator"
        return None

    def _modules(self) -> list[str]:
        """The modules whose imports cover all code that a solve runs."""
        if self._algorithm is None:
            return [registry.defining_module(self.problem)]
        module = self._function.__module__
        modules = [module, registry.defining_module(self.problem), solving.__name__]
        if self.is_users_function and "solvers" in imports.closure([module])[0]:
            modules += imports.package_modules("solvers")  # it may call any algorithm by name
        return modules

    # Solving

    def prepare(self, params: Mapping[str, Any]) -> None:
        """What users' code needs before a solve. Call it before the clock starts."""
        if self._algorithm:
            self._algorithm.prepare(params)

    def model_fault(
        self, instance: Instance, params: Mapping[str, Any], may_have_changed: bool = True
    ) -> WrongModel | None:
        """The error, if the algorithm rests on a false claim of a user's model.

        `may_have_changed` is whether a user could have set a value since the last solve.
        """
        try:
            if self._algorithm:
                require_sound(self._algorithm, instance, params, may_have_changed)
        except WrongModel as error:
            return error
        return None

    def run(self, search: Search, params: Mapping[str, Any]) -> Result:
        if self._algorithm is None:
            return solving.not_offered(search.instance, self.name)
        return solving.execute(self._algorithm, search, params)

    @staticmethod
    def result_so_far(search: Search) -> Result:
        """The checked result of a running search, as if its time had run out."""
        return solving.judge(search, Status.TIME_LIMIT)

    @property
    def is_never_compiled(self) -> bool:
        """Whether the environment has switched Numba off, for debugging."""
        return self.is_ours and "nojit" in debugging()

    def run_if_short(self, search: Search, params: Mapping[str, Any]) -> tuple[Result, bool] | None:
        """A tiny solve without compiling, and whether any kernel ran as plain Python in it.

        None if compiled code might come further. A user's model is always compiled, so that its
        author learns whether it can be.
        """
        is_tiny = len(search.instance.jobs) <= _MOST_JOBS_INTERPRETED
        if not (is_tiny and self.is_ours) or self.runs_users_code or debugging():
            return None
        if self.heuristic_in(params):  # it would run twice
            return None
        observer, deadline = search.observer, time.process_time() + _SECONDS_INTERPRETED

        def give_up_if_long(search: Search) -> None:
            if kernels and time.process_time() > deadline:
                search.stop()
            if observer and not kernels:
                observer(search)

        search.observer = give_up_if_long
        with interpreted() as kernels:
            result = self.run(search, params)
        is_cut_short = result.status in (Status.TIME_LIMIT, Status.ERROR, Status.INVALID)
        if kernels and is_cut_short and search.message != "interrupted":
            return None
        return result, bool(kernels)


def _is_generator(kind: type) -> bool:
    kinds = (random.Random, np.random.Generator, np.random.RandomState)
    return issubclass(kind, kinds) and not issubclass(kind, random.SystemRandom)
