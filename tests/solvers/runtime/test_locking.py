"""The lock and the store on file systems that refuse `flock` or answer ESTALE."""

import errno
import fcntl
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import harness
from harness.store import parts
from harness.store.runs import load_runs
from solvers import InputError
from solvers.runtime import locking
from tests.harness.store.stored_rows import plain, write

HOLDER = """
import fcntl, pathlib, runpy, socket, sys
def refuse(*_):
    raise OSError(524, "refused")
fcntl.flock, socket.gethostname = refuse, lambda: sys.argv[3]
lock = runpy.run_path(sys.argv[1])["file_lock"]
lock.__wrapped__.__globals__["_HEARTBEAT_SECONDS"] = 0.01
with lock(pathlib.Path(sys.argv[2])):
    print("held", flush=True)
    sys.stdin.read()
"""


def failing(function, code, when):
    def stand_in(*args, **kwargs):
        if when():
            raise OSError(code, os.strerror(code))
        return function(*args, **kwargs)

    return stand_in


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, 524])
def test_writers_lose_nothing_where_flock_is_refused_to_most(tmp_path, monkeypatch, code):
    refused = failing(fcntl.flock, code, lambda: not threading.current_thread().name.endswith("_0"))
    monkeypatch.setattr(fcntl, "flock", refused)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda task: write(tmp_path, task), "abcdefgh"))
    assert "".join(plain(tmp_path)["task"]) == "abcdefgh"
    assert [path.name for path in tmp_path.glob(".*")] == [".lock"]


@pytest.mark.parametrize("is_here", [True, False])
def test_a_holder_keeps_its_lock_until_it_is_killed(tmp_path, monkeypatch, is_here):
    """On this machine even a suspended one does."""
    monkeypatch.setattr(locking, "_TAKEOVER_SECONDS", 0.05 if is_here else 0.5)
    host = os.uname().nodename if is_here else "elsewhere"
    command = [sys.executable, "-c", HOLDER, locking.__file__, tmp_path / "lock", host]
    taken = threading.Event()

    def take():
        with locking.file_lock(tmp_path / "lock"):
            taken.set()

    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        try:
            assert holder.stdout.readline() == b"held\n"
            if is_here:
                holder.send_signal(signal.SIGSTOP)
            threading.Thread(target=take, daemon=True).start()
            assert not taken.wait(0.3 if is_here else 0.9)
        finally:
            holder.kill()
        assert taken.wait(20)


def test_a_released_version_without_flock_is_kept_out_and_keeps_us_out(tmp_path):
    """It takes the lock by this rename, so the layout on disk must not change."""
    lock, held, draft = tmp_path / "lock", tmp_path / "lock.held", tmp_path / "draft"
    draft.mkdir()
    (draft / "0123456789abcdef-4711-1700000000-0123456789ab").touch()
    with locking.file_lock(lock), pytest.raises(OSError) as refusal:
        draft.rename(held)
    assert refusal.value.errno in (errno.ENOTEMPTY, errno.EEXIST)
    draft.rename(held)
    with (
        pytest.raises(locking.StoppedWaiting, match="process 4711 on another machine"),
        locking.LockWaits(print, lambda: True, patience=0.1),
        locking.file_lock(lock),
    ):
        pass


@pytest.fixture(params=["flock", "marker"])
def held_lock(request, tmp_path, monkeypatch):
    """A lock that is held in either way, and the words for its holder."""
    monkeypatch.setattr(locking, "_PATIENCE_SECONDS", 0.1)
    path = tmp_path / "lock"
    if request.param == "flock":
        with path.open("w") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield path, "another process"
        return
    command = [sys.executable, "-c", HOLDER, locking.__file__, path, os.uname().nodename]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"held\n"
        yield path, f"process {holder.pid}"


def test_a_long_wait_names_the_lock_once_and_a_stop_ends_it(held_lock):
    path, holder = held_lock
    said, answers = [], iter([False, False, False, True])
    waits = locking.LockWaits(said.append, lambda: next(answers))
    with pytest.raises(locking.StoppedWaiting, match=holder), waits, locking.file_lock(path):
        pass
    assert said == [f"waiting for the lock {path}, which {holder} holds"]


def test_a_program_that_only_solves_hears_of_the_wait_and_can_interrupt_it(held_lock):
    path, holder = held_lock
    program = f"""import pathlib
from solvers.runtime import locking
locking._PATIENCE_SECONDS = 0.1
locking.file_lock(pathlib.Path({str(path)!r})).__enter__()"""
    with subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.PIPE) as waiter:
        said = waiter.stderr.readline().decode()
        waiter.send_signal(signal.SIGINT)
        assert waiter.wait(20) == -signal.SIGINT
    assert said == f"waiting for the lock {path}, which {holder} holds\n"


def test_a_stop_still_waits_for_a_short_write_of_another_run(tmp_path, monkeypatch):
    monkeypatch.setattr(locking, "_PATIENCE_SECONDS", 60)
    said = []
    with (tmp_path / ".lock").open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        threading.Timer(0.3, file.close).start()
        with locking.LockWaits(said.append, lambda: True):
            write(tmp_path, "a")
    assert plain(tmp_path)["task"].tolist() == ["a"] and not said


def test_a_writer_that_was_taken_for_dead_overwrites_nothing(tmp_path, monkeypatch):
    write(tmp_path, "a")
    write_padded = parts.write_padded

    def robbed(*args):
        for marker in (tmp_path / ".lock.held").iterdir():
            marker.unlink()
        write_padded(*args)

    monkeypatch.setattr(parts, "write_padded", robbed)
    with pytest.raises(InputError, match="another machine took its lock"):
        write(tmp_path, "b")
    assert plain(tmp_path)["task"].tolist() == ["a"]


@pytest.mark.parametrize(
    ("owner", "name"),
    [(pq, "read_schema"), (pq, "ParquetFile"), (Path, "open"), (os, "replace"), (fcntl, "flock")],
)
def test_a_stale_handle_is_tried_again(tmp_path, monkeypatch, owner, name):
    write(tmp_path, "a")
    calls = []

    def every_fourth():
        calls.append(name)
        return len(calls) % 4 == 1

    monkeypatch.setattr(owner, name, failing(getattr(owner, name), errno.ESTALE, every_fourth))
    write(tmp_path, "b")
    assert sorted(harness.load_results(tmp_path)["task"]) == ["a", "b"]
    assert len(load_runs(tmp_path)) == 2 and len(calls) > 1
