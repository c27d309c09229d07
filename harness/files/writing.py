"""Writing files that users open in other programs."""

import csv
import io
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from solvers import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROOM_BYTES = 2**16
_STREAMS = ("/dev/std", "/dev/fd/", "/proc/")


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    for row in (header, *rows):
        writer.writerow(map(as_text, row))
    return text.getvalue().encode(errors="replace")


def as_text(cell: object) -> object:
    """A spreadsheet runs a cell that begins like a formula; after an apostrophe it does not.

    Text that has such an apostrophe already gets another, so that different texts stay different.
    """
    is_formula = isinstance(cell, str) and cell.lstrip("'").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell


def write_new(path: Path, content: bytes) -> None:
    """Write a file, but never over one with other content."""
    with _naming(path):
        if not _is_stream(path) and path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} already exists; choose another name, or remove it")
    write_files({path: content})


def write_files(files: Mapping[Path, bytes]) -> None:
    """All are written beside their places before any is replaced, so a full disk changes none."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            with _naming(path):
                if _can_be_replaced(path):
                    drafts[path] = _real(path).with_name(f".{uuid.uuid4().hex}.draft")
                    _write_draft(drafts[path], path, content)
        for path, content in files.items():
            with _naming(path):
                if path in drafts:
                    drafts[path].replace(_real(path))
                else:
                    path.write_bytes(content)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def require_room(folder: Path) -> None:
    """Before a library writes small files there: on a full disk, Hydra would leave them empty."""
    with _naming(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=folder, prefix=".") as file:
            file.write(os.urandom(_ROOM_BYTES))  # zeros might be compressed
            file.flush()
            os.fsync(file.fileno())


def _write_draft(draft: Path, path: Path, content: bytes) -> None:
    draft.parent.mkdir(parents=True, exist_ok=True)
    if path.exists():
        path.open("ab").close()  # a rename would pass over its write protection
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # a network file system reports a full disk only now
    if path.exists():
        with suppress(OSError):  # not every file system has modes
            shutil.copymode(path, draft)


def _real(path: Path) -> Path:
    """A symbolic link stays one."""
    return Path(os.path.realpath(path))


def _can_be_replaced(path: Path) -> bool:
    """A file that we may write can lie in a folder that we may not."""
    return not _is_stream(path) and (not path.exists() or os.access(_real(path).parent, os.W_OK))


def _is_stream(path: Path) -> bool:
    """A pipe or a device, which cannot be replaced."""
    is_special = path.exists() and not path.is_file() and not path.is_dir()
    return is_special or str(path).startswith(_STREAMS)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
