"""Named columns. The commands keep results in this, since pandas is slow to import."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from cachesim.lazy import pd

Column: TypeAlias = NDArray[Any]
Tabular: TypeAlias = "Table | pd.DataFrame"


class Table:
    """Where it has a DataFrame's method, that does the same."""

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self._columns = dict(columns)

    @classmethod
    def of_rows(cls, rows: Sequence[Mapping[str, Any]]) -> "Table":
        if isinstance(rows, Rows):
            return rows.table
        layouts = dict.fromkeys(map(tuple, rows))
        names = dict.fromkeys(name for layout in layouts for name in layout)
        return cls({name: column_of([row.get(name, math.nan) for row in rows]) for name in names})

    @classmethod
    def joined(cls, tables: Sequence["Table"]) -> "Table":
        """One under the other."""

        def column(name: str) -> Column:
            parts = [x[name] if name in x else np.full(len(x), math.nan) for x in tables]
            return parts[0] if len(parts) == 1 else np.concatenate(parts)

        return cls({name: column(name) for name in dict.fromkeys(chain.from_iterable(tables))})

    @classmethod
    def of(cls, table: Tabular) -> "Table":
        if isinstance(table, Table):
            return table
        return cls(
            {
                str(name): values.to_numpy()
                if isinstance(values.dtype, np.dtype)
                else values.to_numpy(object, na_value=math.nan)
                for name, values in table.items()
            }
        )

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()), ()))

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    @overload
    def __getitem__(self, which: str) -> Column: ...
    @overload
    def __getitem__(self, which: Column) -> "Table": ...
    def __getitem__(self, which: str | Column) -> "Column | Table":
        """A column, or some of the rows."""
        if isinstance(which, str):
            return self._columns[which]
        return Table({name: values[which] for name, values in self._columns.items()})

    def assign(self, **columns: Column) -> "Table":
        return Table(self._columns | columns)

    def groups(self, name: str) -> "dict[Any, Table]":
        """The rows with each value of a column, in the order that the values first come."""
        places: dict[Any, list[int]] = {}
        for place, value in enumerate(self[name].tolist()):
            places.setdefault(value, []).append(place)
        return {value: self[np.array(own)] for value, own in places.items()}

    def has(self, name: str) -> bool:
        """Whether there is such a column, with a value in it."""
        return name in self._columns and bool(is_present(self[name]).any())


class Rows(Sequence[dict[str, Any]]):
    """A table where a list of rows is expected. Its rows are made only if they are asked for."""

    def __init__(self, table: Table) -> None:
        self.table = table

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, index: Any) -> Any:
        return {name: self.table[name].item(index) for name in self.table}


def frame_of(table: Tabular) -> "pd.DataFrame":
    return (
        pd.DataFrame({name: table[name] for name in table}) if isinstance(table, Table) else table
    )


def column_of(values: Sequence[Any]) -> Column:
    """Whole numbers stay whole unless some are missing, as in pandas."""
    kinds = set(map(type, values))
    if all(issubclass(kind, int | np.integer) for kind in kinds):
        return np.array(values, np.int64 if max(values, default=0) < 2**63 else object)
    if all(issubclass(kind, int | float | np.number) for kind in kinds):
        return np.array(values, np.float64)
    return np.array(values, object)


def is_present(values: Column) -> NDArray[np.bool_]:
    return np.asarray(values == values, np.bool_)  # NaN is not
