"""The columns of the stored tables. docs/results.md describes them."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pyarrow as pa

from solvers import InputError

FORMAT_VERSION = 1
_VERSION_KEY = b"schedbench.format_version"
_TAKEN_KEY = b"schedbench.taken_by_axes"
_METADATA = {_VERSION_KEY: str(FORMAT_VERSION)}
_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()

RESULTS = pa.schema(
    {
        "problem": _TEXT,
        "instance_id": _TEXT,
        "replicate": _WHOLE,
        "algorithm": _TEXT,
        "params": _TEXT,
        "status": _TEXT,
        "objective": _REAL,
        "lower_bound": _REAL,
        "sequence": pa.list_(_TEXT),
        "nodes": _WHOLE,
        "subtrees": _WHOLE,
        "seconds": _REAL,
        "cpu_seconds": _REAL,
        "wall_seconds": _REAL,
        "message": _TEXT,
        "incumbent_seconds": pa.list_(_REAL),
        "incumbent_objectives": pa.list_(_REAL),
        "subtree_seconds": pa.list_(_REAL),
        "time_limit": _REAL,
        "memory_limit": _REAL,
        "experiment": _TEXT,
        "family": _TEXT,
        "seed": _WHOLE,
        "solver_seed": _WHOLE,
        "job_count": _WHOLE,
        "instance_digest": _TEXT,
        "code": _TEXT,
        "host": _TEXT,
        "cpu": _TEXT,
        "run": _TEXT,
        "task": _TEXT,
        "finished": pa.timestamp("us", "UTC"),
        "repeat": _WHOLE,
        "metrics": _TEXT,
        "instance_path": _TEXT,
        "solver_cores": _WHOLE,
        "solver_output": _TEXT,
        "root_bound": _REAL,
        "rejected": pa.list_(_TEXT),
        "waits": pa.list_(_REAL),
    },
    _METADATA,
)

#: The last columns, each with its value in a part that lacks it. Users' grid axes may have had
#: these names first, so such an axis keeps the column.
AXIS_MAY_TAKE = {
    "repeat": 0,
    "metrics": "{}",
    "instance_path": None,
    "solver_cores": 1,
    "solver_output": None,
    "root_bound": None,
    "rejected": None,
    "waits": None,
}

LISTS = [name for name in AXIS_MAY_TAKE if pa.types.is_list(RESULTS.field(name).type)]

INSTANCES = pa.schema(
    dict.fromkeys(("problem", "instance_id", "instance_digest", "origin", "json"), _TEXT), _METADATA
)


def results_with(axes: Iterable[tuple[str, Any]]) -> pa.Schema:
    """The results schema with a column for each axis, given by its name and Python type.

    A range is stored as text, like "1-50".
    """
    schemas = [RESULTS]
    for name, kind in axes:
        if name in RESULTS.names and name not in AXIS_MAY_TAKE:
            raise InputError(f"a grid axis cannot be called '{name}'; that is a result column")
        column_type = {int: _WHOLE, float: _REAL, bool: pa.bool_()}.get(kind, _TEXT)
        schemas.append(pa.schema({name: column_type}))
    taken = {name for schema in schemas[1:] for name in schema.names} & AXIS_MAY_TAKE.keys()
    return unify(schemas).with_metadata(_METADATA | {_TAKEN_KEY: " ".join(sorted(taken))})


def taken_by_axes(schema: pa.Schema) -> list[str]:
    """The `AXIS_MAY_TAKE` columns that hold an axis in a schema from `results_with`."""
    return str(schema.metadata.get(_TAKEN_KEY, b"").decode()).split()


def unify(schemas: Iterable[pa.Schema]) -> pa.Schema:
    """All their columns. One that has several types gets the type that holds them all."""
    kinds: dict[str, pa.DataType] = {}
    open_to_axes: set[str] = set()
    for schema in schemas:
        for field in schema:
            if schema is RESULTS and field.name in AXIS_MAY_TAKE and field.name not in kinds:
                open_to_axes.add(field.name)
            elif field.name in open_to_axes:
                open_to_axes.remove(field.name)
                kinds[field.name] = field.type
            known = kinds.setdefault(field.name, field.type)
            if known != field.type:
                kinds[field.name] = _common_type(known, field.type)
    return pa.schema(kinds, _METADATA)


def _common_type(one: pa.DataType, other: pa.DataType) -> pa.DataType:
    """No axis holds lists, so a list gives way to the axis that has its name."""
    if pa.types.is_list(one) != pa.types.is_list(other):
        return other if pa.types.is_list(one) else one
    return _REAL if {one, other} == {_WHOLE, _REAL} else _TEXT


def clash(column: str) -> InputError:
    return InputError(
        f"one problem has a grid axis called '{column}', and another has results in the column of "
        "that name; keep their rows in separate output folders, or rename the axis"
    )


def conform(table: pa.Table, schema: pa.Schema) -> pa.Table:
    present = set(table.column_names)
    columns = [
        _cast(table[field.name], field) if field.name in present else _filler(field, len(table))
        for field in schema
    ]
    return pa.Table.from_arrays(columns, schema=schema)


def _cast(column: pa.ChunkedArray, field: pa.Field) -> Any:
    if not pa.types.is_list(column.type) or pa.types.is_list(field.type):
        return column.cast(field.type)
    if column.null_count < len(column):
        raise clash(field.name)
    return pa.nulls(len(column), field.type)


def _filler(field: pa.Field, rows: int) -> pa.Array:
    usual = field.name in AXIS_MAY_TAKE and field.type == RESULTS.field(field.name).type
    return pa.repeat(pa.scalar(AXIS_MAY_TAKE[field.name] if usual else None, field.type), rows)


def check_version(schema: pa.Schema, path: Path) -> None:
    version = (schema.metadata or {}).get(_VERSION_KEY, b"")
    if not version.isdigit():
        raise InputError(f"{path} was not written by schedbench; move it out of that folder")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {int(version)}, and this schedbench reads up to "
            f"{FORMAT_VERSION}; upgrade schedbench"
        )
