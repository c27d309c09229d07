"""The store under crashes, full disks and growth."""

import errno
import itertools
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import polars as pl
import pytest

import harness
from harness.store import parts
from harness.store.writer import tidy
from solvers import InputError
from tests.harness.store.stored_rows import plain, write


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
    before = sorted(tmp_path.glob("results/*"))

    def half_written(content, size, file):
        file.write(b"PAR1")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(parts, "write_padded", half_written)
    with pytest.raises(InputError, match="No space left on device"):
        write(tmp_path, "c")
    assert plain(tmp_path)["task"].tolist() == ["a", "b"]
    assert sorted(tmp_path.glob("results/*")) == before
    assert not list(tmp_path.rglob("*.draft"))


@pytest.mark.parametrize("operation", ["replace", "unlink"])
@pytest.mark.parametrize("survived", range(4))
def test_a_crash_at_any_step_of_tidying_loses_no_row(tmp_path, monkeypatch, operation, survived):
    monkeypatch.setattr(parts, "_FIRST_PART_BYTES", 0)  # a part for each write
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


def test_polars_reads_every_row_once_while_rows_are_added(tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "_FIRST_PART_BYTES", 2**15)
    write(tmp_path, ["0"])

    def run():
        for start in range(1, 3001, 100):
            write(tmp_path, map(str, range(start, start + 100)))
        tidy(tmp_path)

    with ThreadPoolExecutor(1) as pool:
        running, seen = pool.submit(run), 0
        for source in itertools.cycle(["results", "results/*.parquet"]):
            finished = running.done()
            tasks = pl.read_parquet(tmp_path / source)["task"]
            assert tasks.n_unique() == len(tasks) >= seen
            seen = len(tasks)
            if finished:
                break
        running.result()
    assert seen == 3001


def test_a_listing_of_results_stays_true_through_writing_and_tidying(tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "_FIRST_PART_BYTES", 2**15)
    write(tmp_path, "a")
    sizes, real = {}, os.fsync

    def look(descriptor):
        now = {path: path.stat().st_size for path in (tmp_path / "results").iterdir()}
        assert sizes.items() <= now.items() and {path.suffix for path in now} == {".parquet"}
        sizes.update(now)
        real(descriptor)

    monkeypatch.setattr(os, "fsync", look)
    batches = [[os.urandom(30).hex() for _ in range(200)] for _ in range(6)]
    for batch in batches * 2:
        write(tmp_path, batch)
    assert tidy(tmp_path) == 1200
    write(tmp_path, "b")
    assert len(sizes) > 3 and len(pl.read_parquet(tmp_path / "results")) == 1202


def test_parts_agree_on_their_columns_while_a_new_one_is_drafted(tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "_FIRST_PART_BYTES", 0)
    for task in "abc":
        write(tmp_path, task, {"n": 5})
    counts = []
    monkeypatch.setattr(
        os, "fsync", lambda _: counts.append(len(pl.read_parquet(tmp_path / "results")))
    )
    write(tmp_path, "d", {"n": "many", "m": 2})
    assert set(counts) == {3, 4}


def test_results_may_lie_on_another_disk(tmp_path, monkeypatch):
    real, refused = os.replace, []

    def within_a_folder(source, target):
        if Path(source).parent != Path(target).parent:
            refused.append(target)
            raise OSError(errno.EXDEV, os.strerror(errno.EXDEV))
        return real(source, target)

    for name in ("replace", "rename"):
        monkeypatch.setattr(os, name, within_a_folder)
    write(tmp_path, "a")
    write(tmp_path, "b")
    assert refused and plain(tmp_path)["task"].tolist() == ["a", "b"]
