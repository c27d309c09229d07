"""The supervisor's side of `file_watch`: from the files that were touched to those that count."""

import json
import os
import tempfile
import time
from contextlib import suppress
from itertools import product
from pathlib import Path

from harness.planning.loaded_files import IN_WORKING_FOLDER, Loaded, content_hash
from solvers.hosting import WorkersCode, installation


class LoadedFiles:
    def __init__(self, folder: str) -> None:
        self.file = tempfile.TemporaryFile("a+b", dir=folder)  # noqa: SIM115
        self._read, self._since = 0, time.time()
        #: For a module and a file, that file's entries in `Loaded`.
        self._counted: dict[tuple[str, Path], dict[str, str | None]] = {}

    def news(self, code: WorkersCode) -> Loaded:
        """Those that were there before the run, in the code's folder or the working one."""
        descriptor, news = self.file.fileno(), Loaded()
        text = os.pread(descriptor, os.fstat(descriptor).st_size - self._read, self._read)
        text = text[: text.rfind(b"\n") + 1]
        self._read += len(text)
        for module, name, written in map(json.loads, text.splitlines()):
            folders = _folders(Path(module), code)
            path = _spelled_like(Path(os.path.normpath(folders[1] / name)), folders)
            if (module, path) in self._counted or self._counts(path, folders, code):
                known = self._counted.setdefault((module, path), {})
                is_output = written or None in known.values()
                for key in _keys(path, Path(module), folders, not Path(name).is_absolute()):
                    known[key] = known.get(key) or content_hash(path)
                if is_output:
                    known.update(dict.fromkeys(known))
                news.setdefault(code.module_key(Path(module)), {}).update(known)
        return news

    def _counts(self, path: Path, folders: tuple[Path, Path], code: WorkersCode) -> bool:
        try:
            return (
                any(map(path.is_relative_to, folders))
                and not installation.holds(path)
                and path.suffix not in (".pyc", ".nbi", ".nbc")  # Python's and Numba's caches
                and str(path).removeprefix(code.root) not in code.files
                and path.is_file()
                and not self._since < path.stat().st_mtime < time.time() + 60
            )
        except (OSError, ValueError):
            return False


def _keys(path: Path, module: Path, folders: tuple[Path, Path], is_relative: bool) -> list[str]:
    """The ways to the file that the same code may take after its folder was copied or moved."""
    package, working_folder = folders
    from_module = os.path.relpath(path, module.parent)
    from_working_folder = IN_WORKING_FOLDER + os.path.relpath(path, working_folder)
    if is_relative:
        return [from_working_folder]
    return [from_module] if path.is_relative_to(package) else [from_module, from_working_folder]


def _folders(module: Path, code: WorkersCode) -> tuple[Path, Path]:
    package = next(f for f in module.parents if not (f / "__init__.py").exists())
    return package, Path(code.root + code.working_folder)


def _spelled_like(path: Path, folders: tuple[Path, Path]) -> Path:
    """A folder has other names through links, as /tmp has on macOS, and in other letter case."""
    if not any(map(path.is_relative_to, folders)):
        for parent, folder in product(path.parents, folders):
            with suppress(OSError, ValueError):
                if parent.samefile(folder):
                    return folder / path.relative_to(parent)
    return path
