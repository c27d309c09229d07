"""What produced a result: the machine, the versions and the code."""

import hashlib
import os
import platform
import socket
from functools import cache
from pathlib import Path
from typing import NamedTuple

from solvers.hosting import sources

_LIBRARIES = ("schedbench", "numba", "numpy", "highspy", "didppy", "ray", "pyarrow")


class Machine(NamedTuple):
    host: str
    cpu: str


@cache
def machine() -> Machine:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return Machine(socket.gethostname(), names[0] if names else platform.machine())


@cache
def versions() -> dict[str, str | None]:
    """`code` is a hash of every source file of both packages."""
    digest = hashlib.blake2b(digest_size=8)
    for module in sources.package_modules("solvers") + sources.package_modules("harness"):
        path = sources.locate(module)
        digest.update(sources.source(path) if path else b"")
    libraries = {name: sources.library_version(name) for name in _LIBRARIES}
    return {"code": digest.hexdigest(), "python": platform.python_version(), **libraries}


def usable_cores() -> int:
    """The cores that CPU affinity, a container's quota and Slurm's allocation leave to us."""
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    allocated = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    if allocated.isdecimal():
        limits.append(int(allocated))
    quota = Path("/sys/fs/cgroup/cpu.max")
    if quota.exists() and (words := quota.read_text().split())[0].isdecimal():
        limits.append(int(words[0]) // int(words[1]))
    return max(1, min(limits))
