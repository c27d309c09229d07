"""A checksum of a whole part. Parquet's own checksums leave out page headers and the footer.

It stands directly before the footer, where no other reader looks:

    data | gap (see `padding`) | seal | footer | the footer's length | PAR1
"""

import os
import struct
import zlib
from pathlib import Path

#: A marker, the length of the data, and the CRC-32 of the data and of all that follows the seal.
_SEAL = struct.Struct("<8sQI")
_MARKER = b"SBSEAL01"
_TRAILER_BYTES = 8  # the footer's length, and the magic number
_BLOCK_BYTES = 2**20

#: What a part holds besides its data, its gap and its footer.
FRAME_BYTES = len(b"PAR1") + _SEAL.size + _TRAILER_BYTES


def sealed(parquet: bytes) -> bytes:
    end = len(parquet) - _footer_bytes(parquet)
    return parquet[:end] + _SEAL.pack(_MARKER, end, zlib.crc32(parquet)) + parquet[end:]


def end_of_data(content: bytes) -> int:
    """In what `sealed` returns."""
    return len(content) - _footer_bytes(content) - _SEAL.size


def is_damaged(path: Path) -> bool:
    """False for a file without a seal, as an earlier version or another program writes it."""
    with path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - _TRAILER_BYTES, 0))
        seal_start = size - _footer_bytes(file.read()) - _SEAL.size
        if seal_start < 0:
            return False
        file.seek(seal_start)
        marker, length, expected = _SEAL.unpack(file.read(_SEAL.size))
        if marker != _MARKER:
            return False
        if length > seal_start:
            return True
        footer, found = file.read(), 0
        file.seek(0)
        for start in range(0, length, _BLOCK_BYTES):
            found = zlib.crc32(file.read(min(_BLOCK_BYTES, length - start)), found)
        return bool(zlib.crc32(footer, found) != expected)


def _footer_bytes(ending: bytes) -> int:
    """With the trailer."""
    return int.from_bytes(ending[-8:-4], "little") + _TRAILER_BYTES
