"""Which source files a module runs, and a hash of them.

The hash keys trials and the reuse of results. Imports are read from the text, so
nothing is executed, and a module that is imported by a computed name is not seen.
"""

import ast
import hashlib
import importlib.util
import re
import site
import sys
import time
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import metadata
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

# It lists processes; a new version of it changes no result.
_PLUMBING = {"psutil"}
_IMPORT = re.compile(
    rb"^ *(from [\w.]+ import (?:\([^)]*\)|.*)|import [\w.]+(?: as \w+)?$)", re.MULTILINE
)
_STARTED = time.time()
#: In a module that `frozen` wrote, a digest above this line stands for all that is below it.
END_OF_MEANING = b"\n# schedbench: the digest above stands for the rest\n"


def fingerprint(modules: Iterable[str]) -> str:
    """A hash of the modules, all they import, and the versions of the libraries among that."""
    files, libraries = closure(modules)
    digest = hashlib.blake2b(digest_size=8)
    for name, path in sorted(files.items()):
        digest.update(name.encode() + b"\0" + meaning(path) + b"\0")
    for library in sorted(libraries - _PLUMBING):
        digest.update(f"{library}={library_version(library)}".encode())
    return digest.hexdigest()


def closure(modules: Iterable[str]) -> tuple[dict[str, Path], set[str]]:
    """The source files that `modules` reach, by module name, and the installed libraries."""
    return _closure(tuple(modules), tuple(sys.path))


def users_files(modules: Iterable[str]) -> dict[str, Path]:
    """The part of `closure` outside `solvers`, found without parsing that package."""
    theirs = tuple(name for name in modules if name.partition(".")[0] != "solvers")
    return _closure(theirs, tuple(sys.path), "solvers")[0]


def imported_tops(module: str) -> set[str]:
    """The top-level names that a user's module, and the user's modules behind it, import."""
    theirs = users_files([module]).items()
    return {name.partition(".")[0] for item in theirs for name in _imports(*item)}


@cache
def _closure(
    modules: tuple[str, ...], search_path: tuple[str, ...], left_out: str | None = None
) -> tuple[dict[str, Path], set[str]]:
    pending = list(modules)
    own = {"solvers", *(name.partition(".")[0] for name in pending)}
    files: dict[str, Path] = {}
    libraries = set()
    while pending:
        name = pending.pop()
        top = name.partition(".")[0]
        if name in files or top == left_out or (top not in own and top in sys.stdlib_module_names):
            continue
        if top not in own and is_installed(top):
            libraries.add(top)
        elif path := locate(name):
            files[name] = path
            pending += _imports(name, path)
            if top not in ("solvers", "harness", name):
                pending.append(name.rpartition(".")[0])  # a user's __init__ runs as well
    return files, libraries


def match_what_runs(modules: list[str]) -> bool:
    """False if a module has no file, or a file may have changed since it was imported."""
    files = closure(modules)[0]
    return set(modules) <= set(files) and all(map(is_as_imported, files.values()))


def is_as_imported(path: Path) -> bool:
    return path.stat().st_mtime < _STARTED


def package_modules(package: str) -> list[str]:
    """The name of every module in a package."""
    root = roots(package)[0]
    paths = (path.relative_to(root).with_suffix("") for path in sorted(root.rglob("*.py")))
    return [".".join((package, *path.parts)).removesuffix(".__init__") for path in paths]


def locate(module: str) -> Path | None:
    top, *rest = module.split(".")
    for root in roots(top):
        base = root.joinpath(*rest)
        if base.is_file() and not rest:
            return base
        beside = (base.with_name(base.name + end) for end in (*EXTENSION_SUFFIXES, ".py") if rest)
        for path in (base / "__init__.py", *beside):
            if path.is_file():
                return path
    return None


def is_installed(top: str) -> bool:
    folders = [*site.getsitepackages(), site.getusersitepackages()]
    return any(root.is_relative_to(folder) for root in roots(top) for folder in folders)


@cache
def source(path: Path) -> bytes:
    """A file as this process first saw it, which is the code that it runs."""
    return path.read_bytes()


def meaning(path: Path) -> bytes:
    """What counts of a file, when it is hashed."""
    return source(path).partition(END_OF_MEANING)[0]


def forget() -> None:
    """Look at the files afresh. Only for a process that also imports them afresh."""
    for remembered in (_closure, source, library_version, _roots_on, _imports):
        remembered.cache_clear()


@cache
def library_version(top: str) -> str | None:
    try:
        return metadata.version(top)
    except metadata.PackageNotFoundError:
        if not roots(top):
            return None
        owners = metadata.packages_distributions().get(top)
        return metadata.version(owners[0]) if owners else None


def roots(top: str) -> list[Path]:
    return _roots_on(top, tuple(sys.path))


@cache
def _roots_on(top: str, search_path: tuple[str, ...]) -> list[Path]:
    if top == "__main__":
        script = getattr(sys.modules[top], "__file__", None)
        return [Path(script)] if script else []
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    if spec.submodule_search_locations:
        return [Path(folder) for folder in spec.submodule_search_locations]
    return [Path(spec.origin)] if spec.origin and spec.has_location else []


@cache
def _imports(module: str, path: Path) -> list[str]:
    if path.suffix != ".py":
        return []
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    try:
        text = source(path)
        if module.partition(".")[0] == "solvers":  # our own, where this finds every import
            text = b"\n".join(_IMPORT.findall(text))
        return list(_imported_names(ast.parse(text, path), package))
    except (SyntaxError, ImportError):  # it fails when it is imported, if it ever is
        return []


def _imported_names(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            if (file := locate(base)) and file.name != "__init__.py":
                yield base  # it has no modules inside it
                continue
            for alias in node.names:
                yield f"{base}.{alias.name}" if locate(f"{base}.{alias.name}") else base
        elif not isinstance(node, ast.expr):
            yield from _imported_names(node, package)
