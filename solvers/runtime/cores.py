"""The cores that this process may use."""

import os

from solvers.runtime import cgroups

#: In bytes. Two threads that write to one line slow each other, so what they write is kept apart.
CACHE_LINE = 128


def usable_cores() -> int:
    """The cores that CPU affinity, a container's quota and Slurm's allocation leave to us."""
    limits = [len(allowed_cpus()), *cgroups.cpu_quotas()]
    allocated = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    if allocated.isdecimal():
        limits.append(int(allocated))
    return max(1, min(limits))


def allowed_cpus() -> set[int]:
    affinity = getattr(os, "sched_getaffinity", None)
    return set(affinity(0) if affinity else range(os.cpu_count() or 1))
