"""The keys of a run. conf/config.yaml explains each one."""

from dataclasses import dataclass, field
from typing import Any

from harness.config.tables import parse_tables
from solvers import InputError
from solvers.hosting import Solver, unknown

SPLIT_MODES = ("auto", "always", "never")
MEASURES = ("objective", "log_objective", "seconds", "cpu_seconds", "nodes", "unsolved")


@dataclass
class RayConfig:
    num_cpus: int | None = None
    address: str | None = None


@dataclass
class Family:
    """One grid of an experiment that has several."""

    problem: str | None = None
    grid: dict[str, Any] = field(default_factory=dict)
    algorithms: list[str] | None = None


@dataclass
class RunConfig:
    name: str | None = None
    problem: str | None = None
    grid: dict[str, Any] = field(default_factory=dict)
    families: dict[str, Family] = field(default_factory=dict)
    only: Any = None
    instances: Any = None
    set: dict[str, Any] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    known: str | None = None
    known_proven: bool = False
    replicates: int = 1
    same_draws: Any = None
    repeats: int = 1
    seed: int = 0
    algorithms: Any = None
    params: dict[str, Any] = field(default_factory=dict)
    programs: dict[str, list[str]] = field(default_factory=dict)
    needs: dict[str, Any] = field(default_factory=dict)
    plugins: Any = None
    time_limit: float | None = None
    memory_limit: float | None = None
    setup_limit: float = 600.0
    split: str = "auto"
    retries: int = 3
    keep_stale: bool = False
    force: bool = False
    redo: Any = None
    recheck: int = 3
    dry_run: bool = False
    shard: str | None = None
    output: str | None = None
    ray: RayConfig = field(default_factory=RayConfig)
    measure: Any = None
    tables: dict[str, Any] | None = field(default_factory=dict)


def validate(config: RunConfig) -> None:
    check_solve_limits(config.time_limit, config.memory_limit, config.split)
    least = {"replicates": 1, "repeats": 1, "seed": 0, "retries": 0, "recheck": 0}
    for key, minimum in least.items():
        if not minimum <= getattr(config, key) < 2**63:
            raise InputError(f"{key} must be at least {minimum}, not {getattr(config, key)}")
    if not config.setup_limit > 0:
        raise InputError(f"setup_limit must be a number above 0, not {config.setup_limit}")
    if config.ray.num_cpus is not None and config.ray.num_cpus < 1:
        raise InputError(f"ray.num_cpus must be at least 1, not {config.ray.num_cpus}")
    if config.output is not None and not config.output.strip():
        raise InputError("output is empty; it must name the output folder")
    if config.known is not None and not config.known.strip():
        raise InputError("known is empty; it must name a file of published values")
    for measure in as_list(config.measure):
        if measure not in MEASURES and not str(measure).startswith("metrics."):
            raise unknown("measure", measure, [*MEASURES, "metrics.NAME"])
    shard_of(config)
    parse_tables(config.tables)


def check_solve_limits(time_limit: Any, memory_limit: Any, split: Any) -> None:
    Solver.check_limits(time_limit, memory_limit)
    if split not in SPLIT_MODES:
        raise unknown("value of split", split, SPLIT_MODES)


def shard_of(config: RunConfig) -> tuple[int, int]:
    """(I, N) of `shard=I/N`."""
    index, _, count = (config.shard or "0/1").partition("/")
    if not (index.isdecimal() and count.isdecimal() and int(index) < int(count)):
        raise InputError(f"shard must be I/N with I from 0 to N-1, not '{config.shard}'")
    return int(index), int(count)


def as_list(value: Any) -> list[Any]:
    """Keys that take a list also take one value."""
    return [] if value is None else value if isinstance(value, list) else [value]
