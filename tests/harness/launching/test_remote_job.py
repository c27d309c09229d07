"""A job that Hydra's launcher runs in another process."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("outcome", "code", "words"),
    [
        (
            "JobOutcome([Tally('out', 2, 1, failures=Counter({('f', 'slip'): 1}))], [])",
            1,
            "f: slip",
        ),
        ("JobOutcome([], [], 'the disk is full')", 2, "error: the disk is full"),
        ("1 / 0", 1, "ZeroDivisionError"),
        ("JobOutcome([Tally('out', 2)], [])", 0, ""),
    ],
)
def test_a_jobs_process_ends_with_the_status_of_its_work(outcome, code, words):
    """As under Hydra, the job's exception is caught, and the program goes on to its end."""
    program = f"""from collections import Counter
from contextlib import suppress
from harness.launching.remote_job import RemoteJob, JobOutcome
from harness.sweep.tally import Tally
RemoteJob._outcome = lambda _: {outcome}
with suppress(Exception):
    RemoteJob(None, are_trials=False, owns_process=True)(None)
print("result written")"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (code, "result written\n") and words in done.stderr
