"""A pickled trace's columns. Compiled code trusts them, so they are checked as they are loaded."""

import zlib
from typing import Any

import numpy as np
import pyarrow as pa

from cachesim.errors import TraceError
from cachesim.trace.input.columns import PROMPT_ROLES

# Worked out again when needed. That would also tie pickles to private classes.
_DERIVED = {
    *("_known", "_clock", "_ops", "_origin", "_rows"),
    *("_next_use", "highest_slot", "_slot_numbers", "_requests", "_key_sizes"),
}
_COLUMNS = ("_page_numbers", "_keys", "_others")
_AMOUNTS = {"cost", "size", "slot", "ttl", "op", *PROMPT_ROLES}


def packed(attributes: dict[str, Any]) -> dict[str, Any]:
    state = {name: value for name, value in attributes.items() if name not in _DERIVED}
    numbers, keys, others = map(state.pop, _COLUMNS)
    tables = tuple(map(_stream, ({"page": numbers} | others, {"page": keys})))
    return state | {"tables": tables, "checksum": _checksum(state, tables)}


def unpacked(state: dict[str, Any]) -> dict[str, Any]:
    """Release 0.1.0 pickled the columns as they were, with no checksum."""
    attributes = {name: value for name, value in state.items() if name not in _DERIVED}
    try:
        if "_page_numbers" in state:
            _validate(*(attributes[name] for name in _COLUMNS))
            return attributes
        tables = attributes.pop("tables")
        if attributes.pop("checksum") != _checksum(attributes, tables):
            raise ValueError("its checksum is wrong")
    except (ValueError, TypeError, KeyError, AttributeError, pa.ArrowException) as error:
        raise TraceError(f"this pickled trace is damaged ({error}). Read its file again.") from None
    rows, keys = (pa.ipc.open_stream(table).read_all() for table in tables)
    others = {name: rows[name] for name in rows.column_names[1:]}
    columns = rows["page"].to_numpy(), keys["page"].combine_chunks(), others
    return attributes | dict(zip(_COLUMNS, columns, strict=True))


def _stream(columns: dict[str, Any]) -> bytes:
    table, content = pa.table(columns), pa.BufferOutputStream()
    with pa.ipc.new_stream(content, table.schema) as writer:
        writer.write_table(table)
    return bytes(content.getvalue())


def _checksum(attributes: dict[str, Any], tables: tuple[bytes, ...]) -> int:
    rules = tuple(attributes.get("_rules", ()))[:6]  # any that it gains later are not in old sums
    checksum = zlib.crc32(ascii((attributes["name"], rules)).encode())
    for table in tables:
        checksum = zlib.crc32(table, checksum)
    return checksum


def _validate(numbers: Any, keys: pa.Array, others: dict[str, pa.ChunkedArray]) -> None:
    for column in (keys, *others.values()):
        column.validate(full=True)
    highest = np.maximum.accumulate(numbers)  # pages are numbered as they first appear
    if (
        numbers.dtype != np.int32
        or numbers.ndim != 1
        or numbers.min() < 0
        or np.diff(highest, prepend=-1).max() > 1
        or highest[-1] != len(keys) - 1
        or any(len(column) != len(numbers) for column in others.values())
        or others.keys() - _AMOUNTS - {"time", "tenant"}
    ):
        raise ValueError("its columns do not agree")
    for name in others.keys() & _AMOUNTS:
        values = others[name].drop_null().to_numpy()
        if not ((values >= 0) & (values < np.inf)).all():
            raise ValueError(f"it has an impossible {name}")
