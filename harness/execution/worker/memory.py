"""Deciding which solve has to go when a machine runs short of memory.

Ray's own monitor kills a worker of its choosing, which need not be the one whose child took it.
"""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from harness.planning.tasks import SHORT_OF_MEMORY
from solvers.hosting import cgroup_folders

#: MiB. A solve that took less is not the cause, and its death would not help.
_LEAST_TO_BLAME = 64
#: How long the supervisors of a machine get to state their solves' shares, and these count.
_STATING_SECONDS, _FRESH_SECONDS = 0.1, 0.6
#: The files of a cgroup's limit and use, and the part of that use which the system can drop.
_CGROUP_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def is_short() -> bool:
    return share_in_use() > threshold()


def threshold() -> float:
    """Ray's setting. Where its monitor runs too, we have to be first."""
    ahead = 0.0 if os.environ.get("RAY_memory_monitor_refresh_ms") == "0" else 0.01  # noqa: SIM112
    return float(os.environ.get("RAY_memory_usage_threshold", 0.95)) - ahead  # noqa: SIM112


def share_in_use() -> float:
    """Of the machine's memory, or of a container's or a batch job's limit if that is fuller."""
    machine = psutil.virtual_memory()
    shares = [1 - machine.available / machine.total]
    for folder, limit, (_, usage, droppable) in _limited_cgroups():
        with suppress(OSError, ValueError, KeyError):
            details = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
            shares.append((int((folder / usage).read_text()) - int(details[droppable])) / limit)
    return float(max(shares))


def held_by(child: psutil.Process) -> int:
    """Bytes, where possible without the pages that a fork shares with its parent."""
    with suppress(psutil.Error):
        try:
            return int(child.memory_full_info().uss)
        except psutil.AccessDenied:  # macOS tells only root
            return int(child.memory_info().rss)
    return 0


class MemoryShares:
    """Each supervisor writes down what its solve took, in its folder beside the others'."""

    def __init__(self, folder: Path) -> None:
        self._own, self._since, self._last = folder / "memory-taken", 0.0, 0.0

    def verdict(self, taken: float) -> str | None:
        """The reason to kill this solve, if no other on the machine took more MiB."""
        if taken < _LEAST_TO_BLAME:
            return None
        now = time.monotonic()
        self._since, self._last = self._since if now - self._last < _FRESH_SECONDS else now, now
        with suppress(OSError):
            self._own.with_suffix(".new").write_text(repr(taken))
            self._own.with_suffix(".new").replace(self._own)
        if now - self._since < _STATING_SECONDS or taken < max(self._others(), default=0.0):
            return None
        shortage = f"{SHORT_OF_MEMORY} (over {threshold():.0%} in use)"
        return f"{shortage}; this solve used the most, {taken:.0f} MiB"

    def _others(self) -> Iterator[float]:
        for path in self._own.parents[1].glob(f"schedbench-*/{self._own.name}"):
            with suppress(OSError, ValueError):
                if path != self._own and time.time() - path.stat().st_mtime < _FRESH_SECONDS:
                    yield float(path.read_text())


@cache
def _limited_cgroups() -> list[tuple[Path, int, tuple[str, str, str]]]:
    found = []
    for folder in cgroup_folders("memory"):
        for files in _CGROUP_FILES:
            with suppress(OSError, ValueError):
                if (limit := int((folder / files[0]).read_text())) < psutil.virtual_memory().total:
                    found.append((folder, limit, files))
    return found
