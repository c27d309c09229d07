"""From bytes to text."""

import codecs
import re
import warnings

from harness.files.options import ReadingWarning
from solvers import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What spreadsheets save in, commonest first: among equally plausible readings the first wins.
_CODE_PAGES = ["cp1252", "mac_roman", "cp1250", "cp1251", "cp1253", "gb18030", "cp932", "cp850"]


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
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(data, file)
    return "utf-8"


def _code_page(data: bytes, file: str) -> str:
    """Nothing in a file names its code page, so the choice is announced."""
    from charset_normalizer import from_bytes

    # Only the names say anything of the language; the numbers would drown them.
    cells = [cell for cell in re.split(rb'[\r\n,;\t"]', data[: 2**20]) if not cell.isascii()]
    sample = b" ".join(cells[:200]) or data
    readings = (
        from_bytes(sample, cp_isolation=[name], threshold=1.0).best() for name in _CODE_PAGES
    )
    chaos = {reading.encoding: reading.chaos for reading in readings if reading}
    if not chaos or b"\0" in data:
        raise InputError("this is not text in any usual encoding; name one with --encoding")
    chosen = min(chaos, key=lambda name: round(chaos[name], 1))
    example = (cells or [b""])[0].decode(chosen, "replace")[:40]
    advice = "if that is wrong, name the encoding"
    warnings.warn(f"{file}: read as {chosen} ('{example}'); {advice}", ReadingWarning, stacklevel=2)
    return chosen
