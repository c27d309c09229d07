"""The record of each run: its command, configs, versions and progress, as runs/<id>.json."""

import json
import os
import re
import shlex
import sys
import time
import uuid
from dataclasses import asdict, dataclass, field, fields
from functools import lru_cache
from pathlib import Path
from typing import Any

import psutil

from harness.machine import environment, slurm
from harness.messages.warning import warn
from harness.store.json_types import fits
from harness.store.parts import write_atomically
from harness.store.schema import FORMAT_VERSION
from solvers import InputError
from solvers.hosting import retrying_stale

_SILENCE_SECONDS = 120
_LATEST_TIME = 2**33  # seconds since 1970; some systems cannot show a later date
_DECIMAL = re.compile(r"-?[0-9]+(\.[0-9]+)?(E[-+][0-9]{1,5})?")
#: In a record, the entries of the fields that `Run` types loosely.
_ENTRIES = {
    "files": list[tuple[str, str, str, str | None]],
    "known": list[tuple[str, str, str | None, float | str | None, bool]],
}


@dataclass
class Run:
    configs: list[dict[str, Any]]
    #: Tasks in the plan, those of them that were reused, and those that this run has finished.
    total: int
    reused: int
    done: int = 0
    failed: int = 0
    state: str = "running"
    workers: int = 0
    oversubscribed: bool = False
    #: Worker time, from the end of compiling on, that was spent on tasks and that was there.
    busy_seconds: float = 0.0
    worker_seconds: float = 0.0
    #: The data files and native libraries that users' modules loaded; see `planning.loaded_files`.
    loaded: dict[str, dict[str, str | None]] = field(default_factory=dict)
    #: The problem, id, path and digest of each instance file.
    files: list[Any] = field(default_factory=list)
    #: The problem, name, digest, published value and its proof of each instance; see `store.known`.
    known: list[Any] = field(default_factory=list)
    id: str = field(
        default_factory=lambda: f"{time.strftime('%Y%m%dT%H%M%S')}-{uuid.uuid4().hex[:6]}"
    )
    command: str = field(default_factory=lambda: shlex.join(["schedbench", *sys.argv[1:]]))
    started: float = field(default_factory=time.time)
    updated: float = field(default_factory=time.time)
    pid: int = field(default_factory=os.getpid)
    host: str = field(default_factory=lambda: environment.machine().host)
    cpu: str = field(default_factory=lambda: environment.machine().cpu)
    versions: dict[str, str | None] = field(default_factory=environment.versions)
    #: The Slurm job that it ran in, and how often that had been requeued.
    slurm_job: str | None = field(default_factory=slurm.job)
    slurm_restarts: int = field(default_factory=slurm.restarts)
    format_version: int = FORMAT_VERSION
    #: By host: the most `workers` at once, and the `cpus` and `physical_cores` they could use.
    machines: dict[str, dict[str, int]] = field(default_factory=dict)
    #: How its Ray started, and which ways of compiling its workers took; see docs/results.md.
    ray_start: str | None = None
    compilers: list[str] = field(default_factory=list)

    def count_cores(self, workers: list[tuple[str, dict[int, str]]]) -> None:
        """From each worker's host and its `environment.physical_cores`."""
        for host in {host for host, _ in workers}:
            here = [cores for name, cores in workers if name == host]
            cpus = {cpu: core for cores in here for cpu, core in cores.items()}
            if len(here) > self.machines.get(host, {}).get("workers", 0):
                counts = {"cpus": len(cpus), "physical_cores": len(set(cpus.values()))}
                self.machines[host] = {"workers": len(here), **counts}

    def save(self, output: Path) -> None:
        self.updated = time.time()
        text = json.dumps(asdict(self), indent=1).encode()
        write_atomically(output / "runs" / f"{self.id}.json", lambda file: file.write(text))

    def observed_state(self) -> str:
        """A run that was killed could not say so."""
        if self.state != "running":
            return self.state
        if self.host != environment.machine().host:
            return "running" if time.time() - self.updated < _SILENCE_SECONDS else "killed"
        try:
            process = psutil.Process(self.pid)
            alive = process.status() != psutil.STATUS_ZOMBIE
            return "running" if alive and process.create_time() <= self.started + 2 else "killed"
        except psutil.Error:
            return "killed"


def load_runs(output: Path) -> list[Run]:
    """Oldest first."""
    runs = (_as_run(data) for data in load_records(output).values())
    return sorted(runs, key=lambda run: run.started)


@retrying_stale
def load_records(output: Path) -> dict[Path, dict[str, Any]]:
    """The JSON of each run. A damaged record draws a warning: the rows do not depend on it."""
    records = {}
    for path in (output / "runs").glob("[!.]*.json"):
        content = path.read_bytes()
        try:
            records[path] = _checked(json.loads(content), path)
        except InputError:
            raise
        except (ValueError, RecursionError) as error:
            reason = str(error) if content.strip() else "it is empty"
            _warn_once(path.absolute(), path.stat().st_mtime_ns, reason)
    return records


def _checked(data: Any, path: Path) -> dict[str, Any]:
    """Raises ValueError with a reason if it is damaged."""
    if not isinstance(data, dict) or not fits(data.get("format_version"), int):
        raise ValueError("it is not the record of a run")
    if data["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} is from a newer version; upgrade schedbench, or move it out of that folder"
        )
    for name in ("configs", "total", "reused", "id", "started", "updated"):
        if name not in data:
            raise ValueError(f"'{name}' is missing")
    kinds = {each.name: each.type for each in fields(Run)} | _ENTRIES
    wrong = [name for name, kind in kinds.items() if name in data and not fits(data[name], kind)]
    if wrong := wrong or _out_of_range(data):
        raise ValueError(f"'{wrong[0]}' has a wrong value")
    return data


def _out_of_range(data: dict[str, Any]) -> list[str]:
    names = [name for name in ("started", "updated") if not 0 <= data[name] < _LATEST_TIME]
    counts = {"workers", "cpus", "physical_cores"}
    if any(counts - each.keys() for each in data.get("machines", {}).values()):
        names.append("machines")
    texts = (value for *_, value, _ in data.get("known", ()) if isinstance(value, str))
    if not all(map(_DECIMAL.fullmatch, texts)):
        names.append("known")
    return names


def _as_run(data: dict[str, Any]) -> Run:
    return Run(**{each.name: data[each.name] for each in fields(Run) if each.name in data})


@lru_cache(maxsize=1024)
def _warn_once(path: Path, modified: int, reason: str) -> None:
    warn(
        f"{path} is damaged and is ignored ({reason}). The results are intact; move the file out "
        "of that folder. If its run had known=..., repeat the command to keep those values"
    )
