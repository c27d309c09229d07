"""A folder of Parquet parts that is readable at every instant.

Every file appears by a rename, and rows are always written to their new place before they leave
the old one. A crash can therefore repeat a row, which the next tidying removes, but not lose one.

Other programs list `results` and then open what they saw, with no lock and no second try. So that
folder holds nothing but parts, and no part ever leaves it: new rows join a part that has room, and
an emptied part waits to be filled again.
"""

import errno
import os
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache, partial
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from harness.store import schema as schemas
from harness.store.checksum import is_damaged
from harness.store.padding import encode, room_in, write_padded
from solvers import InputError
from solvers.hosting import file_lock, retrying_stale

_FULL_PART_BYTES = 4 * 2**20
_FIRST_PART_BYTES = 2**18
_MOST_SMALL_PARTS = 16
#: Sorts first and holds no rows. Readers take the columns from the first file, and may keep its
#: footer while they open it again.
_COLUMNS_PART = "part-0-columns.parquet"
#: By folder: what to do after a damaged part has been moved away.
_AFTER_MOVING = {
    "results": "Then repeat the run or merge command, which creates the missing rows again",
    "instances": (
        "Then repeat the run or merge command, which stores the instances again without solving "
        "them"
    ),
    "superseded": "It holds only rows that newer ones have replaced",
}
#: Raises if the lock was lost, as by a process that was suspended while it held it.
_confirm_lock: ContextVar[Callable[[], None]] = ContextVar("confirm_lock", default=lambda: None)


@contextmanager
def locked(output: Path) -> Iterator[None]:
    """Held for each change to an output, so that any number of runs can share it."""
    with file_lock(output / ".lock") as confirm:
        token = _confirm_lock.set(confirm)
        try:
            yield
        finally:
            _confirm_lock.reset(token)


@retrying_stale
def write_atomically(path: Path, write: Callable[[BinaryIO], object]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")  # readers skip names that start with a dot
    try:
        _write_durably(draft, write)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@retrying_stale
def _write_durably(path: Path, write: Callable[[BinaryIO], object]) -> None:
    with path.open("wb") as file:
        write(file)
        file.flush()
        os.fsync(file.fileno())


class _Change(NamedTuple):
    path: Path
    content: bytes
    #: The size to pad the file to.
    size: int


class Parts:
    """Methods that write expect the output's lock to be held."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._keeps_names = folder.name == "results"

    @retrying_stale
    def paths(self) -> list[Path]:
        return sorted(self.folder.glob("[!._]*.parquet"))

    def schema(self, base: pa.Schema) -> pa.Schema:
        return schemas.unify([base, *dict.fromkeys(map(schema_of, self.paths()))])

    @retrying_stale
    def read(self, path: Path, schema: pa.Schema) -> pa.Table:
        present = set(schema_of(path).names)
        with _naming(path), pq.ParquetFile(path, page_checksum_verification=True) as file:
            table = file.read([name for name in schema.names if name in present], use_threads=False)
            return schemas.conform(table, schema)

    def add(self, table: pa.Table) -> None:
        """Plain `read_parquet` takes one file's columns, so a new column goes into every part."""
        paths = self.paths()
        schema = schemas.unify([*dict.fromkeys(map(schema_of, paths)), table.schema])
        self._publish(self._widened(paths, schema))
        table = schemas.conform(table, schema)
        name = f"part-{time.time_ns():020d}-{uuid.uuid4().hex[:8]}.parquet"
        if not self._keeps_names:
            self._publish([_Change(self.folder / name, encode(table), 0)])
            return
        changes = [self._placed(table, paths, self.folder / name)]
        if self.folder / _COLUMNS_PART not in paths:
            changes.append(_Change(self.folder / _COLUMNS_PART, encode(schema.empty_table()), 0))
        self._publish(changes)

    def replace(self, path: Path, table: pa.Table) -> None:
        if not self._keeps_names and not len(table):
            _confirm_lock.get()()
            path.unlink()
            return
        # The table may bring columns that this version added, and all parts must agree.
        others = self._widened([other for other in self.paths() if other != path], table.schema)
        self._publish(chain(others, [self._rewritten(path, table)]))

    @retrying_stale
    def compact(self, most_small: int = _MOST_SMALL_PARTS) -> None:
        """Merge small parts, so that the number of files follows the data and not the time."""
        if self._keeps_names:
            return  # `add` has filled them up instead
        sizes = {path: path.stat().st_size for path in self.paths()}
        small = [path for path, size in sizes.items() if size < _FULL_PART_BYTES]
        if len(small) <= most_small:
            return
        batch: list[Path] = []
        for path in small:
            batch.append(path)
            if path == small[-1] or sum(sizes[member] for member in batch) >= _FULL_PART_BYTES:
                self._merge(batch)
                batch = []

    @retrying_stale
    def remove_drafts(self) -> None:
        beside = self.folder.parent.glob(f".{self.folder.name}.*.draft")
        for draft in [*beside, *self.folder.glob(".*.draft")]:
            draft.unlink()

    @retrying_stale
    def _placed(self, table: pa.Table, paths: list[Path], fresh: Path) -> _Change:
        """New rows join the newest part that has room for them, or start one."""
        content = encode(table)
        if roomy := next((path for path in reversed(paths) if room_in(path) >= len(content)), None):
            both = pa.concat_tables([self.read(roomy, table.schema), table])
            joined = self._rewritten(roomy, both)
            if len(joined.content) <= joined.size:
                return joined
        # Parts grow with the output, so that they are quick to rewrite at first and few later.
        stored = sum(path.stat().st_size for path in paths)
        size = min(max(stored // 32, _FIRST_PART_BYTES), _FULL_PART_BYTES)
        return _Change(fresh, content, size if 2 * len(content) < size else 0)

    def _widened(self, paths: list[Path], schema: pa.Schema) -> Iterator[_Change]:
        for path in paths:
            if not schema_of(path).equals(schema):
                yield self._rewritten(path, self.read(path, schema))

    @retrying_stale
    def _rewritten(self, path: Path, table: pa.Table) -> _Change:
        return _Change(path, encode(table), path.stat().st_size if self._keeps_names else 0)

    def _publish(self, changes: Iterable[_Change]) -> None:
        """All are drafted before the first is renamed, so parts disagree only for a moment."""
        self.folder.parent.mkdir(parents=True, exist_ok=True)
        drafts: dict[Path, Path] = {}
        try:
            for path, content, size in changes:
                drafts[path] = self.folder.with_name(
                    f".{self.folder.name}.{uuid.uuid4().hex}.draft"
                )
                _write_durably(drafts[path], partial(write_padded, content, size))
            if drafts:
                self.folder.mkdir(exist_ok=True)
            for path, draft in drafts.items():
                _confirm_lock.get()()
                _move(draft, path)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)

    def _merge(self, paths: list[Path]) -> None:
        if len(paths) > 1:
            schema = schemas.unify(map(schema_of, self.paths()))
            self.replace(paths[0], pa.concat_tables(self.read(path, schema) for path in paths))
            for path in paths[1:]:
                path.unlink()


@retrying_stale
def _move(draft: Path, path: Path) -> None:
    try:
        draft.replace(path)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        # The folder is a link to another disk, or a mount of its own.
        write_atomically(path, lambda file: file.write(draft.read_bytes()))


@retrying_stale
def schema_of(path: Path) -> pa.Schema:
    status = path.stat()
    return _read_schema(path, status.st_ino, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=8192)
def _read_schema(path: Path, inode: int, modified: int, size: int) -> pa.Schema:
    """Every use of a part begins here, so each state of it is verified once."""
    with _naming(path):
        if is_damaged(path):
            raise OSError("its checksum is wrong")
        schema = pq.read_schema(path)
        names = schema.names
    schemas.check_version(schema, path)
    # Parquet renames the items of a list; equal schemas should compare equal.
    kinds = [pa.list_(k.value_type) if pa.types.is_list(k) else k for k in schema.types]
    return pa.schema(zip(names, kinds, strict=True))


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise
    except PermissionError as error:
        raise InputError(f"{path} cannot be read: you do not have permission") from error
    except (pa.ArrowException, OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.ESTALE:
            raise
        reason = " ".join(str(error).split())
        raise InputError(
            f"{path} cannot be read ({reason}). It is damaged: move it out of that folder. "
            f"{_AFTER_MOVING[path.parent.name]}"
        ) from error
