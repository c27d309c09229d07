"""Linux's control groups, through which containers and batch systems limit a process."""

import os
import re
from contextlib import suppress
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")


def folders(controller: str) -> list[Path]:
    """Those of this process's group and of the groups above it, in v1 and v2. None on macOS."""
    try:
        membership, mounts = (_lines(_PROCESS / name) for name in ("cgroup", "mountinfo"))
    except OSError:
        return []
    # The line of v2 names no controller.
    groups = {
        name: PurePosixPath(group)
        for _, names, group in (line.split(":", 2) for line in membership)
        for name in names.split(",")
    }
    found = []
    for line in mounts:
        words = line.split(" ")
        kind, options = words[-3], words[-1].split(",")
        if kind == "cgroup2" or (kind == "cgroup" and controller in options):
            group = groups.get("" if kind == "cgroup2" else controller, PurePosixPath("/"))
            # A container has only its own part of the tree mounted.
            top, mounted_at = map(_unescaped, words[3:5])
            below = group.relative_to(top) if group.is_relative_to(top) else PurePosixPath()
            found += [Path(mounted_at, each) for each in (below, *below.parents)]
    return found


def cpu_quotas() -> list[int]:
    """In whole cores."""
    found = []
    for folder in folders("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                quota, period = " ".join((folder / name).read_text() for name in names).split()
                if quota.isdecimal():  # "max" and -1 mean no quota
                    found.append(int(quota) // int(period))
    return found


def _lines(path: Path) -> list[str]:
    return [os.fsdecode(line) for line in path.read_bytes().splitlines()]


def _unescaped(word: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), word)
