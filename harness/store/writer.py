"""Adding rows to an output, and tidying it."""

import json
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from harness.store import instance_ids
from harness.store import schema as schemas
from harness.store.parts import Parts, locked, write_atomically
from harness.store.reading import existing, files_of, newest
from harness.store.runs import Run, load_records
from solvers import InputError

_FLUSH_SECONDS = 1.5


def refuse_clash(output: Path, schema: pa.Schema, filled: Collection[str]) -> None:
    """A column of lists cannot also hold a grid axis. `filled` are those that new rows fill."""
    parts = Parts(output / "results")
    for field in parts.schema(schema):
        if field.name in schemas.LISTS and not pa.types.is_list(field.type):
            if field.name in filled:
                raise schemas.clash(field.name)
            for path in parts.paths():
                parts.read(path, pa.schema([field]))


class Writer:
    """Buffers rows for a second or two. Only the driver has one."""

    def __init__(self, output: Path, schema: pa.Schema, run: Run) -> None:
        self.output, self.run, self.axes = output, run, schema.names[len(schemas.RESULTS) :]
        self.taken = schemas.taken_by_axes(schema)
        self._schema = schema
        self._rows: list[Sequence[Any]] = []
        self._instances: list[Sequence[str]] = []
        self._flushed = time.monotonic()
        pa.array([])  # Arrow imports pandas on first use; not while solves are being timed
        with _writing(output):
            for name in ("results", "instances", "superseded"):
                Parts(output / name).remove_drafts()
            run.save(output)

    def add_row(self, row: Sequence[Any]) -> None:
        """`row` holds the fixed columns in their order, then `self.axes`."""
        self._rows.append(row)

    @property
    def unstored_rows(self) -> int:
        return len(self._rows)

    def add_instance(self, row: Sequence[str]) -> None:
        self._instances.append(row)

    def flush_if_due(self) -> None:
        if time.monotonic() - self._flushed >= _FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        self._flushed = time.monotonic()
        buffers: list[tuple[str, pa.Schema, list[Any]]] = [
            ("instances", schemas.INSTANCES, self._instances),
            ("results", self._schema, self._rows),
        ]
        with _writing(self.output):
            if self._rows and self.run.loaded:
                self.run.save(self.output)  # no row may be stored without the files that it loaded
            for name, schema, rows in buffers:
                if rows:
                    parts = Parts(self.output / name)
                    parts.add(_table(rows, schema))
                    rows.clear()
                    parts.compact()
            self.run.save(self.output)


def tidy(output: Path) -> int:
    """Move superseded rows aside and merge small parts. Returns how many rows were moved."""
    results, moved = Parts(output / "results"), 0
    with _writing(output):
        paths, schema = results.paths(), results.schema(schemas.RESULTS)
        key_schema = pa.schema([schema.field("task"), schema.field("finished")])
        keys = [results.read(path, key_schema) for path in paths]
        keep = newest(pa.concat_tables([key_schema.empty_table(), *keys]), ["task"])
        ends = np.cumsum([len(table) for table in keys], dtype=int)
        for path, kept in zip(paths, np.split(keep, ends), strict=False):
            if not kept.all():
                table = results.read(path, schema)
                Parts(output / "superseded").add(table.filter(~kept))
                results.replace(path, table.filter(kept))
                moved += int((~kept).sum())
        for name in ("results", "instances", "superseded"):
            Parts(output / name).compact(most_small=2)
    return moved


def merge(target: Path, outputs: Sequence[str]) -> int:
    """Copy other outputs into `target`, and leave them as they are."""
    for output in [existing(output) for output in outputs]:
        if target.exists() and output.samefile(target):
            continue
        with _writing(target):
            renaming = instance_ids.renaming_into(files_of(target), files_of(output))
            for name, base in [("instances", schemas.INSTANCES), ("results", schemas.RESULTS)]:
                parts = Parts(output / name)
                for path in parts.paths():
                    table = instance_ids.renamed(parts.read(path, parts.schema(base)), renaming)
                    if name == "results":
                        table = instance_ids.with_paths_from(target, output, table)
                    if len(table):
                        Parts(target / name).add(table)
            for record, run in load_records(output).items():
                _copy_record(record.name, run, output, target, renaming)
    return tidy(target)


def _copy_record(
    name: str, run: dict[str, Any], output: Path, target: Path, renaming: instance_ids.Renaming
) -> None:
    for file in run.get("files", ()):
        problem, instance_id, path, _ = file
        file[1] = renaming.get((problem, instance_id), instance_id)
        file[2] = instance_ids.relative(instance_ids.absolute(path, output), target)
    text = json.dumps(run, indent=1).encode()
    write_atomically(target / "runs" / name, lambda file: file.write(text))


def _table(rows: list[Sequence[Any]], schema: pa.Schema) -> pa.Table:
    arrays = []
    for column, kind in zip(zip(*rows, strict=True), schema.types, strict=True):
        try:
            arrays.append(pa.array(column, kind))
        except (pa.ArrowTypeError, UnicodeError):
            if kind != pa.string():
                raise
            # An axis that is a number in one problem and text in another, or text with stray bytes.
            texts = [v if v is None else str(v).encode(errors="replace") for v in column]
            arrays.append(pa.array(texts, kind))
    return pa.Table.from_arrays(arrays, schema=schema)


@contextmanager
def _writing(output: Path) -> Iterator[None]:
    try:
        output.mkdir(parents=True, exist_ok=True)
        with locked(output):
            yield
    except OSError as error:
        raise InputError(
            f"cannot write to {output}: {error.strerror or error}. The stored results are intact; "
            "repeat the command to continue"
        ) from error
