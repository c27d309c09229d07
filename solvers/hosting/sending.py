"""Users' code on its way from a caller to the driver, and from there to the workers.

`user_code/` does the work. What is added here needs the registry, which that folder cannot import.
"""

import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from solvers import registry
from solvers.algorithm import forget_users_code
from solvers.compiler.cache import cache_entry
from solvers.domain.code_locations import OUR_PACKAGES, describe, in_library
from solvers.domain.problem import Problem
from solvers.hosting.solver import Solver
from solvers.user_code import imports, loading, module_values
from solvers.user_code.bundle import Bundle
from solvers.user_code.freezing import Freezer
from solvers.user_code.module_values import ModuleValue


class CallersCode:
    """What a script or notebook has defined or loaded. It is made there, and sent to the driver."""

    def __init__(self, folder: Path) -> None:
        """Functions and problems that have no file get one in `folder`."""
        self._freezer = Freezer(folder)
        self._problem_files: list[str] = []
        self._plugins = registry.loaded_plugins()
        self._imported = set(module_values.users_modules())

    def __getstate__(self) -> dict[str, Any]:
        """The freezer holds the objects themselves, which `pickle` cannot send."""
        return {name: value for name, value in vars(self).items() if name != "_freezer"}

    # In the caller

    def algorithm(self, function: Any, name: str | None = None) -> str:
        """What the key `algorithms` calls it."""
        return self._freezer.algorithm(function, name)

    def problem(self, problem: Problem) -> str:
        """What the key `problem` calls it."""
        if not registry.is_on_file(problem):
            self._problem_files.append(self._freezer.problem(problem))
        return problem.name

    def register_problems(self) -> None:
        """So that the caller can load the instances of its results."""
        for problem in self._freezer.problems:
            registry.introduce(problem)

    @staticmethod
    def differences(values: list[ModuleValue]) -> Iterator[str]:
        """A warning for each module in which the caller has set one of `values_read_by`."""
        return module_values.differences(values)

    # In the driver

    forget_earlier_calls = staticmethod(forget_users_code)

    def load_problems(self, plugins: Iterable[str]) -> None:
        """The caller's, and those of the config's `plugins`. What it loaded earlier comes last."""
        for plugin in [*self._problem_files, *plugins]:
            registry.load_plugin(plugin)
        for name, plugin in self._plugins.items():
            is_gone = plugin.endswith(".py") and not Path(plugin).is_file()
            if registry.plugin_of(name) is None and not is_gone:
                registry.load_plugin(plugin)

    def values_read_by(self, solvers: Iterable[Solver]) -> list[ModuleValue]:
        """What these read from modules that the caller has imported too."""
        if not self._imported:
            return []
        return sorted({v for solver in solvers for v in solver.values_read_from(self._imported)})


@dataclass(frozen=True, kw_only=True)
class WorkersCode(Bundle):
    """All of users' code that some solvers run. It is packed in the driver."""

    plugins: Sequence[str] = ()
    #: The files or modules that hold users' algorithms.
    targets: Sequence[str] = ()
    #: Stands for the fingerprints of all that it runs.
    digest: str = ""

    describe = staticmethod(describe)

    @classmethod
    def of(cls, solvers: Sequence[Solver], files: Iterable[str], digest: str) -> Self:
        """`files` are those that count as code beside the Python modules."""
        modules = {
            path: name
            for solver in solvers
            for name, path in solver.source_files().items()
            if imports.top(name) not in OUR_PACKAGES and not in_library(path)
        }
        plugins = dict.fromkeys(registry.plugin_of(solver.problem) for solver in solvers)
        targets = dict.fromkeys(solver.reference.rpartition(":")[0] for solver in solvers)
        return cls.packed(
            modules,
            set(map(Path, files)),
            plugins=list(filter(None, plugins)),
            targets=list(filter(None, targets)),
            digest=digest,
        )

    def enter(self) -> None:
        """In a solver process: also load the problems."""
        super().enter()
        if self.files:  # Numba's own cache would miss an edit to any but the function's file
            os.environ["NUMBA_CACHE_DIR"] = str(cache_entry(f"numba-{self.digest}"))
        for plugin in self.plugins:
            registry.load_plugin(self.reference(plugin))
        for target in self.targets:
            loading.scope_of(self.reference(target))

    @staticmethod
    def module_key(path: Path) -> str:
        """Names a module by its content, wherever its folder is moved or copied."""
        return hashlib.blake2b(imports.meaning(path), digest_size=8).hexdigest()
