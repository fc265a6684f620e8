"""A checksum for a Parquet file's footer, which names its columns and has none of its own.

It stands just before the footer, where no reader looks. In the metadata it would be carried along
by programs that change the file.
"""

import os
import zlib
from typing import IO

_MARK = b"cachesim"
_SEAL_BYTES = len(_MARK) + 4
_END_BYTES = 8  # the footer's length, and PAR1


def seal(file: IO[bytes]) -> None:
    _, footer = _ending(file)
    assert footer
    file.seek(-len(footer), os.SEEK_END)
    file.write(_seal_for(footer) + footer)


def is_broken(file: IO[bytes]) -> bool:
    before, footer = _ending(file)
    return before.startswith(_MARK) and before != _seal_for(footer)


def _seal_for(footer: bytes) -> bytes:
    return _MARK + zlib.crc32(footer).to_bytes(4, "little")


def _ending(file: IO[bytes]) -> tuple[bytes, bytes]:
    """What stands where a seal would, and all that follows."""
    size = file.seek(0, os.SEEK_END)
    file.seek(max(0, size - _END_BYTES))
    end = file.read(_END_BYTES)
    start = size - _END_BYTES - int.from_bytes(end[:4], "little") - _SEAL_BYTES
    if start < 0 or not end.endswith(b"PAR1"):
        return b"", b""
    file.seek(start)
    ending = file.read(size - start)
    return ending[:_SEAL_BYTES], ending[_SEAL_BYTES:]
