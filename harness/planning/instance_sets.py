"""The instances that a config asks for: cells of grids, or files."""

import glob
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, product
from pathlib import Path
from typing import Any

from harness.config.schema import Family, RunConfig, as_list
from harness.files.companions import companion_kind
from harness.files.options import ReadOptions
from harness.files.reading import read_instances
from harness.files.setups import owners
from harness.messages.warning import warn
from harness.messages.wording import count
from harness.planning.instance_ids import names_in
from harness.planning.tasks import InstanceSource
from harness.store.instance_ids import File, relative
from harness.store.keys import file_key, short_hash
from harness.store.reading import files_of, first_instance
from solvers import InputError, Instance, Range, problem_names
from solvers.hosting import HostedInstance, HostedProblem, size_limits, unknown

MAX_CELLS = 100_000


@dataclass
class InstanceSet:
    """Instances of one problem that get the same algorithms."""

    problem: str
    algorithms: list[str]
    config: RunConfig
    family: str | None = None
    cells: list[dict[str, Any]] = field(default_factory=list)
    files: list[InstanceSource] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.files) + len(self.cells) * self.config.replicates

    def __iter__(self) -> Iterator[InstanceSource]:
        yield from self.files
        seed, tags = self.config.seed, (None, self.config.name, self.family)
        problem = HostedProblem(self.problem)
        origin = problem.generator_fingerprint()
        same_draws = sorted(set(map(str, as_list(self.config.same_draws))))
        for cell in self.cells:
            label, shared = problem.cell_name(cell), problem.cell_name(cell, same_draws)
            # Such an instance differs from that of a sweep without `same_draws`, so its id must.
            paired = [axis for axis in same_draws if problem.cell_name(cell, [axis]) != label]
            marked = f"{label},same_draws={'+'.join(paired)}" if paired else label
            for replicate in range(self.config.replicates):
                name = problem.instance_id(marked, seed, replicate)
                drawn_as = problem.instance_id(shared, seed, replicate) if paired else None
                identity = (short_hash(name), self.problem, name, seed, origin, label)
                yield InstanceSource(*identity, cell, replicate, *tags, drawn_as=drawn_as)


def instance_sets(config: RunConfig) -> list[InstanceSet]:
    if config.problem is not None:
        HostedProblem(config.problem)  # refuses an unknown name
    if config.instances is not None:
        return _from_files(config)
    if config.set:
        raise InputError("set.* applies only to instance files; for a grid, use grid.*")
    families = _chosen_families(config)
    problems = {n: HostedProblem(f.problem or config.problem or "") for n, f in families.items()}
    known = dict.fromkeys(axis for problem in problems.values() for axis in problem.axes)
    for problem in (each for each in problems.values() if not each.definition.generate):
        problem.complete_cell({})  # refuses it, and says why
    for axis in config.grid.keys() - known.keys():
        raise unknown("grid axis", axis, known)
    for axis in set(map(str, as_list(config.same_draws))) - known.keys():
        raise unknown("axis in same_draws", axis, known)
    sets = []
    for name, family in families.items():
        problem = problems[name]
        shared = {axis: values for axis, values in config.grid.items() if axis in problem.axes}
        cells = _cells(problem, family.grid | shared)
        sets.append(InstanceSet(problem.name, _algorithms(config, family), config, name, cells))
    return sets


def name_files(output: Path, sets: list[InstanceSet]) -> list[File]:
    """Give each file its id and key in this output, and return them."""

    files = _with_swept_values(sets)
    names = names_in(output, chain(*files)) if any(files) else {}
    for each, own in zip(sets, files, strict=True):
        for index, (source, file) in enumerate(zip(each.files, own, strict=True)):
            key = file_key(source.problem, source.seed, names[file])
            each.files[index] = source._replace(key=key, instance_id=names[file])
    return [file._replace(instance_id=name) for file, name in names.items()]


def _with_swept_values(sets: list[InstanceSet]) -> list[list[File]]:
    """If a multirun reads one file with different `set.*`, these come before its id."""
    given = [{f"{key}={value}" for key, value in each.config.set.items()} for each in sets]
    shared: dict[tuple[str, str | None], set[str]] = {}
    for each, own in zip(sets, given, strict=True):
        for source in each.files:
            place = source.instance_id, source.path
            shared[place] = shared.get(place, own) & own

    def as_file(source: InstanceSource, own: set[str]) -> File:
        varied = ",".join(sorted(own - shared[source.instance_id, source.path]))
        name = f"{varied}/{source.instance_id}" if varied else source.instance_id
        return File(source.problem, name, source.path, source.origin)

    return [[as_file(s, own) for s in each.files] for each, own in zip(sets, given, strict=True)]


def refuse_forgotten_plugin(output: Path, sets: list[InstanceSet]) -> None:
    """With `plugins` forgotten, the built-in problem's rows would displace those of a user's."""
    for problem in {each.problem for each in sets}:
        may_be_replaced = HostedProblem(problem).definition.low_priority
        if may_be_replaced and (text := first_instance(output, problem)):
            HostedInstance.parse_stored(text)


def _chosen_families(config: RunConfig) -> dict[str | None, Family]:
    for name in as_list(config.only):
        if name not in config.families:
            raise unknown("family", name, config.families)
    chosen: dict[str | None, Family] = {
        name: family
        for name, family in config.families.items()
        if name in (as_list(config.only) or config.families)
        and (config.problem is None or family.problem in (None, config.problem))
    }
    chosen = chosen or {None: Family()}
    if config.problem is None and any(family.problem is None for family in chosen.values()):
        raise InputError(f"no problem is named; set problem to one of {problem_names()}")
    return chosen


def _algorithms(config: RunConfig, family: Family) -> list[str]:
    names = family.algorithms if config.algorithms is None else as_list(config.algorithms)
    if names == []:
        raise InputError("algorithms is empty; `schedbench list` shows the names")
    return list(dict.fromkeys(map(str, names or ["exact"])))


def _cells(problem: HostedProblem, given: dict[str, Any]) -> list[dict[str, Any]]:
    axes, columns = problem.axes, {}
    for name, value in given.items():
        values = as_list(value)
        if not values:
            raise InputError(f"the grid is empty: grid.{name} has no values")
        is_range = name in axes and axes[name].kind == Range
        columns[name] = [values] if is_range and isinstance(values[0], int | float) else values
    if math.prod(map(len, columns.values())) > MAX_CELLS:
        raise InputError(f"the grid has more than {MAX_CELLS:,} cells")
    rows = (dict(zip(columns, row, strict=True)) for row in product(*columns.values()))
    cells = (problem.complete_cell(row) for row in rows)
    return list({problem.cell_name(cell): cell for cell in cells}.values())


def _from_files(config: RunConfig) -> list[InstanceSet]:
    sets: dict[str, InstanceSet] = {}
    options = ReadOptions(config.problem, config.set, config.encoding, config.decimal, config.sheet)
    noted: dict[str, list[Path]] = {}
    for path in _paths(config.instances):
        for name, instance in _instances_in(path, options, config).items():
            problem, content = instance.problem, instance.to_json()
            if problem not in sets:
                families = (f for f in config.families.values() if f.problem in (None, problem))
                algorithms = _algorithms(config, next(families, Family()))
                sets[problem] = InstanceSet(problem, algorithms, config)
            source = InstanceSource("", problem, name, config.seed, instance.digest, problem, {})
            place = relative(path, Path(str(config.output)).expanduser())
            notes = HostedInstance(instance).notes
            sets[problem].files.append(
                source._replace(content=content, experiment=config.name, path=place, notes=notes)
            )
            for note in notes:
                noted.setdefault(note, []).append(path)
    for note, (first, *others) in noted.items():
        more = f" and {count(len(others), 'more file')}" if others else ""
        warn(f"{first}{more}: {note}")
    if not sets:
        raise InputError(f"instances={config.instances} matches setup matrices, but no table")
    return list(sets.values())


def _instances_in(path: Path, options: ReadOptions, config: RunConfig) -> dict[str, Instance]:
    """A folder or pattern may catch a set's values and licence too."""
    try:
        return _read(path, options, Path(str(config.output)).expanduser())
    except InputError:
        named = (Path(str(each)).expanduser() for each in as_list(config.instances))
        if path in named or not (kind := companion_kind(path)):
            raise
    warn(f"{path} is ignored: it is {kind}")
    return {}


def _read(path: Path, options: ReadOptions, output: Path) -> dict[str, Instance]:
    """A file that has rows in the output is no new input, so its matrix may have any size."""
    try:
        return read_instances(path, options)
    except InputError:
        # A pattern may match a table's second file too, which is read with its table.
        files = {file.resolve() for file in (path, *owners(path, options))}
        if not (stored := {f.digest for f in files_of(output) if files.intersection(f.paths)}):
            raise
        with size_limits.any_setup_size():
            instances = read_instances(path, options)
        if any(instance.digest not in stored for instance in instances.values()):
            raise
        return instances


def _paths(patterns: Any) -> list[Path]:
    found: dict[Path, Path] = {}
    for pattern in as_list(patterns) or [""]:
        literal = Path(str(pattern)).expanduser()
        wanted = f"{glob.escape(str(literal))}/*" if pattern and literal.is_dir() else str(literal)
        names = [literal] if literal.is_file() else glob.glob(wanted, recursive=True)  # noqa: PTH207
        paths = sorted(path for path in map(Path, names) if path.is_file())
        if not paths:
            raise InputError(f"instances={pattern} matches no file")
        found |= {path.resolve(): path for path in paths}
    return list(found.values())
