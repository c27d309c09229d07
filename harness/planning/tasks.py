"""A task is one instance and one algorithm setting."""

import json
import math
from typing import Any, NamedTuple

import solvers
from harness.store.keys import short_hash
from solvers.hosting import HostedProblem, size_limits

#: In the message of a task that met no limit of its own, and so deserves another try.
SHORT_OF_MEMORY = "killed as the machine ran short of memory"


class InstanceSource(NamedTuple):
    """An instance, as the recipe that a worker draws it from or as the content of a file."""

    key: str
    problem: str
    instance_id: str
    seed: int
    #: What fixes the content: the hash of the generator's code, or of the file's instance.
    origin: str
    #: Instances with the same label take about equally long.
    label: str
    cell: dict[str, Any]
    replicate: int = 0
    content: str | None = None
    experiment: str | None = None
    family: str | None = None
    #: Of a file, relative to the output.
    path: str | None = None
    #: What the file holds and the problem does not use; each row's message ends with these.
    notes: tuple[str, ...] = ()
    #: Under `same_draws`, the id of the instance whose random numbers this one uses.
    drawn_as: str | None = None

    @size_limits.any_setup_size()  # a file was checked when it was read
    def instance(self) -> solvers.Instance:
        if self.content is not None:
            return solvers.parse_instance(json.loads(self.content))
        return HostedProblem(self.problem).draw(self.cell, self.drawn_as or self.instance_id)


class Setting(NamedTuple):
    """An algorithm with its parameters and limits, on one problem."""

    name: str
    #: What tells this setting from others of that name, as JSON.
    params: str
    key: str
    #: How a worker finds and calls the algorithm.
    reference: str
    arguments: dict[str, Any]
    #: Hashes of the Python code that it runs, and of that with an external program's files.
    python_code: str
    code: str
    time_limit: float | None
    memory_limit: float | None
    split: str
    #: The cores of one solve, and how many solves may run at a time.
    cores: int = 1
    at_once: int | None = None
    repeat: int = 0
    setup_limit: float = math.inf
    #: The files that count as its code, beside its Python modules.
    files: tuple[str, ...] = ()
    #: The user's algorithm that gives it the first incumbent. That is not among its `arguments`.
    heuristic: "Setting | None" = None

    @property
    def references(self) -> list[str]:
        """Of the algorithms whose code a solve runs."""
        return [each.reference for each in (self, self.heuristic) if each]

    @property
    def has_needs(self) -> bool:
        return self.cores > 1 or self.at_once is not None


class Task(NamedTuple):
    source: InstanceSource
    setting: Setting
    #: One task of each instance also brings the instance back, for the store.
    keeps_instance: bool = False


def task_key(source: InstanceSource, setting: Setting) -> str:
    """Names the task's row. A row with the same key supersedes it."""
    return source.key + setting.key


def is_named(names: list[Any], problem: str, setting: Setting) -> bool:
    """Whether the key `redo` means this algorithm on this problem."""
    return bool({setting.name, f"{problem}:{setting.name}"} & set(map(str, names)))


def solver_seed(seed: int, digest: str, repeat: int = 0) -> int:
    """Differs between instances, so that replicates do not share their random numbers."""
    text = f"{seed} {digest} {repeat}" if repeat else f"{seed} {digest}"
    return int(short_hash(text), 16) % 2**31
