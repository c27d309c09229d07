"""What Slurm says of the job that this process runs in."""

import os
import re
import subprocess
from functools import cache


def job() -> str | None:
    """Stays the same when the job is requeued. Each task of an array has its own."""
    number = os.environ.get("SLURM_JOB_ID")
    return f"{os.environ.get('SLURM_CLUSTER_NAME', '')}:{number}" if number else None


def restarts() -> int:
    return _number("SLURM_RESTART_COUNT")


def job_seconds() -> int | None:
    """How long the job can last, if it has a limit and that can be learnt."""
    if not (number := os.environ.get("SLURM_JOB_ID")):
        return None
    start, end = _number("SLURM_JOB_START_TIME"), _number("SLURM_JOB_END_TIME")
    return end - start if 0 < start < end else _asked_seconds(number)


@cache
def _asked_seconds(number: str) -> int | None:
    command = ["squeue", "--noheader", f"--jobs={number}", "--format=%l"]
    try:
        answer = subprocess.run(command, capture_output=True, text=True, timeout=5, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return None
    if not (limit := re.match(r"\s*(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)", answer.stdout)):
        return None
    days, hours, minutes, seconds = map(int, limit.groups("0"))
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def _number(variable: str) -> int:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else 0
