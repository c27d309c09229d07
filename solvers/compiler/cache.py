"""The folder of compiled code and of the model check's verdicts, and what keeps it small."""

import atexit
import os
import secrets
import shutil
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

MOST_BYTES = 256 * 2**20
#: Only a folder with this file is ours to delete. Its time is that of the last use.
_MARK = ".schedbench-entry"
_LAST_TRIM = ".schedbench-trimmed"
#: An entry used as lately as this may be being compiled or loaded.
_BUSY_SECONDS = 600
_SECONDS_BETWEEN_TRIMS = 60
_BLOCK = 4096


@cache
def cache_root() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    root = Path(os.environ.get("SCHEDBENCH_CACHE") or Path(base) / "schedbench")
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:  # a read-only home costs a compilation, not the run
        root = Path(tempfile.mkdtemp(prefix="schedbench-cache-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


def cache_entry(name: str) -> Path:
    """The folder of that name, ready for use."""
    use(folder := cache_root() / name)
    return folder


def use(entry: Path) -> None:
    """Make the entry's folder, or note that it is still wanted. Only a new one causes a trim."""
    is_new = not entry.is_dir()
    entry.mkdir(parents=True, exist_ok=True)
    with suppress(OSError):  # it may be another user's
        (entry / _MARK).touch()
        if is_new and _age(entry.parent / _LAST_TRIM) > _SECONDS_BETWEEN_TRIMS:
            (entry.parent / _LAST_TRIM).touch()
            trim(entry.parent)


def trim(root: Path) -> None:
    """Delete the least recently used entries until the rest fit."""
    entries = [mark.parent for mark in root.glob(f"*/{_MARK}") if not mark.parent.is_symlink()]
    sizes = {entry: _size(entry) for entry in entries}
    excess = sum(sizes.values()) - MOST_BYTES
    for entry in sorted(entries, key=lambda entry: -_age(entry / _MARK)):
        if excess <= 0 or _age(entry / _MARK) < _BUSY_SECONDS:
            continue
        with suppress(OSError):  # another process was quicker
            # Renamed first, so that nobody finds half an entry.
            shutil.rmtree(entry.rename(root / f"expired-{secrets.token_hex(8)}"))
        excess -= sizes[entry]


def _age(path: Path) -> float:
    try:
        return time.time() - path.stat().st_mtime
    except OSError:
        return float("inf")


def _size(entry: Path) -> int:
    total = 0
    for folder, _, names in os.walk(entry):
        total += _BLOCK
        for name in names:
            with suppress(OSError):
                total += max(_BLOCK, Path(folder, name).lstat().st_size)
    return total
