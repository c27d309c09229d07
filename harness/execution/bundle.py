"""Users' code, carried to workers that may share no file system with the driver."""

import os
import sys
from pathlib import Path
from typing import NamedTuple

from harness.planning.tasks import Setting
from solvers import hosting, load_plugin
from solvers.hosting import homes, loading, resolve, sources

_MOST_BYTES = 256 * 2**20


class Bundle(NamedTuple):
    #: Content and permissions by absolute path.
    files: dict[str, tuple[bytes, int]]
    import_folders: list[str]
    plugins: list[str]
    #: The files or modules that hold users' algorithms.
    targets: list[str]
    working_folder: str


class Site(NamedTuple):
    """A bundle as one solver process finds it: each absolute path lies under `root`."""

    root: str
    files: list[str]
    import_folders: list[str]
    plugins: list[str]
    targets: list[str]
    working_folder: str

    def enter(self) -> None:
        os.chdir(self.root + self.working_folder)
        folders = [self.root + folder for folder in self.import_folders]
        sys.path[:] = [*folders, *sys.path] if self.root else [*sys.path, *folders]
        for plugin in self.plugins:
            load_plugin(self.reference(plugin))
        for target in self.targets:
            loading.home_of(self.reference(target))

    def reference(self, name: str) -> str:
        return self.root + name if name.startswith("/") else name

    def relocated(self, word: object) -> object:
        return f"{self.root}{word}" if word in self.files else word


def pack(settings: list[tuple[str, Setting]]) -> Bundle:
    modules: dict[Path, str] = {}
    named: set[Path] = set()
    for problem, setting in settings:
        modules |= _users_modules(problem, setting)
        named.update(map(Path, setting.files))
    contents = {path: sources.source(path) for path in modules}
    room = _MOST_BYTES - sum(map(len, contents.values()))
    for path in sorted(named, key=lambda path: path.stat().st_size):
        if (room := room - path.stat().st_size) >= 0:  # the others have to be on each node
            contents[path] = path.read_bytes()
    folders = dict.fromkeys(
        str(path.parents[name.count(".") + (path.name == "__init__.py")])
        for path, name in modules.items()
    )
    plugins = {hosting.plugin_of(problem): None for problem, _ in settings}
    targets = {setting.reference.rpartition(":")[0]: None for _, setting in settings}
    return Bundle(
        {str(path): (data, path.stat().st_mode) for path, data in contents.items()},
        [folder for folder in folders if str(Path(folder).resolve()) not in homes.added_folders()],
        list(filter(None, plugins)),
        list(filter(None, targets)),
        str(Path.cwd()),
    )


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


def _users_modules(problem: str, setting: Setting) -> dict[Path, str]:
    algorithm = resolve(problem, setting.reference)
    definition = hosting.defining_module(problem)
    files = algorithm.source_files() if algorithm else sources.closure([definition])[0]
    return {
        path: name
        for name, path in files.items()
        if name.partition(".")[0] not in ("solvers", "harness") and not homes.is_library(path)
    }


def _holds(path: Path, data: bytes) -> bool:
    try:
        return path.read_bytes() == data
    except OSError:
        return False
