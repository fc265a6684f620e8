"""One type for a column whose batches differ, as when text keys follow a million integers."""

from collections.abc import Mapping, Sequence

import pyarrow as pa
from pyarrow import types

from cachesim.trace.arrays import to_numpy
from cachesim.trace.input.columns import ColumnError
from cachesim.trace.keys import BINARY, TEXT, as_text, is_ascii


class TypePromotion:
    """Brings each batch of a column to the narrowest type that also holds all before it."""

    def __init__(self, role: str) -> None:
        self.role = role
        self.type: pa.DataType | None = None
        self._has_negatives = False

    def __call__(self, values: pa.Array) -> pa.Array:
        kind = values.type
        if self.role in ("page", "tenant"):
            if types.is_signed_integer(kind) and len(values) and not self._has_negatives:
                self._has_negatives = bool(to_numpy(values).min() < 0)
            self.type = self._for_keys(kind if _is_storable(values) else BINARY)
        else:
            self.type = self._for_amounts(kind)
        try:
            return widened(values, self.type)
        except pa.ArrowInvalid as error:
            raise self._mixed(kind) from error

    def _for_keys(self, kind: pa.DataType) -> pa.DataType:
        kinds = {kind, self.type or kind}
        if len(kinds) == 1:
            return kind
        if not all(map(types.is_integer, kinds)):
            return BINARY if BINARY in kinds else TEXT
        if pa.uint64() not in kinds:
            return pa.int64()
        return TEXT if self._has_negatives else pa.uint64()

    def _for_amounts(self, kind: pa.DataType) -> pa.DataType:
        if self.type is None or kind == self.type:
            return kind
        kinds = {kind, self.type}
        if kinds == {pa.int64(), pa.float64()}:
            return pa.float64()
        if all(map(types.is_timestamp, kinds)) and bool(kind.tz) == bool(self.type.tz):
            return pa.timestamp("ns", self.type.tz)
        raise self._mixed(kind)

    def _mixed(self, kind: pa.DataType) -> ColumnError:
        return ColumnError(
            f"times are given in several ways ({self.type}, {kind}). "
            "Use one, or pass `--ignore time`."
        )


def widened(values: pa.Array, kind: pa.DataType) -> pa.Array:
    """An earlier batch, or a chunked column of them, in the type that a later one had."""
    if values.type == kind:
        return values
    if isinstance(values, pa.ChunkedArray):
        return pa.chunked_array([widened(chunk, kind) for chunk in values.chunks], kind)
    if kind in (TEXT, BINARY):
        return as_text(values).view(kind)
    return values.cast(kind, safe=kind != pa.float64())


def whole_columns(batches: Sequence[Mapping[str, pa.Array]]) -> dict[str, pa.ChunkedArray]:
    """Batches that have been through `TypePromotion`, joined."""
    return {
        role: pa.chunked_array([widened(batch[role], last.type) for batch in batches])
        for role, last in batches[-1].items()
    }


def _is_storable(keys: pa.Array) -> bool:
    """Parquet and pandas can hold text that is not UTF-8 only as binary."""
    try:
        keys.validate(full=keys.type == TEXT and not is_ascii(keys))
    except pa.ArrowInvalid:
        return False
    return True
