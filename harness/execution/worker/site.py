"""Users' code, as a worker finds it."""

import os
import sys
from pathlib import Path
from typing import NamedTuple

from harness.execution.protocol import Bundle
from solvers import load_plugin
from solvers.hosting import cache_entry, loading


class Site(NamedTuple):
    """A bundle as one solver process finds it: each absolute path lies under `root`."""

    root: str
    files: list[str]
    import_folders: list[str]
    plugins: list[str]
    targets: list[str]
    working_folder: str
    digest: str = ""

    def enter(self) -> None:
        os.chdir(self.root + self.working_folder)
        if self.files:  # Numba's own cache would miss an edit to any but the function's file
            os.environ["NUMBA_CACHE_DIR"] = str(cache_entry(f"numba-{self.digest}"))
        folders = [self.root + folder for folder in self.import_folders]
        sys.path[:] = [*folders, *sys.path] if self.root else [*sys.path, *folders]
        for plugin in self.plugins:
            load_plugin(self.reference(plugin))
        for target in self.targets:
            loading.scope_of(self.reference(target))

    def reference(self, name: str) -> str:
        return self.root + name if name.startswith("/") else name

    def relocated(self, word: object) -> object:
        return f"{self.root}{word}" if word in self.files else word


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
    return Site(root, list(bundle.files), *bundle[1:5], bundle.digest)


def _holds(path: Path, data: bytes) -> bool:
    try:
        return path.read_bytes() == data
    except OSError:
        return False
