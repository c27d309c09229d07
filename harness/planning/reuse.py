"""Whether a stored row still answers a task."""

import math
from collections.abc import Callable
from enum import Enum
from pathlib import Path
from typing import Any

import pyarrow.compute as pc

from harness.config.schema import RunConfig, as_list
from harness.machine import slurm
from harness.planning.loaded_files import loaded_files_differ
from harness.planning.tasks import SHORT_OF_MEMORY, InstanceSource, Setting, is_named, task_key
from harness.store import reading
from harness.store.runs import Run, load_runs
from solvers.hosting import Solver

_COLUMNS = ["task", "status", "code", "instance_digest", "seconds", "time_limit", "memory_limit"]
_COLUMNS += ["solver_cores", "run", "message", "objective"]
# An algorithm that watches the clock itself stops a little early, and reports `feasible`.
_USED_ITS_TIME = 0.9
_FINISHED = ("optimal", "feasible", "infeasible")


class Decision(Enum):
    REUSED = "reused"
    KEPT_STALE = "reused although the code changed"
    NEW = "new"
    FAILED = "failed before"
    CHANGED = "whose code or instance changed"
    HIGHER_LIMIT = "that reached a lower limit"
    OTHER_CORES = "that had another number of cores"
    SHORT_OF_MEMORY = "whose machine was short of memory"
    FORCED = "forced"


class StoredRows:
    """An output's rows and instances, in as little memory as the decision needs."""

    def __init__(self, output: Path) -> None:
        self._rows = rows = reading.current_rows(output, _COLUMNS).combine_chunks()
        self._index = {key: index for index, key in enumerate(rows["task"].to_pylist())}
        self._codes = _shared_strings(rows["code"])
        self._cores = rows["solver_cores"].to_pylist()
        self._statuses = _shared_strings(rows["status"])
        used = pc.greater_equal(rows["seconds"], pc.multiply(rows["time_limit"], _USED_ITS_TIME))
        self._used_its_time = used.to_pylist()
        self._seconds = rows["seconds"].to_numpy()
        self._runs = _shared_strings(rows["run"])
        runs = load_runs(output)
        self._loaded = {run.id: run.loaded for run in runs if run.loaded}
        self._already_forced = {run.id for run in runs if _forced_before_a_requeue(run)}
        self._differing: dict[tuple[str, str], bool] = {}
        self._output = output
        self._instances: set[str] | None = None

    def lacks_instance(self, source: InstanceSource) -> bool:
        if self._instances is None:
            self._instances = reading.stored_origins(self._output)
        return source.key + source.origin not in self._instances

    def decision(
        self, source: InstanceSource, setting: Setting, config: RunConfig, digest: Callable[[], str]
    ) -> Decision:
        row = self._index.get(task_key(source, setting))
        if row is None:
            return Decision.NEW
        status, same_code = self._statuses[row], self._codes[row] == setting.code
        if self._runs[row] in self._loaded:
            same_code = same_code and not self._files_differ(self._runs[row], source, setting)
        is_redone = config.redo and is_named(as_list(config.redo), source.problem, setting)
        if (config.force or is_redone) and self._runs[row] not in self._already_forced:
            return Decision.FORCED
        if status in ("error", "invalid"):
            return Decision.FAILED
        if self._cores[row] != setting.cores and "solver_cores" not in source.cell:
            return Decision.OTHER_CORES
        if not same_code and (not config.keep_stale or status == "skipped"):
            return Decision.CHANGED
        # The code includes the generator, so a drawn instance needs no second look if it is equal.
        look = source.content is not None or not same_code
        if look and self._rows["instance_digest"][row].as_py() != digest():
            return Decision.CHANGED
        if self._timed_out(row) and self._raised("time_limit", row, setting):
            return Decision.HIGHER_LIMIT
        if status == "memory_limit" and self._raised("memory_limit", row, setting):
            return Decision.HIGHER_LIMIT
        if status == "memory_limit" and SHORT_OF_MEMORY in (
            self._rows["message"][row].as_py() or ""
        ):
            return Decision.SHORT_OF_MEMORY
        return Decision.REUSED if same_code else Decision.KEPT_STALE

    def seconds_if_finished(self, source: InstanceSource, setting: Setting) -> float:
        """Of a task's row; infinite if it was skipped, or a limit cut it short."""
        row = self._index[task_key(source, setting)]
        is_finished = self._statuses[row] in _FINISHED and not self._timed_out(row)
        return float(self._seconds[row]) if is_finished else math.inf

    def row(self, source: InstanceSource, setting: Setting) -> dict[str, Any]:
        index = self._index[task_key(source, setting)]
        return {name: self._rows[name][index].as_py() for name in _COLUMNS}

    def _timed_out(self, row: int) -> bool:
        status = self._statuses[row]
        return status == "time_limit" or (status == "feasible" and bool(self._used_its_time[row]))

    def _files_differ(self, run: str, source: InstanceSource, setting: Setting) -> bool:
        if (run, setting.code) not in self._differing:
            solvers = (Solver(source.problem, each) for each in setting.references)
            differing = (loaded_files_differ(self._loaded[run], solver) for solver in solvers)
            self._differing[run, setting.code] = any(differing)
        return self._differing[run, setting.code]

    def _raised(self, limit: str, row: int, setting: Setting) -> bool:
        before, now = self._rows[limit][row].as_py(), getattr(setting, limit)
        return (now or math.inf) > before if before else now is not None


def _forced_before_a_requeue(run: Run) -> bool:
    """Its rows are what this very job was to make; forcing them again might never end."""
    is_earlier = run.slurm_job == slurm.job() and run.slurm_restarts < slurm.restarts()
    was_forced = any(each.get("force") or each.get("redo") for each in run.configs)
    return bool(run.slurm_job) and is_earlier and was_forced


def _shared_strings(column: object) -> list[str]:
    values = pc.unique(column)
    names = values.to_pylist()
    return [names[index] for index in pc.index_in(column, values).to_pylist()]
