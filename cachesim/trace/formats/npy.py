"""NumPy's `.npy`: a run of keys, a table with a row for each request, or named fields."""

import io
import math
import warnings
from collections.abc import Iterator
from tokenize import TokenError
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.lib import format as npy
from numpy.typing import NDArray

from cachesim.text import counted
from cachesim.trace.arrays import to_arrow
from cachesim.trace.input.batch import PEEKED_ROWS, Batch
from cachesim.trace.input.columns import BY_NAMES
from cachesim.trace.input.records import records_in
from cachesim.trace.input.source import Source

MAGIC = b"\x93NUMPY"
MOST_FIELDS = 10_000


def recognises(source: Source) -> bool:
    return source.head.startswith(MAGIC)


def read(source: Source) -> Iterator[Batch]:
    shape, by_column, kind, header_bytes = _header(source)
    wide = [length for length in shape if length != 1]
    if kind.hasobject:
        raise source.error(
            "it holds Python objects, as a pickle. Save the keys as text or integers."
        )
    if (
        len(wide) > (1 if kind.names else 2)
        or math.prod(wide[1:]) > MOST_FIELDS
        or not kind.itemsize
    ):
        raise source.error(f"its shape is {shape}, which is no table. Save a row for each request.")
    rows, width = (wide or [1])[0], math.prod(wide[1:])
    if not rows * width:
        return
    names = list(kind.names or ([""] * width if len(wide) == 2 else ["page"]))
    used, done = source.settings.choice.used(names, BY_NAMES), 0
    for table in _tables(source, kind, (rows, width), by_column, header_bytes):
        columns = [table[name][:, 0] for name in kind.names] if kind.names else list(table.T)

        def peek(columns: list[NDArray[Any]] = columns) -> dict[int, list[object]]:
            return {at: values[:PEEKED_ROWS].tolist() for at, values in enumerate(columns)}

        fields = {at: _as_arrow(source, columns[at]) for at in used}
        yield Batch(names, fields, "row", range(done + 1, done + len(table) + 1), peek=peek)
        done += len(table)
    if done != rows:
        raise source.error(
            f"its header says {counted(rows, 'row')}, but it has {done:,}. Copy or download "
            "the file again."
        )


def _header(source: Source) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    head = io.BytesIO(source.head)
    try:
        version = npy.read_magic(head)
        read_header = npy.read_array_header_1_0 if version[0] == 1 else npy.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):  # about files from Python 2
            shape, by_column, kind = read_header(head)
    except (ValueError, TypeError, SyntaxError, OverflowError, TokenError) as error:
        raise source.error("there is no whole NumPy header. Copy the file again.") from error
    return tuple(max(length, 0) for length in shape), by_column, kind, head.tell()


def _tables(
    source: Source, kind: np.dtype[Any], shape: tuple[int, int], by_column: bool, header_bytes: int
) -> Iterator[NDArray[Any]]:
    if not by_column or shape[1] == 1:
        layout = np.dtype([("row", kind, shape[1:])])
        yield from (records["row"] for records, _ in records_in(source, layout, header_bytes))
        return
    values = np.concatenate([records for records, _ in records_in(source, kind, header_bytes)])
    if len(values) == math.prod(shape):
        yield values.reshape(shape, order="F")


def _as_arrow(source: Source, values: NDArray[Any]) -> pa.Array:
    try:
        if values.dtype.kind in "SU":
            return to_arrow(values.tolist())  # Arrow would cut these at a NUL
        return to_arrow(values.astype(values.dtype.newbyteorder("=")))
    except (pa.ArrowException, ValueError, SystemError) as error:
        raise source.error(
            f"its values of type {values.dtype} cannot be used. Save them as numbers or text."
        ) from error
