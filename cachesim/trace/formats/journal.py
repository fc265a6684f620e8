"""A recording that is still being written, or whose program was killed. Users keep these files."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.trace.formats import parquet
from cachesim.trace.input.batch import Batch
from cachesim.trace.input.options import ReadSettings
from cachesim.trace.input.records import read_records
from cachesim.trace.input.source import Notes, Source, blocks_of

SIGNATURE = b"\x89cachesim journal "
ROW = struct.Struct("<16sddqq")
# Without and with slots. Each is one row long; 1 is the version.
HEADERS = tuple((SIGNATURE + kind).ljust(ROW.size, b"\0") for kind in (b"1", b"1 slots"))
LAYOUT = np.dtype(
    [("page", "V16"), ("time", "<f8"), ("cost", "<f8"), ("size", "<i8"), ("slot", "<i8")]
)
SCHEMA = pa.schema(
    zip(
        LAYOUT.names or (),
        (pa.binary(16), pa.float64(), pa.float64(), pa.int64(), pa.int64()),
        strict=True,
    ),
    metadata={"cachesim.recorded": "1"},
)


def recognises(source: Source) -> bool:
    return source.head.startswith(SIGNATURE)


def read(source: Source) -> Iterator[Batch]:
    schema = _schema(source)
    for rows, places in read_records(source, LAYOUT, may_end_early=True):
        skip = int(places.start == 1)
        fields = [_to_arrow(field, rows[field.name][skip:]) for field in schema]
        yield Batch(schema.names, fields, "record", range(places.start - 1 + skip, places.stop - 1))


def _schema(source: Source) -> pa.Schema:
    if not source.head.startswith(HEADERS):
        raise source.error("this is no journal of a known version. Upgrade, or check `--format`.")
    return SCHEMA if source.head.startswith(HEADERS[True]) else SCHEMA.remove(len(SCHEMA) - 1)


def _to_arrow(field: pa.Field, values: NDArray[Any]) -> pa.Array:
    """`pa.array` would import pandas, which fails once the interpreter is exiting."""
    valid = None
    if field.name == "slot":
        valid = pa.py_buffer(np.packbits(values != -1, bitorder="little"))
    return pa.Array.from_buffers(field.type, len(values), [valid, pa.py_buffer(values.tobytes())])


def to_parquet(path: Path) -> None:
    with path.open("rb") as file:
        source = Source(str(path), blocks_of(file), ReadSettings(), Notes())
        schema, batches = _schema(source), read(source)
        parquet.write(schema, (pa.table(batch.fields, schema=schema) for batch in batches), path)


def may_replace(path: Path) -> bool:
    """Whether a new recording would lose at most an old one."""
    if not path.is_file():
        return True
    with path.open("rb") as file:
        start = file.read(len(SIGNATURE))
    return SIGNATURE.startswith(start) or b"cachesim.recorded" in parquet.metadata_of(path)
