"""The store under crashes, full disks and growth."""

import errno
import itertools
import os
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

import harness
from harness.store import schema
from harness.store.runs import Run
from harness.store.writer import Writer, tidy
from solvers import InputError
from solvers.grid import Axis

_clock = itertools.count(1)


def write(output, tasks, axes=None, objective=1.0):
    axes = axes or {}
    columns = schema.results_with(Axis(name, type(value), None) for name, value in axes.items())
    writer = Writer(output, columns, Run([], 0, 0))
    for task in tasks:
        row = {"task": task, "objective": objective, "finished": next(_clock), **axes}
        writer.add_row([row.get(name) for name in columns.names])
    writer.flush()


def plain(output, folder="results"):
    return pd.read_parquet(output / folder).sort_values("task", ignore_index=True)


def test_a_new_axis_reaches_every_part(tmp_path):
    write(tmp_path, "a", {"n": 5})
    write(tmp_path, "b", {"m": 2, "n": 6})
    write(tmp_path, "c", {"n": "many"})
    assert plain(tmp_path)["n"].tolist() == ["5", "6", "many"]
    assert plain(tmp_path)["m"].fillna(0).tolist() == [0, 2, 0]


def test_the_number_of_files_stays_bounded(tmp_path):
    for task in range(40):
        write(tmp_path, [str(task)])
        assert len(list((tmp_path / "results").iterdir())) <= 16
    assert len(plain(tmp_path)) == 40


def test_a_full_disk_is_one_clear_error_and_damages_nothing(tmp_path, monkeypatch):
    write(tmp_path, "ab")

    def half_written(table, file, **options):
        file.write(b"PAR1")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(pq, "write_table", half_written)
    with pytest.raises(InputError, match="No space left on device"):
        write(tmp_path, "c")
    assert plain(tmp_path)["task"].tolist() == ["a", "b"]
    assert len(list((tmp_path / "results").iterdir())) == 1


@pytest.mark.parametrize("operation", ["replace", "unlink"])
@pytest.mark.parametrize("survived", range(4))
def test_a_crash_at_any_step_of_tidying_loses_no_row(tmp_path, monkeypatch, operation, survived):
    for tasks, objective in [("ab", 1.0), ("c", 1.0), ("d", 1.0), ("e", 1.0), ("bc", 2.0)]:
        write(tmp_path, tasks, objective=objective)
    real, calls = getattr(Path, operation), itertools.count()

    def crashing(*arguments, **options):
        if next(calls) >= survived:
            raise KeyboardInterrupt
        return real(*arguments, **options)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, operation, crashing)
        tidy(tmp_path)
    assert harness.load_results(tmp_path).sort_values("task")["objective"].tolist() == [
        1,
        2,
        2,
        1,
        1,
    ]
    tidy(tmp_path)
    assert plain(tmp_path)["objective"].tolist() == [1, 2, 2, 1, 1]
    assert {"b", "c"} <= set(plain(tmp_path, "superseded").query("objective == 1")["task"])


def test_a_damaged_part_is_named(tmp_path):
    write(tmp_path, "a")
    (tmp_path / "results" / "part-x.parquet").write_bytes(b"nonsense")
    with pytest.raises(InputError, match=r"part-x\.parquet cannot be read"):
        harness.load_results(tmp_path)
