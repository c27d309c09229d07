"""A sweep whose locks another process keeps."""

import fcntl
import signal

from tests.command_line import start

WAITING = """
import sys
from pathlib import Path
from solvers.hosting import file_lock

if worker := sys.modules.get("harness.execution.worker.solver_process"):
    worker._QUIET_WAIT_SECONDS = 0.1

def waiting(instance):
    with file_lock(Path({lock!r})):  # as a compilation does
        return instance.jobs
"""


def line_with(words, process):
    return next(line for line in process.stdout if words in line)


def test_a_sweep_names_each_lock_and_a_stop_says_what_was_not_stored(tmp_path):
    workers_lock, outputs_lock = tmp_path / "lock", tmp_path / "out" / ".lock"
    (tmp_path / "mine.py").write_text(WAITING.format(lock=str(workers_lock)))
    sweep = ["problem=weighted_tardiness", "grid.n=4", "replicates=1", "ray.num_cpus=1"]
    sweep += ["algorithms=[mine.py:waiting]", "output=out"]
    outputs_lock.parent.mkdir()
    with workers_lock.open("w") as of_worker, outputs_lock.open("w") as of_output:
        fcntl.flock(of_worker, fcntl.LOCK_EX)
        driver = start("run", *sweep, cwd=tmp_path)
        try:
            assert str(workers_lock) in line_with("is waiting for the lock", driver)
            fcntl.flock(of_output, fcntl.LOCK_EX)
            fcntl.flock(of_worker, fcntl.LOCK_UN)
            assert "out/.lock" in line_with("waiting for the lock", driver)
            driver.send_signal(signal.SIGTERM)
            printed = driver.communicate(timeout=60)[0]
        finally:
            driver.kill()
    assert driver.returncode == 128 + signal.SIGTERM and "Traceback" not in printed
    assert "1 finished result could not be stored" in printed
    assert "Stopped with 0 new results stored" in printed
    assert not (tmp_path / "out" / "results").exists()
