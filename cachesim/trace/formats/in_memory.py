"""Tables and lists of keys that the caller already holds."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from cachesim.errors import TraceError
from cachesim.notes import log
from cachesim.trace import keys
from cachesim.trace.formats.arrow_tables import TableFields
from cachesim.trace.input.batch import PEEKED_ROWS, Batch
from cachesim.trace.input.columns import BY_NAMES, ColumnChoice, Meaning
from cachesim.trace.parsing.values import first_values, is_list


def read(data: object, choice: ColumnChoice, meaning: Meaning = BY_NAMES) -> Batch:
    """A copy of the columns that are used, so the caller may go on to change them."""
    columns = _named_columns(data)
    names = [name for name, _ in columns]
    at = choice.resolve(names, meaning)["page"][-1]
    if isinstance(values := columns[at][1], Iterator) and not hasattr(values, "read"):
        columns[at] = names[at], list(values)  # to look at the first
    meaning = choice.with_lists(names, meaning, lambda at: _holds_lists(columns[at][1]))
    roles, idle = choice.resolve(names, meaning), choice.idle(names, meaning)
    fields = {}
    for role, positions in (roles | choice.use(names, meaning).fields).items():
        for position in positions:
            with suppress(*[TraceError] * (position in idle)):
                fields[position] = _to_arrow(role, columns[position][1])
    rows = len(fields[roles["page"][0]])
    if any(len(field) != rows for at, field in fields.items() if at not in idle):
        raise TraceError("the trace's columns differ in length.")
    fields = {at: field for at, field in fields.items() if len(field) == rows}
    if isinstance(data, list | tuple) and not meaning.lists:
        _warn_of_file_names(fields[0])

    def peek() -> dict[int, list[object]]:
        firsts = {}
        for at, (_, values) in enumerate(columns):
            with suppress(TraceError, TypeError):
                start = (
                    values.iloc[:PEEKED_ROWS]
                    if isinstance(values, pd.Series)
                    else values[:PEEKED_ROWS]
                )
                firsts[at] = first_values(_to_arrow("page", start))
        return firsts

    return Batch(names, fields, "row", range(1, rows + 1), meaning, peek=peek)


def _holds_lists(values: Any) -> bool:
    """A tuple is one key."""
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return is_list(values.type)
    if isinstance(values, np.ndarray) and values.ndim != 1:
        return False
    is_column = isinstance(values, Collection) and not isinstance(values, Mapping | Set)
    return is_column and isinstance(next(iter(values), None), list | np.ndarray)


def _lists(prompts: list[Any]) -> pa.Array:
    blank = np.array([not isinstance(each, list | np.ndarray) for each in prompts])
    lists: list[Any] = [
        [] if is_blank else each for each, is_blank in zip(prompts, blank, strict=True)
    ]
    for each in (prompts[at] for at in np.flatnonzero(blank)):
        if each is not None and each == each:
            raise TypeError(f"{each!r} is not a list of blocks, as the first is")
    ids = [x for each in lists for x in (each if isinstance(each, list) else each.tolist())]
    starts = np.cumsum([0, *map(len, lists)])
    return pa.LargeListArray.from_arrays(starts, keys.from_objects(ids), mask=pa.array(blank))


def _warn_of_file_names(keys: pa.Array) -> None:
    def is_file(key: object) -> bool:
        return isinstance(key, str) and os.path.isfile(key)  # noqa: PTH113

    if len(keys) and is_file(keys[0].as_py()) and all(map(is_file, keys.unique().to_pylist())):
        log.warning(
            "Each string in this list names a file, but they are read as keys. To read the files, "
            "pass pathlib.Path objects."
        )


def _named_columns(data: object) -> list[tuple[str, Any]]:
    if isinstance(data, pd.DataFrame):
        index = [name for name in data.index.names if isinstance(name, str) and name not in data]
        return _items(data) + [(name, data.index.get_level_values(name)) for name in index]
    if isinstance(data, Mapping):
        return _items(data)
    if hasattr(data, "__arrow_c_stream__") and hasattr(data, "columns"):  # pyarrow, Polars
        table = pa.table(data)
        fields, rows = TableFields(table.schema), range(len(table))
        return [
            (name, fields.values(at, table.column, rows)) for at, name in enumerate(fields.names)
        ]
    return [("page", data)]


def _items(table: "pd.DataFrame | Mapping[Any, Any]") -> list[tuple[str, Any]]:
    return [(str(name), values) for name, values in table.items()]


def _to_arrow(role: str, values: Any) -> pa.Array:
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
    if isinstance(values, str | bytes | Set) or not isinstance(values, Iterable):
        raise TraceError(
            f"{role} values must come as a sequence, not as {type(values).__name__}. "
            "A trace is a path, a DataFrame or a list of keys."
        )
    if hasattr(values, "read"):
        raise TraceError("an open file is not a trace. Pass its path, or a list of keys.")
    try:
        if isinstance(values, pd.Series) and isinstance(values.dtype, pd.CategoricalDtype):
            values = values.astype(object)
        if isinstance(values, np.ndarray | pd.Series | pd.Index) and values.dtype != object:
            if isinstance(values, np.ndarray) and values.dtype.kind in "SU":
                return _to_arrow(role, values.tolist())  # Arrow would cut these at a NUL
            if isinstance(values, np.ndarray):
                values = values.astype(values.dtype.newbyteorder("="))
            return _to_arrow(role, pa.array(values.copy()))
        objects = [None if value is pd.NA or value is pd.NaT else value for value in values]
        if role == "page" and _holds_lists(objects):
            return _lists(objects)
        return keys.from_objects(objects) if role in ("page", "tenant") else pa.array(objects)
    except (TypeError, OverflowError, pa.ArrowException) as error:
        raise TraceError(f"the {role} values cannot be used: {error}.") from error
