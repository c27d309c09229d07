"""The plan of one output: which tasks exist, and which of them have to run."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from harness.config.schema import RunConfig, as_list, shard_of
from harness.planning.instance_sets import (
    InstanceSet,
    instance_sets,
    name_files,
    refuse_forgotten_plugin,
)
from harness.planning.known import known_values
from harness.planning.progress import Stage
from harness.planning.recheck import Recheck, RecheckChoice
from harness.planning.reuse import Decision, StoredRows
from harness.planning.settings import check_params_are_used, repeated, settings_for, told_apart
from harness.planning.tasks import InstanceSource, Setting, Task, task_key
from harness.store.instance_ids import stem
from harness.store.keys import file_key, short_hash
from solvers import InputError, load_plugin
from solvers.hosting import HostedProblem, Solver

MAX_TASKS = 20_000_000

_SKIP, _RUN, _RUN_AND_KEEP = range(3)


class Plan:
    """Tasks are made when they are needed; the plan itself holds one byte for each."""

    def __init__(self, output: Path, configs: list[RunConfig], stage: Stage) -> None:
        self.output, self.configs = output, configs
        self.sets: list[tuple[InstanceSet, list[Setting]]] = _sets_with_settings(configs, stage)
        most = sum(len(instances) * len(settings) for instances, settings in self.sets)
        if most > MAX_TASKS:
            raise InputError(f"the run has more than {MAX_TASKS:,} tasks")
        stage.begin(f"reading {output}")
        refuse_forgotten_plugin(output, [instances for instances, _ in self.sets])
        self.files = name_files(output, [instances for instances, _ in self.sets])
        self.known = known_values(output, configs, [instances for instances, _ in self.sets])
        self.decisions: Counter[Decision] = Counter()
        #: The sum of the time limits of the tasks to run, and how many have none.
        self.limited_seconds, self.unlimited = 0.0, 0
        #: The settings that have a task to run, by problem and key.
        self.pending: dict[tuple[str, str], Setting] = {}
        self.pending_tasks: Counter[tuple[str, str]] = Counter()
        #: The reused tasks that are solved again, to see if their rows still hold.
        self.rechecks: list[Recheck] = []
        self._marks = bytearray()
        stored = StoredRows(output)
        _, shards = shard_of(configs[0])
        stage.begin("deciding which tasks have to run", most // shards)
        self._decide(stored, stage)

    @property
    def total(self) -> int:
        return self.decisions.total()

    @property
    def reused(self) -> int:
        return self.decisions[Decision.REUSED] + self.decisions[Decision.KEPT_STALE]

    def axes(self) -> list[tuple[str, Any]]:
        """The name and type of each grid axis."""
        drawn = (HostedProblem(instances.problem) for instances, _ in self.sets if instances.cells)
        return [(axis.name, axis.kind) for problem in drawn for axis in problem.axes.values()]

    def samples(self, problem: str) -> list[Mapping[str, Any]]:
        """Tiny cells to compile on, less those with a switch or a word that the plan lacks."""
        sets = [instances for instances, _ in self.sets if instances.problem == problem]

        def needed(axis: str, value: Any) -> bool:
            cells = (cell for each in sets for cell in each.cells)
            may_be_in_a_file = type(value) is bool and any(each.files for each in sets)
            return may_be_in_a_file or any(cell[axis] == value for cell in cells)

        definition = HostedProblem(problem).definition
        samples = list(definition.samples if definition.generate else ())
        return [
            sample
            for sample in samples
            if all(needed(axis, v) for axis, v in sample.items() if type(v) in (bool, str))
        ] or samples[:1]

    def solvers(self) -> Iterator[Solver]:
        """Each algorithm on each problem, whether it has tasks to run or not."""
        settings = ((each.problem, s) for each, own in self.sets for s in own)
        pairs = ((problem, reference) for problem, s in settings for reference in s.references)
        return (Solver(*pair) for pair in dict.fromkeys(pairs))

    def tasks(self) -> Iterator[Task]:
        marks = iter(self._marks)
        for source, settings, _ in self._walk():
            for setting in settings:
                if mark := next(marks):
                    yield Task(source, setting, mark == _RUN_AND_KEEP)

    def task_keys(self) -> Iterator[str]:
        """Of all its rows, reused or not. A task that two jobs share comes twice."""
        for source, settings, _ in self._walk():
            yield from (task_key(source, setting) for setting in settings)

    def settings_by_task(self, config: RunConfig) -> dict[str, Setting]:
        """For the rows of one job, reused or not."""
        own = ((source, settings) for source, settings, owner in self._walk() if owner is config)
        return {task_key(source, each): each for source, settings in own for each in settings}

    def _walk(self) -> Iterator[tuple[InstanceSource, list[Setting], RunConfig]]:
        """Each instance of this shard, which runs all of that instance's algorithms."""
        for instances, settings in self.sets:
            shard, shards = shard_of(instances.config)
            for source in instances:
                if shards == 1 or _shard_number(source) % shards == shard:
                    yield source, settings, instances.config

    def _decide(self, stored: StoredRows, stage: Stage) -> None:
        seen: set[str] = set()
        tried_cells: set[str] = set()
        overlapping, quickest = self._overlapping_labels(), RecheckChoice(stored)
        for source, settings, config in self._walk():
            digest: Any = partial(_digest, source)
            digest = cache(digest) if config.keep_stale else digest
            first = True
            for setting in settings:
                mark = _SKIP
                if source.label not in overlapping or _first_time(seen, source, setting):
                    decision = stored.decision(source, setting, config, digest)
                    self.decisions[decision] += 1
                    if decision is Decision.REUSED:
                        quickest.offer(source, setting, config.recheck)
                    elif decision is not Decision.KEPT_STALE:
                        mark = _RUN_AND_KEEP if first and stored.lacks_instance(source) else _RUN
                        first = False
                        self._count(source, setting)
                self._marks.append(mark)
            stage.done += len(settings)
            if not first and source.content is None and source.label not in tried_cells:
                tried_cells.add(source.label)
                _try_drawing(source)
        self.rechecks = quickest.chosen()

    def _count(self, source: InstanceSource, setting: Setting) -> None:
        self.pending[source.problem, setting.key] = setting
        self.pending_tasks[source.problem, setting.key] += 1
        self.limited_seconds += setting.time_limit or 0.0
        self.unlimited += setting.time_limit is None

    def _overlapping_labels(self) -> set[str]:
        """Only where two jobs or families share a cell can a task come twice."""
        counts: Counter[str] = Counter()
        for instances, _ in self.sets:
            counts.update(map(HostedProblem(instances.problem).cell_name, instances.cells))
            counts.update(source.label for source in instances.files)
        return {label for label, count in counts.items() if count > 1}


def make_plans(configs: list[RunConfig], stage: Stage | None = None) -> list[Plan]:
    """One plan for each output that the jobs write to."""
    by_output: dict[Path, list[RunConfig]] = {}
    for config in configs:
        for plugin in as_list(config.plugins):
            load_plugin(plugin)
        by_output.setdefault(Path(str(config.output)).expanduser(), []).append(config)
    return [Plan(output, jobs, stage or Stage()) for output, jobs in by_output.items()]


def _sets_with_settings(
    configs: list[RunConfig], stage: Stage
) -> list[tuple[InstanceSet, list[Setting]]]:
    sets, groups = [], []
    stage.begin("reading the instances and algorithms of the jobs", len(configs))
    for config in configs:
        own = instance_sets(config)
        names = {name for each in own for name in each.algorithms}
        for each in own:
            settings = [s for a in each.algorithms for s in settings_for(config, each.problem, a)]
            groups.append((each.problem, settings))
            names |= {s.heuristic.name for s in settings if s.heuristic}
        check_params_are_used(config, names)
        sets += own
        stage.done += 1
    return [
        (each, repeated(each.config, each.problem, settings))
        for each, settings in zip(sets, told_apart(groups), strict=True)
    ]


def _shard_number(source: InstanceSource) -> int:
    """Paired instances share a shard. A file goes by its stem, as its id depends on the output."""
    if source.content is None:
        return int(short_hash(source.drawn_as) if source.drawn_as else source.key, 16)
    return int(file_key(source.problem, source.seed, stem(source.instance_id)), 16)


def _first_time(seen: set[str], source: InstanceSource, setting: Setting) -> bool:
    before = len(seen)
    seen.add(task_key(source, setting))
    return len(seen) > before


def _digest(source: InstanceSource) -> str:
    return source.origin if source.content is not None else source.instance().digest


def _try_drawing(source: InstanceSource) -> None:
    """A cell that cannot be drawn is reported now, not as error rows in the morning."""
    try:
        source.instance()
    except InputError as error:
        raise InputError(f"grid cell {source.label}: {error}") from None
