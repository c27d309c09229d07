"""Reading an output, finished or not. It needs no lock and no write access."""

import json
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from harness.store import instance_ids
from harness.store import schema as schemas
from harness.store.known import INSTANCE_COUNTS, recorded_instance_counts, remembered
from harness.store.known_columns import with_values
from harness.store.parts import Parts
from solvers import InputError, Instance
from solvers.hosting import HostedInstance

if TYPE_CHECKING:
    import pandas as pd

_T = TypeVar("_T")
_ATTEMPTS = 20


def load_results(*outputs: str | Path, expand: bool = False) -> "pd.DataFrame":
    """The rows of one or more output folders. If a task has several rows, the newest is used.

    If the runs had published values, these are in the columns `known.*`. With `expand`, there is
    also a column `params.NAME` for each parameter and `metrics.NAME` for each metric.
    """
    results = load_without(outputs, ())
    if not expand:
        return results
    import pandas as pd

    parts = [results]
    for column, kind in (("params", None), ("metrics", float)):
        codes, objects = json_objects(results[column])
        keys = pd.DataFrame(objects, index=range(len(objects)), dtype=kind).sort_index(axis=1)
        parts.append(keys.take(codes).set_axis(results.index).add_prefix(f"{column}."))
    expanded = pd.concat(parts, axis=1)
    expanded.attrs = results.attrs
    return expanded


def json_objects(column: "pd.Series") -> tuple[np.ndarray, list[dict[str, Any]]]:
    """A column's different JSON objects, and each row's place among them.

    Anything else, such as the value of a grid axis that has the column, counts as empty.
    """

    def parsed(text: object) -> Any:
        try:
            return json.loads(text) if isinstance(text, str) and text.startswith("{") else {}
        except ValueError:
            return {}

    codes, texts = column.factorize(use_na_sentinel=False)
    return codes, [parsed(text) for text in texts.tolist()]


def load_without(outputs: Sequence[str | Path], left_out: Sequence[str]) -> "pd.DataFrame":
    if not outputs:
        raise InputError("give at least one output folder")
    folders = [existing(output) for output in outputs]
    tables = [current_rows(folder, left_out=left_out) for folder in folders]
    if len(tables) > 1:
        if any(map(instance_ids.has_paths, tables)):
            known: list[instance_ids.NamedFile] = []
            for index, folder in enumerate(folders):
                renaming = instance_ids.renaming_into(
                    known, instance_ids.stored_files(folder, tables[index])
                )
                tables[index] = instance_ids.renamed(tables[index], renaming)
        schema = schemas.unify(table.schema for table in tables)
        both = pa.concat_tables(schemas.conform(table, schema) for table in tables)
        # Between outputs, other code, limits or cores make other evidence, not to be hidden.
        keys = ["task", "instance_digest", "code", "time_limit", "memory_limit", "solver_cores"]
        tables = [both.filter(newest(both, keys))]
    has_files = instance_ids.has_paths(tables[0])
    results = tables.pop().to_pandas(self_destruct=True, split_blocks=True)
    results = with_values(results, remembered(folders))
    if has_files and (counts := recorded_instance_counts(folders)):
        results.attrs[INSTANCE_COUNTS] = counts  # a bare list of values is checked against these
    return results


def existing(output: str | Path) -> Path:
    path = Path(output).expanduser()
    if path.name == "results" and not (path / "runs").is_dir():
        path = path.parent
    if not (path / "results").is_dir() and not (path / "runs").is_dir():
        raise InputError(f"{output} is not the output folder of a run")
    return path


def current_rows(
    output: Path, columns: list[str] | None = None, left_out: Sequence[str] = ()
) -> pa.Table:
    parts = Parts(output / "results")

    def read() -> pa.Table:
        schema = parts.schema(schemas.RESULTS)
        names = [*columns, "finished"] if columns else schema.names
        schema = pa.schema(schema.field(name) for name in names if name not in left_out)
        return pa.concat_tables(
            [schema.empty_table(), *(parts.read(p, schema) for p in parts.paths())]
        )

    table = _retrying(read)
    keep = newest(table, ["task"])
    return table if keep.all() else table.filter(keep)


def newest(table: pa.Table, keys: list[str]) -> np.ndarray:
    """For each row, whether it is the last to finish among those with its keys."""
    if len(pc.unique(table[keys[0]])) == len(table):
        return np.ones(len(table), bool)
    ranked = table.select(keys).append_column("row", pa.array(np.arange(len(table))))
    ranked = ranked.take(pc.sort_indices(table["finished"]))
    last = ranked.group_by(keys, use_threads=False).aggregate([("row", "last")])["row_last"]
    keep = np.zeros(len(table), bool)
    keep[last.to_numpy()] = True
    return keep


def files_of(output: Path) -> list[instance_ids.NamedFile]:
    return instance_ids.stored_files(output, current_rows(output, instance_ids.COLUMNS))


def stored_origins(output: Path) -> set[str]:
    parts, schema = Parts(output / "instances"), pa.schema({"origin": pa.string()})
    return _retrying(
        lambda: {o for path in parts.paths() for o in parts.read(path, schema)[0].to_pylist()}
    )


def unstored_instances(output: Path) -> dict[tuple[str, str], set[str]]:
    """By problem and id, the digests that have rows and no stored instance."""
    parts, schema = Parts(output / "instances"), pa.schema({"instance_digest": pa.string()})
    tables = _retrying(lambda: [parts.read(path, schema) for path in parts.paths()])
    stored = pa.concat_tables([schema.empty_table(), *tables])[0].combine_chunks()
    digests = current_rows(output, ["task", "instance_digest"])["instance_digest"].drop_null()
    unstored: dict[tuple[str, str], set[str]] = {}
    if not pc.all(pc.is_in(digests, stored), min_count=0).as_py():
        rows = current_rows(output, ["task", "problem", "instance_id", "instance_digest"])
        rows = rows.filter(pc.invert(pc.is_in(rows["instance_digest"], stored))).drop_null()
        columns = (rows[name].to_pylist() for name in ("problem", "instance_id", "instance_digest"))
        for problem, instance_id, digest in zip(*columns, strict=True):
            unstored.setdefault((problem, instance_id), set()).add(digest)
    return unstored


def load_instance(output: str | Path, instance_id: str) -> Instance:
    """The instance with this `instance_id` in an output folder; the newest, if it has changed."""
    folder = existing(output)
    rows = current_rows(folder, ["task", "instance_id", "instance_digest"])
    is_own = pc.any(pc.equal(rows["instance_id"], instance_id)).as_py()
    own_id = instance_id if is_own else _id_by_folder(folder, instance_id)
    rows = rows.filter(pc.equal(rows["instance_id"], own_id)).drop_null()
    if not len(rows):
        raise InputError(f"{output} has no row with the instance_id '{instance_id}'")
    digest = rows.sort_by("finished")["instance_digest"][-1]
    if (text := _stored_json(folder, "instance_digest", digest)) is None:
        raise InputError(
            f"'{instance_id}' is missing from {folder / 'instances'}; repeat the run or merge "
            "command that created its rows, which stores it again without solving"
        )
    return HostedInstance.parse_stored(text)


def first_instance(output: Path, problem: str) -> str | None:
    """The JSON of some stored instance of a problem."""
    return _stored_json(output, "problem", problem)


def _stored_json(output: Path, column: str, value: object) -> str | None:
    """That of the first stored instance with this value."""
    parts = Parts(output / "instances")

    def find() -> str | None:
        for path in parts.paths():
            table = parts.read(path, schemas.INSTANCES)
            if len(found := table.filter(pc.equal(table[column], value))):
                return str(found["json"][0].as_py())
        return None

    return _retrying(find)


def _id_by_folder(output: Path, instance_id: str) -> str:
    """Beside another output's rows, this one's `i1` may have been shown as `large/i1`."""
    folders, _, name = instance_id.rpartition("/")
    ids = {
        file.instance_id
        for file in (files_of(output) if folders else ())
        if instance_ids.stem(file.instance_id) == name
        and any(path.parent.as_posix().endswith(f"/{folders}") for path in file.paths)
    }
    return ids.pop() if len(ids) == 1 else instance_id


def _retrying(read: Callable[[], _T]) -> _T:
    """A running sweep may merge a part away between our listing and our reading it."""
    for _ in range(_ATTEMPTS):
        try:
            return read()
        except FileNotFoundError:
            time.sleep(0.05)
    return read()
