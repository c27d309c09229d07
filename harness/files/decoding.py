"""From a file to its bytes, and from those to text."""

import codecs
import re
from itertools import islice
from pathlib import Path

from harness.files.code_pages import is_everyday_text, likeliest_code_page
from harness.messages.warning import warn
from solvers import InputError

MAX_FILE_BYTES = 256 * 2**20
WORKBOOK = b"PK\x03\x04"  # how an .xlsx file starts, like every zip archive
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
#: A short Chinese or Korean name can be valid UTF-8 by accident. It then reads as phonetic signs,
#: historic letters, or an accent with no letter under it.
_ACCIDENTAL_UTF8 = re.compile(
    r"[\u0200-\u0217\u0234-\u024f\u02a0-\u02af\u02e0-\u02ff\u0460-\u0489]"
    r"|[,;\t\r\n\"][\u0300-\u036f]"
)


def file_content(path: Path) -> bytes:
    try:
        too_large = path.stat().st_size > MAX_FILE_BYTES
        with path.open("rb") as file:
            data = b"" if too_large else file.read(MAX_FILE_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(str(error.strerror)) from None
    if too_large or len(data) > MAX_FILE_BYTES:
        raise InputError(f"a file can have at most {MAX_FILE_BYTES >> 20} MiB")
    if not data.strip():
        raise InputError("the file is empty")
    return data


def decode(data: bytes, encoding: str | None, file: str) -> str:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), encoding)
    try:
        text = data.decode(encoding or _guess_encoding(data, file))
    except LookupError:
        raise InputError(f"unknown encoding '{encoding}'") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"line {line} is not valid {getattr(error, 'encoding', encoding)}"
        ) from None
    if "\0" in text:
        raise InputError("this is not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _guess_encoding(data: bytes, file: str) -> str:
    head = data[:4096]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    as_unicode = data.decode("utf-8", "replace")
    broken = as_unicode.count("\ufffd") - data.count("\ufffd".encode())
    intact = len(as_unicode) - len(as_unicode.encode("ascii", "ignore")) - broken
    # Mostly UTF-8 is UTF-8 with a fault, and no code page.
    looks_unicode = not broken or intact > 3 * broken
    if looks_unicode and not (intact and _ACCIDENTAL_UTF8.search(as_unicode)):
        return "utf-8"
    if b"\0" in data:
        raise InputError(
            "this is not text in any usual encoding; give its encoding with --encoding"
        )
    # Only the names say anything of the language; the numbers would drown them.
    cells = (cell[0] for cell in re.finditer(rb'[^\r\n,;\t"]+', data))
    names = list(islice((cell for cell in cells if not cell.isascii()), 5000))
    # A word that every id repeats is evidence only once.
    words = (word for name in names for word in re.split(rb"[!-/]\d*| \d+", name))
    sample = list(dict.fromkeys(word for word in words if not word.isascii()))[:500]
    chosen = likeliest_code_page(sample)
    if looks_unicode and not is_everyday_text(sample, chosen):
        return "utf-8"
    # Nothing in a file names its code page, so the choice is announced.
    example = names[0].decode(chosen, "replace")[:40]
    advice = "if that is wrong, give the encoding"
    warn(f"{file}: read as {chosen} ('{example}'); {advice}")
    return chosen
