"""Driving the real command line."""

import json
import os
import subprocess
import sys

import pandas as pd

COMMAND = [sys.executable, "-P", "-m", "harness"]  # as the script: no working folder on the path


def schedbench(*arguments, cwd, expect=0, env=None):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=300,
        env=os.environ | (env or {}),
    )
    printed = done.stdout + done.stderr
    assert done.returncode == expect, printed
    assert "Traceback" not in printed
    return printed


def start(*arguments, cwd, env=None):
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=os.environ | (env or {}),
    )


def rows(output):
    """As a user without schedbench reads them."""
    table = pd.read_parquet(output / "results")
    return table.sort_values(["instance_id", "algorithm", "params"], ignore_index=True)


def last_run(output):
    records = [json.loads(path.read_text()) for path in (output / "runs").glob("[!.]*.json")]
    return max(records, key=lambda record: record["started"], default={"done": 0})
