"""The `instance_id` of a file: its stem, with folders before it if another file has that stem."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from harness.planning.tasks import KEY_LENGTH, short_hash
from harness.store import reading
from harness.store.runs import Run, load_runs
from solvers import InputError

_COLUMNS = ["problem", "instance_id", "instance_path", "instance_digest"]


class File(NamedTuple):
    problem: str
    instance_id: str
    #: Relative to the output. A row without one counts as any file's of its name.
    path: str | None
    digest: str | None

    @property
    def stem(self) -> tuple[str, str]:
        return self.problem, self.instance_id.rpartition("/")[2]


def file_key(problem: str, seed: int, instance_id: str) -> str:
    return short_hash(f"file {problem} {seed} {instance_id}")


def relative(path: Path, output: Path) -> str:
    """So that it holds from any working folder, and after the whole project has moved."""
    text = os.path.relpath(path.resolve(), output.resolve())
    return os.fsencode(text).decode(errors="replace")


def names_in(output: Path, files: Iterable[File]) -> dict[File, str]:
    """The id of each file in this output, which is the one that its rows there have, if any."""
    known: dict[tuple[str, str], list[File]] = defaultdict(list)
    for each in [*_recorded(reading.current_rows(output, ["task", *_COLUMNS])), *_claimed(output)]:
        known[each.stem].append(each)
    files, names = list(files), dict[File, str]()
    taken: dict[tuple[str, str], str | None] = {}
    for is_same in (_unchanged, _edited, _moved, _unrecorded, None):
        for file in (file for file in files if file not in names):
            others = known[file.stem]
            if is_same:
                options: Iterable[str] = (
                    other.instance_id for other in others if is_same(file, other, others, output)
                )
            else:
                used = {other.instance_id for other in others}
                options = (name for name in _ever_longer(file, output) if name not in used)
            for name in options:
                if taken.setdefault((file.problem, name), file.digest) == file.digest:
                    names[file] = name
                    break
    return names


def refuse_rivals(output: Path, run: Run) -> None:
    """Two runs that plan at the same moment cannot have seen each other's names."""
    own = {(file.problem, file.instance_id): file for file in map(File._make, run.files)}
    for other in _claimed(output) if own else ():
        file = own.get((other.problem, other.instance_id), other)
        if file.path != other.path and file.digest != other.digest:
            raise InputError(
                f"another run has just taken the name '{file.instance_id}' in {output} for another "
                "file; the same command now tells the two apart"
            )


def moved_into(target: Path, output: Path, rows: pa.Table) -> pa.Table:
    """An output's rows as `target` has to hold them: with paths from there, and no name taken."""
    if not (files := [file for file in _recorded(rows) if file.path]):
        return rows
    there = {f: f._replace(path=relative(output / str(f.path), target)) for f in files}
    names = names_in(target, [f._replace(instance_id=f.stem[1]) for f in there.values()])
    changed = {name: rows[name].to_pylist() for name in ("instance_id", "instance_path", "task")}
    columns = zip(*(rows[name].to_pylist() for name in (*_COLUMNS, "seed")), strict=True)
    for index, (*fields, seed) in enumerate(columns):
        if file := there.get(File(*fields)):
            name = names[file._replace(instance_id=file.stem[1])]
            key = file_key(file.problem, seed, name) + changed["task"][index][KEY_LENGTH:]
            for column, value in zip(changed.values(), (name, file.path, key), strict=True):
                column[index] = value
    for name, values in changed.items():
        rows = rows.set_column(rows.column_names.index(name), name, pa.array(values, pa.string()))
    return rows


def _recorded(rows: pa.Table) -> list[File]:
    if rows["instance_path"].type != pa.string():  # a grid axis has that column
        return []
    is_drawn = pc.match_substring_regex(rows["instance_id"], r",seed=\d+,replicate=\d+$")
    distinct = rows.filter(pc.invert(is_drawn)).group_by(_COLUMNS, use_threads=False).aggregate([])
    return [File(*(row[name] for name in _COLUMNS)) for row in distinct.to_pylist()]


def _claimed(output: Path) -> list[File]:
    """The files of the runs under way, which may have no rows yet."""
    running = (run for run in load_runs(output) if run.observed_state() == "running")
    return [File._make(file) for run in running for file in run.files]


def _unchanged(file: File, other: File, *_: object) -> bool:
    return (file.path, file.digest) == (other.path, other.digest)


def _edited(file: File, other: File, others: list[File], output: Path) -> bool:
    """Unless a copy elsewhere has rows under that name too."""
    paths = {each.path for each in others if each.instance_id == other.instance_id}
    copies = (output.resolve() / str(path) for path in paths - {file.path, None})
    return file.path == other.path and not any(copy.exists() for copy in copies)


def _moved(file: File, other: File, *_: object) -> bool:
    return file.digest == other.digest


def _unrecorded(file: File, other: File, others: list[File], _: Path) -> bool:
    return not any(each.path for each in others if each.instance_id == other.instance_id)


def _ever_longer(file: File, output: Path) -> Iterator[str]:
    folders = Path(os.path.normpath(output.resolve() / str(file.path))).parent.parts[1:]
    yield file.instance_id
    for depth in range(1, min(len(folders), 3) + 1):
        yield "/".join([*folders[-depth:], file.instance_id])
    yield from (f"{number}/{file.instance_id}" for number in count(2))
