"""Running the real command, and printing what was measured."""

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil

COMMAND = [sys.executable, "-m", "harness", "run"]
TINY = ["experiment=lv2024", "grid.n=10", "grid.rate=[0.05,0.15]", "grid.ready=[1,100]"]
TINY += ["algorithms=[dispatch,neh]"]


class Measured(NamedTuple):
    seconds: float
    driver_mib: float
    record: dict


def run(output: Path, *overrides: str) -> Measured:
    began, peak = time.perf_counter(), 0
    driver = psutil.Popen([*COMMAND, *overrides, f"output={output}"], stdout=subprocess.DEVNULL)
    while driver.poll() is None:
        try:
            peak = max(peak, driver.memory_info().rss)
        except psutil.Error:
            break
        time.sleep(0.05)
    if driver.wait():
        raise SystemExit(f"the run into {output} failed")
    return Measured(time.perf_counter() - began, peak / 2**20, last_record(output))


def last_record(output: Path) -> dict:
    records = [json.loads(path.read_text()) for path in (output / "runs").glob("[!.]*.json")]
    return max(records, key=lambda record: record["started"], default={})


def show(what: str, value: str) -> None:
    print(f"  {what:<76} {value}", flush=True)
