"""The data files and libraries that users' modules have loaded, which count as their code."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from solvers.hosting import Solver, WorkersCode

_MOST_BYTES_HASHED = 256 * 2**20

#: By the hash of a module's source: the hash of each file that it loaded, by its path from there.
#: A file that the run itself wrote has None.
Loaded = dict[str, dict[str, str | None]]
#: Begins a path in `Loaded` that starts from the working folder instead.
IN_WORKING_FOLDER = "./"


def content_hash(path: str | Path) -> str:
    """A very large file is told by its size and time. A missing one has the empty hash."""
    try:
        status = Path(path).stat()
        if status.st_size > _MOST_BYTES_HASHED:
            return f"{status.st_size} {status.st_mtime_ns}"
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, lambda: hashlib.blake2b(digest_size=8)).hexdigest()
    except OSError:
        return ""


def loaded_files_differ(loaded: Mapping[str, Mapping[str, str | None]], solver: Solver) -> bool:
    """Whether a file that one of the algorithm's modules loaded has changed since."""
    return solver.applies and any(
        content is not None and content != content_hash(_located(name, module))
        for module in solver.source_files().values()
        for name, content in loaded.get(WorkersCode.module_key(module), {}).items()
    )


def _located(name: str, module: Path) -> Path:
    return Path(name) if name.startswith(IN_WORKING_FOLDER) else module.parent / name
