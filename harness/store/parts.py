"""A folder of Parquet parts that is readable at every instant.

Every file appears by a rename, and rows are always written to their new place before they leave
the old one. A crash can therefore repeat a row, which the next tidying removes, but not lose one.
"""

import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock

from harness.store import schema as schemas
from solvers.errors import InputError

_FULL_PART_BYTES = 4 * 2**20
_MOST_SMALL_PARTS = 16
_QUICK_TO_WRITE = {
    "compression": "zstd",
    "compression_level": 1,
    "use_dictionary": False,
    "write_statistics": False,
}


@contextmanager
def locked(output: Path) -> Iterator[None]:
    """Held for each change to an output, so that any number of runs can share it."""
    with FileLock(output / ".lock"):
        yield


def write_atomically(path: Path, write: Callable[[BinaryIO], object]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")  # readers skip names that start with a dot
    try:
        with draft.open("wb") as file:
            write(file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class Parts:
    """Methods that write expect the output's lock to be held."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def paths(self) -> list[Path]:
        return sorted(self.folder.glob("[!._]*.parquet"))

    def schema(self, base: pa.Schema) -> pa.Schema:
        return schemas.unify([base, *dict.fromkeys(map(schema_of, self.paths()))])

    def read(self, path: Path, schema: pa.Schema) -> pa.Table:
        present = set(schema_of(path).names)
        with _naming(path), pq.ParquetFile(path) as file:
            table = file.read([name for name in schema.names if name in present], use_threads=False)
        return schemas.conform(table, schema)

    def add(self, table: pa.Table) -> None:
        """Plain `read_parquet` takes one file's columns, so a new column goes into every part."""
        paths = self.paths()
        schema = schemas.unify([*dict.fromkeys(map(schema_of, paths)), table.schema])
        for path in paths:
            if not schema_of(path).equals(schema):
                self.replace(path, self.read(path, schema))
        name = f"part-{time.time_ns():020d}-{uuid.uuid4().hex[:8]}.parquet"
        self.replace(self.folder / name, schemas.conform(table, schema))

    def replace(self, path: Path, table: pa.Table) -> None:
        if len(table):
            write_atomically(path, lambda file: pq.write_table(table, file, **_QUICK_TO_WRITE))
        else:
            path.unlink()

    def compact(self, most_small: int = _MOST_SMALL_PARTS) -> None:
        """Merge small parts, so that the number of files follows the data and not the time."""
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

    def remove_drafts(self) -> None:
        for draft in self.folder.glob(".*.draft"):
            draft.unlink()

    def _merge(self, paths: list[Path]) -> None:
        if len(paths) > 1:
            schema = schemas.unify(map(schema_of, self.paths()))
            self.replace(paths[0], pa.concat_tables(self.read(path, schema) for path in paths))
            for path in paths[1:]:
                path.unlink()


def schema_of(path: Path) -> pa.Schema:
    status = path.stat()
    return _read_schema(path, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=8192)
def _read_schema(path: Path, modified: int, size: int) -> pa.Schema:
    with _naming(path):
        schema = pq.read_schema(path)
    schemas.check_version(schema, path)
    # Parquet renames the items of a list; equal schemas should compare equal.
    kinds = [pa.list_(k.value_type) if pa.types.is_list(k) else k for k in schema.types]
    return pa.schema(zip(schema.names, kinds, strict=True))


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise
    except (pa.ArrowException, OSError) as error:
        advice = "move it away, and a run redoes its tasks"
        raise InputError(f"{path} cannot be read ({error}); {advice}") from error
