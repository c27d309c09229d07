"""Keeping the modules of users' folders apart, so that each folder's `helpers` is its own.

Python has one table of modules and one search path. An `ImportScope` holds one folder's share of
both, and puts it in place while that folder's code is imported or runs.
"""

import pkgutil
import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

from solvers.domain.code_locations import OUR_PACKAGES, in_library

_NEVER_USERS = (*OUR_PACKAGES, "__main__", "__mp_main__")


class ImportScope:
    """A `permanent` scope, as a problem needs, is never put away for another."""

    def __init__(self, folders: tuple[str, ...], permanent: bool) -> None:
        self.folders, self._permanent = folders, permanent
        self._modules: dict[str, ModuleType] = {}
        #: What it has added to `sys.path`, each with its place there.
        self.entries: dict[str, int] = {}
        self._path_before: list[str] = []

    def __enter__(self) -> None:
        if _table.entered:
            _table.entered[-1]._adopt()
        _table.entered.append(self)
        self._arrive()

    def __exit__(self, *_: object) -> None:
        self._adopt()
        _table.entered.pop()
        if _table.entered:
            _table.entered[-1]._arrive()

    def own_names(self) -> dict[str, Path]:
        """The top-level modules and packages in its folders, each with the folder that has it."""
        return {name: Path(f) for f in reversed(self.folders) for name in _names_in(f)}

    def _arrive(self) -> None:
        _table.newcomers()
        if _table.resident is self:
            self._path_before = list(sys.path)
            return
        if _table.resident:
            _table.resident._leave()
        _table.resident = None if self._permanent else self
        self._path_before = list(sys.path)
        for entry, place in self.entries.items():
            if not self._permanent:
                sys.path.insert(place, entry)
        for folder in self.folders:
            if folder not in self.entries:
                _put_on_path(folder, self.folders)
        for name, module in self._modules.items():
            sys.modules.setdefault(name, module)
        _table.seen.update(self._modules)

    def _adopt(self) -> None:
        """What was imported, or put on the path, since it was entered is its own."""
        names = _table.newcomers()
        if not self._permanent:
            self._modules |= {name: sys.modules[name] for name in names if _is_users(name)}
        if sys.path != self._path_before:
            surplus = {e for e in sys.path if sys.path.count(e) > self._path_before.count(e)}
            own = sorted(surplus | self.entries.keys() & set(sys.path), key=sys.path.index)
            self.entries = {entry: sys.path.index(entry) for entry in own}
            self._path_before = list(sys.path)

    def _leave(self) -> None:
        for name, module in self._modules.items():
            if sys.modules.get(name) is module:
                del sys.modules[name]
                _table.seen.discard(name)
        for entry in self.entries:
            if entry in sys.path:
                sys.path.remove(entry)


class _Table:
    def __init__(self) -> None:
        self.scopes: dict[tuple[tuple[str, ...], bool], ImportScope] = {}
        self.entered: list[ImportScope] = []
        #: The scope whose modules are in place. It stays until another is entered.
        self.resident: ImportScope | None = None
        self.seen: set[str] = set()

    def newcomers(self) -> set[str]:
        if len(sys.modules) == len(self.seen):
            return set()
        before, self.seen = self.seen, set(sys.modules)
        return self.seen - before

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        """The last resort of an import: the working folder, and the other algorithms' folders."""
        if path is not None or not self.entered:
            return None
        folders = [str(Path()), *(folder for folders, _ in self.scopes for folder in folders)]
        spec = PathFinder.find_spec(name, [str(Path(folder).absolute()) for folder in folders])
        return spec if spec and (spec.origin or name in _names_in(str(Path.cwd()))) else None


_table = _Table()


def scope(folders: tuple[str, ...], permanent: bool = False) -> ImportScope:
    if _table not in sys.meta_path:
        sys.meta_path.append(_table)
    return _table.scopes.setdefault((folders, permanent), ImportScope(folders, permanent))


def added_folders() -> set[str]:
    """The folders that are on the path only because a scope put them there."""
    return {str(Path(entry).resolve()) for each in _table.scopes.values() for entry in each.entries}


def forget(kept: set[str]) -> None:
    """Drop every scope, and all users' modules but `kept`."""
    for name in [name for name in sys.modules.keys() - kept if _is_users(name)]:
        del sys.modules[name]
    _table.scopes, _table.resident, _table.seen = {}, None, set(sys.modules)


def _is_users(name: str) -> bool:
    top = name.partition(".")[0]
    spec = getattr(sys.modules.get(top), "__spec__", None)
    if top in _NEVER_USERS or spec is None:
        return False
    places = [spec.origin] if spec.has_location else list(spec.submodule_search_locations or ())
    return bool(places) and not any(map(in_library, places))


def _put_on_path(folder: str, siblings: tuple[str, ...]) -> None:
    """Last, so that it hides no library; but ahead of any user's folder that would hide it."""
    for place, entry in enumerate(sys.path):
        if entry == folder:
            return
        if entry not in siblings and not in_library(entry) and _names_in(entry) & _names_in(folder):
            sys.path.insert(place, folder)
            return
    sys.path.append(folder)


def _names_in(folder: str) -> set[str]:
    path = Path(folder).absolute()
    try:
        bare = {each.name for each in path.iterdir() if next(each.glob("*.py"), None)}
    except OSError:
        return set()
    return ({module.name for module in pkgutil.iter_modules([str(path)])} | bare) - set(
        _NEVER_USERS
    )
