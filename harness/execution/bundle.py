"""Users' code, carried to workers that may share no file system with the driver."""

import os
import sys
from pathlib import Path
from typing import NamedTuple

from harness.planning.settings import program_files
from harness.planning.tasks import Setting
from solvers import registry, sources
from solvers.algorithm import resolve
from solvers.errors import InputError

_MOST_BYTES = 256 * 2**20


class Bundle(NamedTuple):
    #: Content and permissions by absolute path.
    files: dict[str, tuple[bytes, int]]
    import_folders: list[str]
    plugins: list[str]
    working_folder: str


class Site(NamedTuple):
    """A bundle as one solver process finds it: each absolute path lies under `root`."""

    root: str
    files: list[str]
    import_folders: list[str]
    plugins: list[str]
    working_folder: str

    def enter(self) -> None:
        os.chdir(self.root + self.working_folder)
        folders = [self.root + folder for folder in self.import_folders]
        sys.path[:] = [*folders, *sys.path] if self.root else [*sys.path, *folders]
        for plugin in self.plugins:
            registry.load_plugin(plugin)

    def relocated(self, word: object) -> object:
        return f"{self.root}{word}" if word in self.files else word


def pack(settings: list[tuple[str, Setting]]) -> Bundle:
    modules: dict[str, Path] = {}
    contents: dict[Path, bytes] = {}
    plugins: dict[str, None] = {}
    for problem, setting in settings:
        algorithm, definition = (
            resolve(problem, setting.reference),
            registry.defining_module(problem),
        )
        modules |= sources.closure(algorithm.modules() if algorithm else [definition])[0]
        if _is_users(definition):
            plugins[definition] = None
        if setting.reference == "external":
            contents |= {path: path.read_bytes() for path in program_files(setting.arguments)}
    modules = {name: path for name, path in modules.items() if _is_users(name)}
    contents |= {path: sources.source(path) for path in modules.values()}
    if sum(map(len, contents.values())) > _MOST_BYTES:
        raise InputError(
            f"the algorithms' files are over {_MOST_BYTES >> 20} MiB; put them on PATH"
        )
    folders = [
        str(path.parents[name.count(".") + (path.name == "__init__.py")])
        for name, path in modules.items()
    ]
    files = {str(path): (data, path.stat().st_mode) for path, data in contents.items()}
    return Bundle(files, list(dict.fromkeys(folders)), list(plugins), str(Path.cwd()))


def unpack(bundle: Bundle, scratch: Path) -> Site:
    """Use the originals if this node has them unchanged, as they may read files beside them."""
    root = ""
    present = all(_holds(Path(path), data) for path, (data, _) in bundle.files.items())
    if not present or not Path(bundle.working_folder).is_dir():
        root = str(scratch)
        Path(root + bundle.working_folder).mkdir(parents=True, exist_ok=True)
        for path, (data, mode) in bundle.files.items():
            copy = Path(root + path)
            if not _holds(copy, data):
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(data)
                copy.chmod(mode)
    return Site(root, list(bundle.files), *bundle[1:])


def _is_users(module: str) -> bool:
    top = module.partition(".")[0]
    return top not in ("solvers", "harness") and not sources.is_installed(top)


def _holds(path: Path, data: bytes) -> bool:
    try:
        return path.read_bytes() == data
    except OSError:
        return False
