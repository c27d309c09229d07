"""From bytes to text."""

import codecs
import re
import warnings
from itertools import islice

from harness.files.options import ReadingWarning
from solvers import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = ["cp1252", "mac_roman"]
_OTHER_SCRIPTS = ["cp1251", "cp1253", "gb18030", "cp932", "cp949"]


def decode(data: bytes, encoding: str | None, file: str) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    try:
        text = data.decode(encoding or _unmarked_encoding(data, file))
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


def _unmarked_encoding(data: bytes, file: str) -> str:
    head = data[:4096]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    as_unicode = data.decode("utf-8", "replace")
    broken = as_unicode.count("\ufffd") - data.count("\ufffd".encode())
    intact = len(as_unicode) - len(as_unicode.encode("ascii", "ignore")) - broken
    # Mostly UTF-8 is UTF-8 with a fault, and no code page.
    return "utf-8" if not broken or intact > 3 * broken else _code_page(data, file)


def _code_page(data: bytes, file: str) -> str:
    """Nothing in a file names its code page, so the choice is announced."""
    from charset_normalizer import from_bytes

    # Only the names say anything of the language; the numbers would drown them.
    cells = (cell[0] for cell in re.finditer(rb'[^\r\n,;\t"]+', data))
    names = list(islice((cell for cell in cells if not cell.isascii()), 200))
    sample = b" ".join(names)
    latin = len(re.findall(rb"[A-Za-z]", sample)) >= len(re.findall(rb"[\x80-\xff]", sample))
    # Mac Roman has its small letters where Windows has rare signs; elsewhere Windows is likelier.
    candidates = _WESTERN if re.search(rb"[\x80-\x9f]", sample) else _WESTERN[:1]
    candidates = candidates if latin else _OTHER_SCRIPTS + candidates
    readings = (from_bytes(sample, cp_isolation=[name], threshold=99).best() for name in candidates)
    chaos = {reading.encoding: reading.chaos for reading in readings if reading}
    if not chaos or b"\0" in data:
        raise InputError("this is not text in any usual encoding; name one with --encoding")
    chosen = min(chaos, key=lambda name: round(chaos[name], 1))
    example = names[0].decode(chosen, "replace")[:40]
    advice = "if that is wrong, name the encoding"
    warnings.warn(f"{file}: read as {chosen} ('{example}'); {advice}", ReadingWarning, stacklevel=2)
    return chosen
