"""Users' files, packed for a process that may share no file system with this one."""

import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from solvers.user_code import import_scopes, imports

_MOST_BYTES = 256 * 2**20


@dataclass(frozen=True, kw_only=True)
class Bundle:
    """All paths are absolute, as the packing process knows them."""

    files: list[str]
    import_folders: list[str]
    working_folder: str
    #: The content and permissions of each file, until the bundle is unpacked.
    contents: dict[str, tuple[bytes, int]] = field(default_factory=dict)
    #: Once it is unpacked, the folder under which each path lies. Empty for the originals.
    root: str = ""

    @classmethod
    def packed(cls, modules: Mapping[Path, str], others: Iterable[Path], **more: Any) -> Self:
        """`modules` gives the name that each Python file is imported by."""
        contents = {path: imports.source(path) for path in modules}
        room = _MOST_BYTES - sum(map(len, contents.values()))
        for path in sorted(others, key=lambda path: path.stat().st_size):
            if (room := room - path.stat().st_size) >= 0:  # the rest have to be on each node
                contents[path] = path.read_bytes()
        folders = dict.fromkeys(
            path.parents[name.count(".") + (path.name == "__init__.py")]
            for path, name in modules.items()
        )
        scoped = import_scopes.added_folders()
        return cls(
            files=list(map(str, contents)),
            import_folders=[str(each) for each in folders if str(each.resolve()) not in scoped],
            working_folder=str(Path.cwd()),
            contents={str(path): (data, path.stat().st_mode) for path, data in contents.items()},
            **more,
        )

    def importing_from(self, folders: Iterable[str]) -> Self:
        """With these folders before its own."""
        return replace(self, import_folders=list(dict.fromkeys([*folders, *self.import_folders])))

    def unpacked(self, scratch: Path) -> Self:
        """Use the originals if this node has them unchanged, as they may read files beside them."""
        is_present = all(_holds(Path(path), data) for path, (data, _) in self.contents.items())
        if is_present and Path(self.working_folder).is_dir():
            return replace(self, contents={})
        root = str(scratch)
        Path(root + self.working_folder).mkdir(parents=True, exist_ok=True)
        for path, (data, mode) in self.contents.items():
            if not _holds(copy := Path(root + path), data):
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(data)
                copy.chmod(mode)
        return replace(self, contents={}, root=root)

    def enter(self) -> None:
        """Work in its folder, and import from its folders."""
        os.chdir(self.root + self.working_folder)
        folders = [self.root + folder for folder in self.import_folders]
        sys.path[:] = [*folders, *sys.path] if self.root else [*sys.path, *folders]

    def reference(self, name: str) -> str:
        """A plugin or an algorithm, as this process finds it."""
        return self.root + name if name.startswith("/") else name

    def relocated(self, word: object) -> object:
        """A word of a command, which may be one of its files."""
        return f"{self.root}{word}" if word in self.files else word


def _holds(path: Path, data: bytes) -> bool:
    try:
        return path.read_bytes() == data
    except OSError:
        return False
