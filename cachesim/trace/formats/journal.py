"""A recording that is still being written, or whose program was killed. Users keep these files."""

import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace import ops
from cachesim.trace.formats import parquet
from cachesim.trace.input.batch import Batch
from cachesim.trace.input.options import ReadSettings
from cachesim.trace.input.records import check_layout, read_records
from cachesim.trace.input.source import Notes, Source, blocks_of

SIGNATURE = b"\x89cachesim journal "
_ROW = struct.Struct("<16sddqqdi")  # of version 3, before its checksum
_FIELDS = {
    "page": ("V16", pa.binary(16)),
    "time": ("<f8", pa.float64()),
    "cost": ("<f8", pa.float64()),
    "size": ("<i8", pa.int64()),
    "slot": ("<i8", pa.int64()),
    "ttl": ("<f8", pa.float64()),
    "op": ("<i8", pa.int64()),
}
_PLAIN = [(name, kind) for name, (kind, _) in _FIELDS.items()]
# By version. The header is one row long.
_LAYOUTS = {
    b"1": np.dtype(_PLAIN[:5]),
    b"2": np.dtype(_PLAIN),
    b"3": np.dtype([*_PLAIN[:6], ("op", "<i4"), ("checksum", "<u4")]),
}
_HEADER = re.compile(rb"(?P<version>1|[23] (?P<secret>[0-9a-f]{32}))(?P<slots> slots)?\0")


def header(secret_mark: str, with_slots: bool) -> bytes:
    """`secret_mark` is 32 hex digits, equal for recordings whose pages can be compared."""
    text = SIGNATURE + f"3 {secret_mark}{' slots' * with_slots}".encode()
    return _with_checksum(text.ljust(_ROW.size, b"\0"))


def row(page: bytes, time: float, cost: float, size: int, slot: int, ttl: float, op: int) -> bytes:
    return _with_checksum(_ROW.pack(page, time, cost, size, slot, ttl, op))


def _with_checksum(data: bytes) -> bytes:
    return data + zlib.crc32(data).to_bytes(4, "little")


def recognises(source: Source) -> bool:
    return source.head.startswith(SIGNATURE)


def read(source: Source) -> Iterator[Batch]:
    layout, names, metadata = _header(source)
    meaning = parquet.meaning_of(metadata, names)
    for rows, places in _rows(source, layout):
        yield Batch(
            names, [_to_arrow(name, rows[name]) for name in names], "record", places, meaning
        )


def _header(source: Source) -> tuple[np.dtype[Any], list[str], dict[bytes, bytes]]:
    """The rows' layout, the fields that are in use, and the metadata of the Parquet form."""
    if not (recognises(source) and (found := _HEADER.match(source.head, len(SIGNATURE)))):
        raise source.error("this is no journal of a known version. Upgrade, or check `--format`.")
    layout = _LAYOUTS[found["version"][:1]]
    whole = source.head[: found.end()].ljust(layout.itemsize, b"\0")
    if "checksum" in (layout.names or ()):
        whole = _with_checksum(whole[: _ROW.size])
    if not source.head.startswith(whole):
        raise source.error("this journal's header is damaged. Copy the file again.")
    fields = [name for name in layout.names or () if name in _FIELDS]
    names = [name for name in fields if name != "slot" or found["slots"]]
    secret = {parquet.SECRET_KEY: found["secret"]} if found["secret"] else {}
    return layout, names, {b"cachesim.recorded": b"1", **secret}


def _rows(source: Source, layout: np.dtype[Any]) -> Iterator[tuple[NDArray[Any], Any]]:
    for rows, places in read_records(source, layout, may_end_early=True):
        skip = int(places.start == 1)
        rows, places = rows[skip:], range(places.start - 1 + skip, places.stop - 1)
        if "checksum" in (layout.names or ()):
            yield from _undamaged(source, rows, places)
            continue
        if "op" in (layout.names or ()):
            known = np.isin(rows["op"], (ops.READ, ops.DELETE, ops.CLEAR))
            check_layout(source, ~known, places, "this is no call, invalidation or clear")
        yield rows, places


def _undamaged(
    source: Source, rows: NDArray[Any], places: range
) -> Iterator[tuple[NDArray[Any], Any]]:
    # The CRC of any bytes followed by their own CRC is one and the same.
    sums = np.fromiter(map(zlib.crc32, rows.view(f"V{rows.itemsize}").tolist()), np.uint32)
    damaged = sums != zlib.crc32(_with_checksum(b""))
    if not damaged.any():
        yield rows, places
    elif source.settings.skip_bad_rows:
        source.notes.skipped["damaged record"] += int(damaged.sum())
        yield rows[~damaged], np.array(places)[~damaged]
    else:
        first = int(damaged.argmax())
        yield rows[:first], places[:first]  # in case `--limit` ends the trace sooner
        raise source.error(
            "it is damaged. To leave out such records, pass `--skip-bad-rows`.",
            f"record {places[first]}",
        )


def _to_arrow(name: str, values: NDArray[Any]) -> pa.Array:
    valid = pa.py_buffer(np.packbits(values != -1, bitorder="little")) if name == "slot" else None
    buffers = [valid, pa.py_buffer(values.astype(_FIELDS[name][0]).tobytes())]
    array = pa.Array.from_buffers(_FIELDS[name][1], len(values), buffers)
    return ops.named(array) if name == "op" else array


def to_parquet(path: Path) -> None:
    """With `ttl` and `op` only if they say anything, so that most recordings are of format 1."""
    with _opened(path) as source:
        layout, names, metadata = _header(source)
        idle = {"ttl", "op"}.intersection(names)
        for rows, _ in _rows(source, layout):
            idle = {name for name in idle if not rows[name].any()}
    types = {name: _FIELDS[name][1] for name in names if name not in idle}
    schema = pa.schema(types | ({"op": pa.large_string()} if "op" in types else {}), metadata)
    with _opened(path) as source:
        tables = (
            pa.table([_to_arrow(name, rows[name]) for name in types], schema=schema)
            for rows, _ in _rows(source, layout)
        )
        parquet.write(schema, tables, path)


@contextmanager
def _opened(path: Path) -> Iterator[Source]:
    with path.open("rb") as file:
        yield Source(str(path), blocks_of(file), ReadSettings(), Notes())


def may_replace(path: Path) -> bool:
    """Whether a new recording would lose at most an old one."""
    if not path.is_file():
        return not path.exists()
    with path.open("rb") as file:
        start = file.read(len(SIGNATURE))
    return SIGNATURE.startswith(start) or b"cachesim.recorded" in parquet.metadata_of(path)
