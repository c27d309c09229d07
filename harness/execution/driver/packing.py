"""Users' code, packed for workers that may share no file system with the driver."""

from pathlib import Path

from harness.execution.protocol import Bundle
from harness.planning.tasks import Setting
from harness.store.keys import short_hash
from solvers import hosting
from solvers.hosting import import_scopes, imports, in_library, resolve

_MOST_BYTES = 256 * 2**20


def pack(settings: list[tuple[str, Setting]]) -> Bundle:
    modules: dict[Path, str] = {}
    named: set[Path] = set()
    for problem, setting in settings:
        modules |= _users_modules(problem, setting)
        named.update(map(Path, setting.files))
    contents = {path: imports.source(path) for path in modules}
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
        [f for f in folders if str(Path(f).resolve()) not in import_scopes.added_folders()],
        list(filter(None, plugins)),
        list(filter(None, targets)),
        str(Path.cwd()),
        short_hash(" ".join(sorted({setting.code for _, setting in settings}))),
    )


def _users_modules(problem: str, setting: Setting) -> dict[Path, str]:
    algorithm = resolve(problem, setting.reference)
    definition = hosting.defining_module(problem)
    files = algorithm.source_files() if algorithm else imports.closure([definition])[0]
    return {
        path: name
        for name, path in files.items()
        if name.partition(".")[0] not in ("solvers", "harness") and not in_library(path)
    }
