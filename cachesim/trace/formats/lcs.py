"""libCacheSim's lcs: a header of 8192 bytes, then packed little-endian records."""

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from cachesim.text import counted
from cachesim.trace.arrays import to_arrow
from cachesim.trace.input.batch import Batch
from cachesim.trace.input.columns import BY_NAMES, PLAIN
from cachesim.trace.input.records import named, read_records
from cachesim.trace.input.source import Source

MAGIC = struct.pack("<Q", 0x123456789ABCDEF0)
HEADER_BYTES = 8192

_OPERATIONS = "none get gets set add cas replace append prepend delete incr decr read write update"
_KEY_VALUE_CODES = range(1, _OPERATIONS.split().index("read"))
_START, _END = [("time", "<u4"), ("page", "<u8")], [("next_access", "<i8")]
_LAYOUTS: dict[int, list[Any]] = {
    1: [*_START, ("size", "<u4"), *_END],
    2: [*_START, ("size", "<u4"), ("op_and_tenant", "<u4"), *_END],
} | {
    version: [
        *(*_START, ("size", "<i8"), ("op_and_tenant", "<u4"), ("ttl", "<u4"), *_END),
        *((f"feature{number}", "<u4") for number in range(1, features + 1)),
    ]
    for version, features in enumerate((0, 1, 2, 4, 8, 16), start=3)
}


def recognises(source: Source) -> bool:
    return source.head.startswith(MAGIC) or (source.has_extension("lcs") and not source.is_text)


def read(source: Source) -> Iterator[Batch]:
    layout, promised = _header(source)
    count = 0
    for records, places in read_records(source, layout, header_bytes=HEADER_BYTES):
        fields = {}
        for name in layout.names or ():
            if name == "op_and_tenant":
                fields["op"] = named(records[name] & 0xFF, dict(enumerate(_OPERATIONS.split())))
                fields["tenant"] = to_arrow(records[name] >> 8)
            elif name != "next_access":
                fields[name] = to_arrow(records[name].copy())
        # Its block traces have reads and writes, and its key-value ones memcached's commands.
        codes = records["op_and_tenant"] & 0xFF if "op" in fields else np.zeros(0)
        meaning = BY_NAMES if np.isin(codes, _KEY_VALUE_CODES).any() else PLAIN
        yield Batch(
            list(fields), list(fields.values()), "record", places, meaning._replace(time_format="s")
        )
        count += len(places)
    if promised and count != promised:
        raise source.error(
            f"its header says {counted(promised, 'request')}, but it has {count:,}. Copy or "
            "download the file again, or pass `--limit` to read its start."
        )


def _header(source: Source) -> tuple[np.dtype[Any], int]:
    """The records' layout and their number, which is 0 if it was not filled in."""
    head = source.head[:HEADER_BYTES]
    if head.startswith(MAGIC + b"<"):
        raise source.error(
            "this is the early lcs layout with a header of 1024 bytes. Convert it to oracleGeneral "
            "with the libCacheSim that wrote it."
        )
    if len(head) < HEADER_BYTES or not (head.startswith(MAGIC) and head.endswith(MAGIC)):
        raise source.error(
            "there is no whole lcs header. Copy the file again, or check `--format`."
        )
    version, _, requests = struct.unpack_from("<Qqq", head, len(MAGIC))
    if version not in _LAYOUTS:
        raise source.error(f"it is lcs version {version}, and this cachesim reads 1 to 8. Upgrade.")
    return np.dtype(_LAYOUTS[version]), requests
