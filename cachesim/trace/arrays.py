"""Between Arrow, numpy and Python.

pyarrow's own ways all import pandas, which takes longer than most replays, and fails once the
interpreter is exiting. These leave only unusual values to it. `pyarrow.compute` is slow to import
too, so `pc` stands in for it until a function is needed.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import types

_USUAL_TYPES = {bool: pa.bool_(), int: pa.int64(), float: pa.float64()}
_USUAL_TYPES |= {str: pa.string(), bytes: pa.binary()}


def to_arrow(values: Any, kind: pa.DataType | None = None) -> pa.Array:
    """As `pa.array`."""
    if type(values) is np.ndarray:  # and so has no mask
        if values.dtype.kind in "biuf" and values.dtype.isnative and values.ndim == 1:
            own = pa.from_numpy_dtype(values.dtype)
            if kind in (None, own) or (types.is_timestamp(kind) and own == pa.int64()):
                content = np.packbits(values, bitorder="little") if own == pa.bool_() else values
                buffer = pa.py_buffer(np.ascontiguousarray(content))
                return pa.Array.from_buffers(kind or own, len(values), [None, buffer])
    elif isinstance(values, list | tuple) and all(type(x) in (str, bytes) for x in values):
        own = kind or _USUAL_TYPES[type(values[0]) if values else str]
        if own in (pa.string(), pa.binary(), pa.large_string(), pa.large_binary()):
            parts = [x.encode() if isinstance(x, str) else x for x in values]
            width = np.int32 if own in (pa.string(), pa.binary()) else np.int64
            starts = np.cumsum([0, *map(len, parts)], dtype=width)
            buffers = [None, pa.py_buffer(starts), pa.py_buffer(b"".join(parts))]
            return pa.Array.from_buffers(own, len(parts), buffers)
    return pa.array(values, kind)


def scalar(value: Any, kind: pa.DataType | None = None) -> pa.Scalar:
    """As `pa.scalar`."""
    kind = kind or _USUAL_TYPES.get(type(value))
    if value is None:
        return pa.nulls(1, kind)[0]
    if kind is not None and _is_plain(kind):
        return to_arrow(np.array([value], kind.to_pandas_dtype()))[0]
    return to_arrow([value], kind)[0]


def to_numpy(values: pa.Array | pa.ChunkedArray) -> NDArray[Any]:
    """It may be read-only. A null number is NaN."""
    if isinstance(values, pa.ChunkedArray):
        values = values.chunk(0) if values.num_chunks == 1 else values.combine_chunks()
    kind, has_nulls = values.type, values.null_count > 0
    found: NDArray[Any]
    if kind == pa.bool_() and not has_nulls:
        return _bits(values, 1)
    if types.is_timestamp(kind) and not has_nulls:
        return to_numpy(values.view(pa.int64())).view(f"M8[{kind.unit}]")
    if kind == pa.bool_() or not _is_plain(kind):
        found = values.to_numpy(zero_copy_only=False)
        return found
    found = np.zeros(0, kind.to_pandas_dtype())
    if len(values):
        found = np.frombuffer(
            values.buffers()[1], found.dtype, len(values), values.offset * found.itemsize
        )
        found.flags.writeable = False
    return np.where(_bits(values, 0), found, np.nan) if has_nulls else found


def filled(values: pa.Array, value: Any) -> pa.Array:
    """With `value` for each null."""
    return pc.coalesce(values, scalar(value, values.type)) if values.null_count else values


def _is_plain(kind: pa.DataType) -> bool:
    return bool(types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind))


def _bits(values: pa.Array, buffer: int) -> NDArray[np.bool_]:
    packed = np.frombuffer(values.buffers()[buffer] or b"", np.uint8)[values.offset // 8 :]
    skipped = values.offset % 8
    bits = np.unpackbits(packed, count=skipped + len(values), bitorder="little")
    return bits[skipped:].view(np.bool_)


def _as_datum(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return to_arrow(value)
    return scalar(value) if type(value) in _USUAL_TYPES else value


class _Compute:
    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name.startswith("_"):  # tools that look through modules ask for all sorts
            raise AttributeError(name)
        import pyarrow.compute

        function = getattr(pyarrow.compute, name)
        arity = pyarrow.compute.get_function(name.removesuffix("_")).arity

        def call(*arguments: Any, **options: Any) -> Any:
            data = len(arguments) if arity is ... else arity  # any others are options
            return function(*map(_as_datum, arguments[:data]), *arguments[data:], **options)

        setattr(self, name, call)
        return call


pc = _Compute()
