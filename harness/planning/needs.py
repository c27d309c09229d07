"""What an algorithm needs, from its decorator and the key `needs`; and the files that it loads."""

import glob
import hashlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from harness.config.schema import RunConfig
from solvers import InputError
from solvers.hosting import Algorithm, Needs, imports, needs_of, unknown

_KEYS = ("cores", "at_once", "files")
_MOST_BYTES_HASHED = 256 * 2**20

#: By the hash of a module's source: the hash of each file that it loaded, by its path from there.
#: A file that the run itself wrote has None.
Loaded = dict[str, dict[str, str | None]]
#: Begins a path in `Loaded` that starts from the working folder instead.
IN_WORKING_FOLDER = "./"


def needs_for(config: RunConfig, name: str, algorithm: Algorithm | None) -> Needs:
    """The config wins, and adds its files. Those come back as absolute paths."""
    given = config.needs.get(name) or {}
    if not isinstance(given, dict):
        raise InputError(f"needs.{name} holds {', '.join(_KEYS)}, as in needs.{name}.cores=4")
    for key in given.keys() - set(_KEYS):
        raise unknown(f"key of needs.{name}", key, _KEYS)
    own = needs_of(algorithm.function) if algorithm else Needs()
    try:
        merged = replace(replace(own, files=()), **given)
        files = [path for pattern in merged.files for path in _matches(Path(), pattern)]
        if algorithm and own.files:
            folder = algorithm.source_files().get(algorithm.function.__module__, Path("x")).parent
            files += [path for pattern in own.files for path in _matches(folder, pattern)]
    except InputError as error:
        raise InputError(f"the needs of {name}: {error}") from None
    return replace(merged, files=files)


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


def module_key(path: Path) -> str:
    """Names a module in `Loaded`, wherever its folder is moved or copied."""
    return hashlib.blake2b(imports.meaning(path), digest_size=8).hexdigest()


def loaded_files_differ(
    loaded: Mapping[str, Mapping[str, str | None]], algorithm: Algorithm
) -> bool:
    """Whether a file that one of the algorithm's modules loaded has changed since."""
    return any(
        content is not None and content != content_hash(_located(name, module))
        for module in algorithm.source_files().values()
        for name, content in loaded.get(module_key(module), {}).items()
    )


def _located(name: str, module: Path) -> Path:
    return Path(name) if name.startswith(IN_WORKING_FOLDER) else module.parent / name


def _matches(folder: Path, pattern: str | Path) -> list[Path]:
    literal = (folder / Path(str(pattern)).expanduser()).absolute()
    names = glob.glob(str(pattern), root_dir=folder)  # noqa: PTH207
    found = [literal] if literal.exists() else [(folder / name).absolute() for name in names]
    files = sorted(p for path in found for p in (path, *path.rglob("*")) if p.is_file())
    if not files:
        raise InputError(f"'{pattern}' matches no file")
    return files
