"""Long sweeps: how busy the workers are, what kills cost, and how the harness scales."""

import os
import random
import subprocess
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.common import COMMAND, TINY, last_record, run, show
from tests.end_to_end.ray_nodes import ray_nodes

MIXED = ["experiment=he2023", "grid.n=100", "grid.m=[8,10,12,13]", "grid.workload=[1,100]"]
_RESULT_COLUMNS = ["task", "instance_digest", "status", "objective", "lower_bound", "nodes"]


def busy(scratch: Path) -> None:
    record = run(scratch, *MIXED, "replicates=80", "ray.num_cpus=2").record
    seconds = pd.read_parquet(scratch / "results")["seconds"]
    spread = f"{len(seconds):,} tasks of {seconds.min() * 1e3:.1f} ms to {seconds.max():.1f} s"
    show(f"workers busy, {spread}", f"{record['busy_seconds'] / record['worker_seconds']:.1%}")


def kills(scratch: Path) -> None:
    sweep = [*MIXED, "replicates=700", "split=never", "retries=20"]
    run(scratch / "calm", *sweep)
    rng, done, output = random.Random(0), Counter(), scratch / "troubled"
    victims = ["driver", "solver process", "worker", "node"] * 5
    rng.shuffle(victims)
    with ray_nodes(2) as nodes:
        command = [*COMMAND, *sweep, f"output={output}", f"ray.address={nodes.address}"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        driver, record = None, None
        for victim in victims:
            driver = driver or subprocess.Popen(command, env=os.environ | nodes.env, **quiet)
            while driver.poll() is None and not _has_progressed(output, driver.pid, record):
                time.sleep(0.1)
            time.sleep(rng.uniform(0, 2))
            if driver.poll() is not None:
                break
            record = last_record(output)
            if victim == "driver":
                driver.kill()
                driver.wait()
                driver = None
            elif victim == "node":
                nodes.kill_oldest()
                nodes.add()
            else:
                mark = "ray::Supervisor" if victim == "worker" else "solver_process"
                rng.choice(_processes(nodes.pid, mark)).kill()
            done[victim] += 1
        code = (driver or subprocess.Popen(command, env=os.environ | nodes.env, **quiet)).wait()
    same = code == 0 and _table(output).equals(_table(scratch / "calm"))
    show(f"{done.total()} kills: {dict(done)}", "same table" if same else "TABLES DIFFER")


def volume(scratch: Path) -> None:
    for tasks in (100_000, 1_000_000):
        output, sweep = scratch / str(tasks), [*TINY, f"replicates={tasks // 2}"]
        first, again = run(output, *sweep), run(output, *sweep)
        files = len(list(output.rglob("*.parquet")))
        memory = f"driver {max(first.driver_mib, again.driver_mib):.0f} MiB"
        show(f"{tasks:,} tasks", f"{first.seconds:.1f} s, {memory}, {files} Parquet files")
        show(
            "  resumed with nothing to do",
            f"{again.seconds:.1f} s, {again.seconds / first.seconds:.1%}",
        )
        began = time.perf_counter()
        subprocess.run([*COMMAND[:-1], "report", output], check=True, stdout=subprocess.DEVNULL)
        show("  report", f"{time.perf_counter() - began:.1f} s")


def _has_progressed(output: Path, pid: int, before: dict | None) -> bool:
    now = last_record(output)
    earlier = before["done"] if before and before["pid"] == pid else 0
    return now.get("pid") == pid and now["done"] > earlier


def _processes(root: int, mark: str) -> list[psutil.Process]:
    while True:
        found = []
        for process in psutil.Process(root).children(recursive=True):
            with suppress(psutil.Error):
                found += [process] if mark in " ".join(process.cmdline()) else []
        if found:
            return found
        time.sleep(0.1)


def _table(output: Path) -> pd.DataFrame:
    table = pd.read_parquet(output / "results").sort_values("task", ignore_index=True)
    return table[_RESULT_COLUMNS].assign(sequence=table["sequence"].map(tuple))
