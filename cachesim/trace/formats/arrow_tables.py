"""The fields of a table that Arrow reads, from Parquet or from its own files."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import PurePath
from typing import TypeAlias
from urllib.parse import unquote_to_bytes

import pyarrow as pa

from cachesim.trace.arrays import pc, scalar, to_arrow
from cachesim.trace.input.batch import Batch
from cachesim.trace.input.columns import Meaning
from cachesim.trace.keys import BINARY, TEXT
from cachesim.trace.parsing.values import first_values, is_list

_Implied: TypeAlias = Callable[[range], pa.Array]  # a column that is not stored, for some rows


class TableFields:
    """Its columns, then those that are only implied, then nested ones, named like `request.url`.

    `part` is the file's path within a folder, and `rows` its number of them, if that is known.
    """

    def __init__(self, schema: pa.Schema, part: str = "", rows: int | None = None) -> None:
        stored, self._schema = schema.names, schema
        self._implied = _range_index(schema, rows) | _partition(part)
        self.names = [*stored, *(name for name in self._implied if name not in stored)]
        self._paths: dict[int, tuple[int, ...]] = {at: (at,) for at in range(len(stored))}
        for name, path in _nested(schema, "", ()):
            if len(path) > 1 and name not in self.names:
                self._paths[len(self.names)] = path
                self.names.append(name)

    def is_list(self, at: int) -> bool:
        kind = self._schema
        for index in self._paths.get(at, ()):
            kind = kind.field(index).type
        return at in self._paths and is_list(kind)

    def columns_for(self, used: Sequence[int]) -> list[int]:
        return sorted({self._paths[at][0] for at in used if at in self._paths})

    def values(self, at: int, column: Callable[[int], pa.Array], rows: range) -> pa.Array:
        """`column` gives a stored one, by its position."""
        if at not in self._paths:
            return self._implied[self.names[at]](rows)
        top, *within = self._paths[at]
        return pc.struct_field(column(top), within) if within else column(top)

    def batch(
        self,
        used: Sequence[int],
        column: Callable[[int], pa.Array],
        rows: range,
        meaning: Meaning,
        first: Callable[[], pa.RecordBatch],
    ) -> Batch:
        """`first` gives the first rows of all the stored columns."""

        def peek() -> Mapping[int, Sequence[object]]:
            start = first()
            return {at: first_values(self.values(at, start.column, rows)) for at in self._paths}

        fields = {at: self.values(at, column, rows) for at in used}
        return Batch(
            self.names, fields, "row", range(rows.start + 1, rows.stop + 1), meaning, peek=peek
        )


def _nested(
    fields: pa.Schema | pa.StructType, prefix: str, path: tuple[int, ...]
) -> Iterator[tuple[str, tuple[int, ...]]]:
    for index, field in enumerate(fields):
        if pa.types.is_struct(field.type):
            yield from _nested(field.type, f"{prefix}{field.name}.", (*path, index))
        else:
            yield prefix + field.name, (*path, index)


def _range_index(schema: pa.Schema, count: int | None) -> dict[str, _Implied]:
    """Of an evenly spaced index, pandas stores only the ends and the step."""
    with suppress(KeyError, TypeError, ValueError, OverflowError):  # other metadata is no index
        (index,) = schema.pandas_metadata["index_columns"]
        values = range(index["start"], index["stop"], index["step"])
        if isinstance(index["name"], str) and len(values) == count:
            return {index["name"]: lambda rows: to_arrow(values[rows.start : rows.stop])}
    return {}


def _partition(path: str) -> dict[str, _Implied]:
    """Spark and others move a column into the names of folders, as in `tenant=a/`."""

    def repeated(value: str, rows: range) -> pa.Array:
        text = None if value == "__HIVE_DEFAULT_PARTITION__" else unquote_to_bytes(value)
        return pa.repeat(scalar(text, BINARY), len(rows)).view(TEXT)

    folders = (folder.partition("=") for folder in PurePath(path).parts[:-1])
    return {name: partial(repeated, value) for name, equals, value in folders if name and equals}
