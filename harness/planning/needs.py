"""What an algorithm needs, from its decorator and the key `needs`."""

import glob
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from harness.config.schema import RunConfig
from solvers import InputError
from solvers.hosting import Solver, unknown

_KEYS = ("cores", "at_once", "files")


class Wanted(NamedTuple):
    cores: int
    at_once: int | None
    #: Absolute paths.
    files: list[str]


def needs_for(config: RunConfig, name: str, solver: Solver) -> Wanted:
    """The config wins, and adds its files."""
    given = config.needs.get(name) or {}
    if not isinstance(given, dict):
        raise InputError(
            f"needs.{name} takes the keys {', '.join(_KEYS)}, as in needs.{name}.cores=4"
        )
    for key in given.keys() - set(_KEYS):
        raise unknown(f"key of needs.{name}", key, _KEYS)
    own = solver.needs
    try:
        merged = replace(replace(own, files=()), **given)
        files = [path for pattern in merged.files for path in _matches(Path(), pattern)]
        if own.files:
            folder = file.parent if (file := solver.function_file()) else Path()
            files += [path for pattern in own.files for path in _matches(folder, pattern)]
    except InputError as error:
        raise InputError(f"the needs of {name}: {error}") from None
    return Wanted(merged.cores, merged.at_once, list(map(str, files)))


def _matches(folder: Path, pattern: str | Path) -> list[Path]:
    literal = (folder / Path(str(pattern)).expanduser()).absolute()
    names = glob.glob(str(pattern), root_dir=folder)  # noqa: PTH207
    found = [literal] if literal.exists() else [(folder / name).absolute() for name in names]
    files = sorted(p for path in found for p in (path, *path.rglob("*")) if p.is_file())
    if not files:
        raise InputError(f"'{pattern}' matches no file")
    return files
