"""One trial: which claims of a model are false, each with the smallest instance that shows it."""

import json
import random
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from solvers.domain import checking, grid
from solvers.domain.code_locations import describe
from solvers.domain.errors import InputError
from solvers.domain.instance import Instance
from solvers.domain.problem import Problem, problem_of
from solvers.model.blocks import NO_OPTIONS, Options
from solvers.model.interface import Model, own_method, traits_of, unwrapped
from solvers.model_check.claims import CLAIMS, ONLY_IF_DEFINED, WITH_WAITING, objectives
from solvers.model_check.enumeration import Tree
from solvers.model_check.small_instances import (
    block_count,
    may_name_jobs,
    nudged,
    part,
    parts,
    renamed,
)
from solvers.model_check.waits import better_waits, dominated_with_waits
from solvers.model_check.whole_schedules import too_high_on_schedules
from solvers.search.fixed_waits import Delayed

_DRAWS = 24
_MOST_BLOCKS_ENUMERATED, _MOST_JOBS_WITH_WAITS = 5, 3
_MOST_JOBS_SHOWN = 15
_SECONDS_TO_SHRINK = 0.15
#: A longer gap between ticks is most likely Numba compiling, which must not use up the trial.
_LONGEST_GAP = 0.1
#: Beyond these sizes an instance is tried only in parts; the first is for quadratic models.
_MOST_BLOCKS_WITH_RULES, _MOST_JOBS_WHOLE = 100, 2000


class _Fault(NamedTuple):
    reason: str
    instance: Instance
    #: Cutting an instance can cause it in a right model that knows jobs by their numbers.
    doubtful: bool


_Examiner = Callable[[Tree, random.Random], dict[str, _Fault]]


class _OutOfTime(BaseException):
    """Not an `Exception`, as those pass over just one instance."""


def on_generated(problem: Problem, options: Options = NO_OPTIONS) -> dict[str, str]:
    """A message for each false claim, from the problem's `samples`."""
    trial, drawn = _Trial(_by_enumeration, options, seconds=1.1), []
    with trial.running():
        for index in range(_DRAWS if problem.samples else 0):
            if instance := _drawn(problem, problem.samples[index % len(problem.samples)], index):
                drawn.append(instance)
                trial.take(instance, (2, 3, 4 if index % 8 < 7 else 5), wholes=1, extremes=False)
    return _with_faults_of_waits(trial.messages(), drawn, options)


def on_given(instance: Instance, options: Options = NO_OPTIONS) -> dict[str, str]:
    """Likewise, from one of the user's instances."""
    trial = _Trial(_by_enumeration, options, seconds=0.4)
    with trial.running():
        trial.take(instance, (2, 2, 3, 3, 3, 4, 4) * 2, wholes=8, extremes=True)
    found = _with_faults_of_waits(trial.messages(), [instance] * 4, options)
    if "step" in found or found.keys() >= {"bound", "tight_bound"}:
        return found
    trial = _Trial(_on_schedules, options, seconds=0.3)
    with trial.running():
        trial.take(instance, (), wholes=2, extremes=False)
    return trial.messages() | found


def _with_faults_of_waits(
    found: dict[str, str], instances: list[Instance], options: Options
) -> dict[str, str]:
    if "step" in found or not (instances and problem_of(instances[0]).waiting):
        return found
    trial = _Trial(_on_waits, options, seconds=0.5)
    with trial.running():
        for instance in instances:
            trial.take(instance, (1, 2, 3), wholes=1, extremes=False)
    return trial.messages() | found


def _drawn(problem: Problem, cell: Mapping[str, Any], index: int) -> Instance | None:
    with suppress(Exception):
        return grid.draw(problem, grid.complete_cell(problem, cell), f"trial {index}")
    return None


class _Trial:
    """The number of instances bounds its work; `seconds` of CPU only cut a very slow model off."""

    def __init__(self, examiner: _Examiner, options: Options, seconds: float) -> None:
        self._examiner, self._options = examiner, options
        self._seconds_left, self._last_tick = seconds, time.thread_time()
        self._rng = random.Random(0)
        self._faults: dict[str, _Fault] = {}

    @contextmanager
    def running(self) -> Iterator[None]:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            with suppress(_OutOfTime):
                yield
            self._seconds_left = _SECONDS_TO_SHRINK
            with suppress(_OutOfTime):
                for claim in list(self._faults):
                    self._shrink(claim)

    def take(self, instance: Instance, sizes: tuple[int, ...], wholes: int, extremes: bool) -> None:
        if "step" in self._faults and len(self._faults["step"].instance.jobs) <= 2:
            return  # that stops every algorithm
        self._record_faults(instance, cut_from=None)
        for small in parts(instance, sizes, self._rng, extremes):
            self._record_faults(small, cut_from=instance)
        for _ in range(wholes - 1 if block_count(instance) > _MOST_BLOCKS_ENUMERATED else 0):
            self._record_faults(instance, cut_from=None)  # each time after another random beginning

    def messages(self) -> dict[str, str]:
        return {claim: _message(fault) for claim, fault in self._faults.items()}

    def _record_faults(self, instance: Instance, cut_from: Instance | None) -> None:
        seed = self._rng.random()
        for claim, fault in self._examine(instance, seed).items():
            known = self._faults.get(claim)
            if known and len(known.instance.jobs) <= len(instance.jobs):
                continue
            if cut_from and fault.doubtful and (not known or may_name_jobs(cut_from)):
                continue
            variants = [nudged(instance), *([renamed(instance)] if cut_from else [])]
            if all(other == instance or claim in self._examine(other, seed) for other in variants):
                self._faults[claim] = fault

    def _shrink(self, claim: str) -> None:
        instance = self._faults[claim].instance
        ids = [job.id for job in instance.jobs]
        for left_out in ids if 1 < len(ids) <= 2 * _MOST_JOBS_SHOWN else ():
            if smaller := part(instance, [name for name in ids if name != left_out]):
                self._record_faults(smaller, cut_from=instance)
                if self._faults[claim].instance is smaller:
                    self._shrink(claim)
                    return

    def _tick(self) -> None:
        before, self._last_tick = self._last_tick, time.thread_time()
        self._seconds_left -= min(self._last_tick - before, _LONGEST_GAP)
        if self._seconds_left < 0:
            raise _OutOfTime

    def _examine(self, instance: Instance, seed: float) -> dict[str, _Fault]:
        self._tick()
        if len(instance.jobs) > _MOST_JOBS_WHOLE:
            return {}
        try:
            return self._examiner(
                Tree(instance, self._options, self._tick, seed), random.Random(seed)
            )
        except Exception:  # it cannot be built, or it is for Numba to say what is wrong
            return {}


def _on_schedules(tree: Tree, rng: random.Random) -> dict[str, _Fault]:
    if tree.blocks.size <= _MOST_BLOCKS_ENUMERATED:
        return {}
    # With `allowed`, `tight_bound` holds only for the orders that it lets through.
    names = ["bound"] if "allowed" in tree.methods else ["bound", "tight_bound"]
    faults = {}
    for name in (name for name in names if name in tree.methods):
        if fault := _first(partial(too_high_on_schedules, name, rng), tree):
            faults[name] = fault
    if "bound" in faults and "tight_bound" not in tree.methods:
        faults["tight_bound"] = faults["bound"]
    return faults


def _on_waits(tree: Tree, rng: random.Random) -> dict[str, _Fault]:
    if len(tree.instance.jobs) > _MOST_JOBS_WITH_WAITS:
        return {}
    of_waits, of_rule = _first(partial(better_waits, rng), tree), _first(dominated_with_waits, tree)
    return {name: fault for name, fault in (("waits", of_waits), ("dominated", of_rule)) if fault}


def _by_enumeration(tree: Tree, rng: random.Random) -> dict[str, _Fault]:
    size, jobs = tree.blocks.size, len(tree.instance.jobs)
    if size > _MOST_BLOCKS_WITH_RULES and tree.methods & {"precedes", "candidates", "allowed"}:
        return {}

    if fault := _checker_without_jobs(tree.instance):
        return {"step": fault}

    def grown(tree: Tree) -> Iterator[str]:
        tree.grow(3 if jobs > 100 else size if size <= _MOST_BLOCKS_ENUMERATED else 4, rng)
        return objectives(tree)

    if fault := _first(grown, tree):
        numbered = "precedes" in tree.methods or "previous" in traits_of(tree.model).depends_on
        return {"step": fault._replace(doubtful=fault.doubtful or numbered)}
    faults: dict[str, _Fault] = {}
    for name, claim in CLAIMS.items():
        if name in ONLY_IF_DEFINED and name not in tree.methods:
            continue
        if isinstance(tree.model, Delayed) and name not in WITH_WAITING:
            continue
        if name == "tight_bound" and name not in tree.methods:
            faults |= {name: faults["bound"]} if "bound" in faults else {}
            continue
        with suppress(Exception):
            if fault := _first(claim, tree):
                faults[name] = fault
    return faults


def _checker_without_jobs(instance: Instance) -> _Fault | None:
    """Such a slip would otherwise make the trial pass over every instance."""
    problem, reason = problem_of(instance), None
    try:
        if problem.rejection:
            checking.evaluate(instance, [], [] if problem.waiting else None)
    except InputError:
        pass
    except Exception as error:
        reason = f"check fails if every job is rejected: {describe(error, problem.check)}"
    return _Fault(reason, instance, False) if reason else None


def _first(claim: Callable[[Tree], Iterator[str]], tree: Tree) -> _Fault | None:
    """An index out of range is a fault too: compiled code would read on in silence."""
    model_class = type(unwrapped(tree.model))
    try:
        reason, doubtful = next(claim(tree), None), False
    except IndexError as error:
        reason, doubtful = _in_a_method(error, model_class), True
        if reason is None:
            raise
    return _Fault(f"{model_class.__name__}.{reason}", tree.instance, doubtful) if reason else None


def _in_a_method(error: Exception, model_class: type) -> str | None:
    own = {name: own_method(model_class, name) for name in (*vars(Model), "horizon")}
    names = {function.__code__: name for name, function in own.items() if function}
    frames = [(frame.f_code, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    inside = [names[code] for code, _ in frames if code in names]
    code, line = frames[-1]
    place = f"{Path(code.co_filename).name}, line {line}"
    return f"{inside[-1]} fails with IndexError: {error} ({place})" if inside else None


def _message(fault: _Fault) -> str:
    jobs = len(fault.instance.jobs)
    if jobs > _MOST_JOBS_SHOWN:
        return (
            f"{fault.reason}.\nThis happens on an instance of {jobs:,} jobs, but not on any small "
            "part of it."
        )
    shown = json.dumps(fault.instance.to_dict(), ensure_ascii=False)
    return f"{fault.reason}.\nThe smallest instance found with this fault: {shown}"
