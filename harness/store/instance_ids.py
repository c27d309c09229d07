"""The `instance_id` of a file: its stem, with folders before it if another file has that stem."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from harness.store.keys import KEY_LENGTH, file_key
from harness.store.runs import load_runs

_FILE_COLUMNS = ["problem", "instance_id", "instance_path", "instance_digest"]
#: What `stored_files` reads of the rows.
COLUMNS = ["task", *_FILE_COLUMNS]
_MOST_FOLDERS = 3
#: How the id of a generated instance ends.
DRAWN = r",seed=\d+,replicate=\d+$"

#: New ids, by problem and old id.
Renaming = Mapping[tuple[str, str], str]


class File(NamedTuple):
    """An instance of a file, as a row or a run records it."""

    problem: str
    instance_id: str
    #: Relative to the output.
    path: str | None
    digest: str | None


@dataclass(eq=False)
class NamedFile:
    """What an id stands for: the newest content, and the files in which that was found."""

    problem: str
    instance_id: str
    digest: str | None
    #: Without any, it counts as any file of its name.
    paths: list[Path]
    #: Those of the paths that have since been recorded under another id.
    left: set[Path] = field(default_factory=set)


def stem(instance_id: str) -> str:
    return instance_id.rpartition("/")[2]


def relative(path: Path, output: Path) -> str:
    """So that it holds from any working folder, and after the whole project has moved."""
    text = os.path.relpath(path.resolve(), output.resolve())
    return os.fsencode(text).decode(errors="replace")


def absolute(path: str, output: Path) -> Path:
    return Path(os.path.normpath(output.resolve() / path))


def has_paths(rows: pa.Table) -> bool:
    column = rows["instance_path"]  # it may be a grid axis's
    return column.type == pa.string() and column.null_count < len(rows)


def stored_files(output: Path, rows: pa.Table) -> list[NamedFile]:
    """The files behind an output's rows, and those of its runs under way."""
    sightings = _in_rows(rows)
    runs = load_runs(output)
    for run in (run for run in runs if run.files and run.observed_state() == "running"):
        sightings += [(math.inf, File._make(file)) for file in run.files]
    named: dict[tuple[str, str], NamedFile] = {}
    for _, file in sorted(sightings, key=lambda sighting: sighting[0]):
        entry = named.setdefault(file[:2], NamedFile(*file[:2], None, []))
        entry.digest = file.digest or entry.digest
    # A file that was moved or copied, and reused its rows, is in that run's record alone.
    sightings += [(run.started, File._make(file)) for run in runs for file in run.files]
    latest: dict[tuple[str, str, Path], NamedFile] = {}
    for _, file in sorted(sightings, key=lambda sighting: sighting[0]):
        if file.path and (found := named.get(file[:2])) and file.digest in (found.digest, None):
            path = absolute(file.path, output)
            found.paths = [path, *(other for other in found.paths if other != path)]
            key = (file.problem, stem(file.instance_id), path)
            latest.get(key, found).left.add(path)
            found.left.discard(path)
            latest[key] = found
    return list(named.values())


def ids_among(known: Iterable[NamedFile], newcomers: list[NamedFile]) -> list[str]:
    """Each newcomer's id: that of the known file which it is, or else one that is free."""
    namesakes: dict[str, list[NamedFile]] = defaultdict(list)
    for other in known:
        namesakes[stem(other.instance_id)].append(other)
    arriving: dict[str, list[NamedFile]] = defaultdict(list)
    for file in newcomers:
        arriving[stem(file.instance_id)].append(file)
    ids: dict[NamedFile, str] = {}
    for name, files in arriving.items():
        ids |= _ids_of_namesakes(namesakes[name], files)
    return [ids[file] for file in newcomers]


def renaming_into(known: list[NamedFile], files: list[NamedFile]) -> Renaming:
    """How another output's files are called among `known`, which gains them."""
    ids = ids_among(known, files)
    known += [replace(file, instance_id=new) for file, new in zip(files, ids, strict=True)]
    pairs = zip(files, ids, strict=True)
    return {(f.problem, f.instance_id): new for f, new in pairs if new != f.instance_id}


def renamed(rows: pa.Table, renaming: Renaming) -> pa.Table:
    """Rows of results or of instances with their new ids. A task's key follows its id."""
    if not renaming:
        return rows
    old = list(zip(rows["problem"].to_pylist(), rows["instance_id"].to_pylist(), strict=True))
    if "task" in rows.column_names:
        tasks = [
            file_key(key[0], seed, renaming[key]) + task[KEY_LENGTH:] if key in renaming else task
            for key, seed, task in zip(
                old, rows["seed"].to_pylist(), rows["task"].to_pylist(), strict=True
            )
        ]
        rows = _with(rows, "task", tasks)
    return _with(rows, "instance_id", [renaming.get(key, key[1]) for key in old])


def with_paths_from(target: Path, output: Path, rows: pa.Table) -> pa.Table:
    """An output's rows, with their paths relative to `target`."""
    if not has_paths(rows):
        return rows
    old = pc.if_else(_is_drawn(rows), None, rows["instance_path"]).to_pylist()
    new = {path: relative(absolute(path, output), target) for path in set(old) if path}
    pairs = zip(old, rows["instance_path"].to_pylist(), strict=True)
    return _with(rows, "instance_path", [new.get(path, value) for path, value in pairs])


def _ids_of_namesakes(known: list[NamedFile], files: list[NamedFile]) -> dict[NamedFile, str]:
    contents: dict[Path, set[str | None]] = defaultdict(set)
    for file in files:
        for path in file.paths:
            contents[path].add(file.digest)

    def still_in(other: NamedFile) -> set[Path]:
        """The files that may still have its content."""
        paths = set(other.paths) - other.left
        return {p for p in paths if (other.digest in contents[p] if p in contents else p.exists())}

    def copied(file: NamedFile, other: NamedFile) -> bool:
        return file.digest is not None and file.digest == other.digest

    def unchanged(file: NamedFile, other: NamedFile) -> bool:
        return copied(file, other) and not set(file.paths).isdisjoint(other.paths)

    def moved(file: NamedFile, other: NamedFile) -> bool:
        return copied(file, other) and not still_in(other)

    def edited(file: NamedFile, other: NamedFile) -> bool:
        """Unless the rows are also those of a file elsewhere, which is as it was."""
        here = (set(file.paths) - file.left) & (set(other.paths) - other.left)
        return bool(here) and still_in(other) <= here

    def unrecorded(file: NamedFile, other: NamedFile) -> bool:
        return file.instance_id == other.instance_id and not (file.paths and other.paths)

    ids: dict[NamedFile, str] = {}
    owners: dict[tuple[str, str], NamedFile] = {}
    for is_same in (unchanged, moved, edited, copied, unrecorded):
        for file in files:
            for other in known:
                if file not in ids and file.problem == other.problem and is_same(file, other):
                    owner = owners.setdefault((other.problem, other.instance_id), file)
                    if owner.digest == file.digest:
                        ids[file] = other.instance_id
    holders: dict[str, list[NamedFile]] = defaultdict(list)
    for other in [*known, *ids]:
        holders[ids.get(other, other.instance_id)].append(other)

    def is_free(file: NamedFile, name: str) -> bool:
        """Also of other problems' files, because `export` is given the id alone."""
        return all(
            (other in ids and copied(file, other))
            if other.problem == file.problem
            else not (file.paths and other.paths and set(file.paths).isdisjoint(other.paths))
            for other in holders[name]
        )

    for file in (file for file in files if file not in ids):
        ids[file] = next(name for name in _ever_longer(file) if is_free(file, name))
        holders[ids[file]].append(file)
    return ids


def _ever_longer(file: NamedFile) -> Iterator[str]:
    folders, name = file.paths[0].parent.parts[1:] if file.paths else (), stem(file.instance_id)
    yield file.instance_id
    for depth in range(1, min(len(folders), _MOST_FOLDERS) + 1):
        yield "/".join([*folders[-depth:], name])
    yield from (f"{number}/{name}" for number in count(2))


def _in_rows(rows: pa.Table) -> list[tuple[float, File]]:
    """Each file of these rows, with the time of its last one."""
    if not has_paths(rows):
        rows = _with(rows, "instance_path", pa.nulls(len(rows), pa.string()))
    rows = rows.select([*_FILE_COLUMNS, "finished"]).filter(pc.invert(_is_drawn(rows)))
    last = rows.group_by(_FILE_COLUMNS, use_threads=False).aggregate([("finished", "max")])
    files = map(File._make, zip(*(last[name].to_pylist() for name in _FILE_COLUMNS), strict=True))
    microseconds = last["finished_max"].cast(pa.int64()).to_pylist()
    return [(time / 1e6, file) for time, file in zip(microseconds, files, strict=True)]


def _is_drawn(rows: pa.Table) -> pa.ChunkedArray:
    return pc.match_substring_regex(rows["instance_id"], DRAWN)


def _with(rows: pa.Table, name: str, values: Iterable[str | None]) -> pa.Table:
    return rows.set_column(rows.column_names.index(name), name, pa.array(values, pa.string()))
