"""Parquet files with room to grow.

A footer finds its data by offset, so a gap may lie between the two. A part with a gap can be
replaced by one with more rows and the same size, which polars needs: it notes a file's size, and
looks for the footer there when it opens the file again.
"""

import os
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from harness.store.checksum import FRAME_BYTES, end_of_data, sealed

_QUICK_TO_WRITE = {
    "compression": "zstd",
    "compression_level": 1,
    "use_dictionary": False,
    "write_statistics": False,
}


def encode(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, write_page_checksum=True, **_QUICK_TO_WRITE)
    return sealed(bytes(sink.getvalue()))


def write_padded(content: bytes, size: int, file: BinaryIO) -> None:
    """At least `size` bytes. The gap is a hole, which most file systems do not store."""
    gap = end_of_data(content)
    file.write(content[:gap])
    file.seek(max(size - len(content), 0), os.SEEK_CUR)
    file.write(content[gap:])


def room_in(path: Path) -> int:
    status = path.stat()
    return _gap(path, status.st_ino, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=8192)
def _gap(path: Path, inode: int, modified: int, size: int) -> int:
    footer = pq.read_metadata(path)
    groups = map(footer.row_group, range(footer.num_row_groups))
    data = sum(g.column(k).total_compressed_size for g in groups for k in range(g.num_columns))
    return int(size - data - footer.serialized_size - FRAME_BYTES)
