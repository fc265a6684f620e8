"""The trace in memory."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cachesim.errors import TraceError, unknown
from cachesim.files import FilePath
from cachesim.lazy import pd
from cachesim.text import counted
from cachesim.trace import ops, pickling
from cachesim.trace.arrays import filled, pc, to_numpy
from cachesim.trace.expiry.clock import Clock
from cachesim.trace.expiry.rules import ExpiryRules
from cachesim.trace.formats import parquet
from cachesim.trace.keys import sizes_of
from cachesim.trace.next_use import fill_next_use
from cachesim.trace.numbering import PageNumbering
from cachesim.trace.real_cache import RealCache, metadata_of
from cachesim.trace.type_promotion import whole_columns

T = TypeVar("T")


class Trace:
    """A checked, unchanging sequence of requests. Get one from `read_trace` or `generate`."""

    # Here too for the traces that 0.1.0 pickled.
    _rules = ExpiryRules()  # how its `ttl` and `op` are to be replayed
    _origin: Any = None  # if it was read without its TTLs or writes: the way to get them
    _real: RealCache | None = None  # if its source says what the real cache did

    def __init__(self, name: str, checked_batches: Iterable[Mapping[str, pa.Array]]) -> None:
        self.name = name
        numbering = PageNumbering()
        numbers, others = [], []
        for batch, pages in numbering.numbered(checked_batches):
            numbers.append(pages)
            others.append({role: values for role, values in batch.items() if role != "page"})
        self._page_numbers, self._keys = np.concatenate(numbers), numbering.keys()
        self._others = whole_columns(others)
        self._rules = getattr(checked_batches, "rules", self._rules)
        self._real = getattr(checked_batches, "real", self._real)

    def __len__(self) -> int:
        """Its rows. With an `op` column, only the reads among them are requests."""
        return len(self._page_numbers)

    def __getstate__(self) -> dict[str, Any]:
        return pickling.packed(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(pickling.unpacked(state))

    def __repr__(self) -> str:
        return (
            f"<Trace {self.name!r}: {counted(self._requests, 'request')}, "
            f"{counted(self.distinct_pages, 'page')}, columns {', '.join(self.columns)}>"
        )

    @property
    def columns(self) -> tuple[str, ...]:
        """Which of page, time, cost, size, slot, tenant, ttl and op the trace has.

        In a trace of prompts each row is a block, with a block_depth, and perhaps block_tokens and
        prompt_tokens.
        """
        return ("page", *self._others)

    @property
    def _has_prompts(self) -> bool:
        return "block_depth" in self.columns

    @property
    def distinct_pages(self) -> int:
        return len(self._keys)

    @property
    def page_numbers(self) -> NDArray[np.int32]:
        """Each request's page, numbered from 0 in order of first appearance. Read-only."""
        return _read_only(self._page_numbers)

    @property
    def next_use(self) -> NDArray[np.int32]:
        """For each request, the index of the next for its page, or `len(self)`. Read-only."""
        return _read_only(self._next_use)

    @cached_property
    def _next_use(self) -> NDArray[np.int32]:
        if len(self) > np.iinfo(np.int32).max:
            raise TraceError(
                f"{self.name}: looking ahead needs under 2^31 requests. Use `--limit`."
            )
        next_use = np.empty_like(self._page_numbers)
        fill_next_use(self._page_numbers.data, self.distinct_pages, next_use.data)
        return next_use

    @cached_property
    def highest_slot(self) -> int:
        """The highest slot that a request names, or -1."""
        highest = pc.max(self._others["slot"]).as_py() if "slot" in self._others else None
        return -1 if highest is None else int(highest)

    @cached_property
    def _slot_numbers(self) -> NDArray[np.int32]:
        """By request: the slot that it names, or -1. They must be known to fit."""
        if "slot" not in self._others:
            return np.full(len(self), -1, np.int32)
        slots: NDArray[np.int32] = to_numpy(filled(self._others["slot"], -1).cast(pa.int32()))
        return slots

    @cached_property
    def _ops(self) -> NDArray[np.int8] | None:
        """The codes of `ops.py`."""
        return self._numbers("op") if "op" in self.columns else None

    @cached_property
    def _requests(self) -> int:
        codes = self._ops
        return len(self) if codes is None else int(np.count_nonzero(ops.is_request(codes)))

    @cached_property
    def _clock(self) -> tuple[Clock, NDArray[np.float64]]:
        """Each row's time, and the clock whose ticks those are."""
        clock = Clock(self.name)
        return clock, clock.rising(self._others["time"].combine_chunks())

    @cached_property
    def _key_sizes(self) -> NDArray[np.int64]:
        """By page: the bytes of its key, as text."""
        return sizes_of(self._keys)

    def _remembered(self, work_out: "Callable[[Trace], T]") -> T:
        """What follows from the trace alone is worked out once, however often it is replayed."""
        known: dict[str, T] = vars(self).setdefault("_known", {})
        if work_out.__qualname__ not in known:
            known[work_out.__qualname__] = work_out(self)
        return known[work_out.__qualname__]

    def _head(self, rows: int) -> "Trace":
        """Its first rows, under the same rules."""
        head = Trace.__new__(Trace)
        head.name, head._rules, head._real = self.name, self._rules, self._real
        head._page_numbers = self._page_numbers[:rows]
        head._keys = self._keys[: int(head._page_numbers.max()) + 1]
        head._others = {role: values[:rows] for role, values in self._others.items()}
        return head

    def _numbers(self, name: str) -> NDArray[Any]:
        values: NDArray[Any] = to_numpy(self._others[name])
        return values

    def column(self, name: str) -> NDArray[Any]:
        """One column's values. A null slot is NaN."""
        if name not in self.columns:
            raise unknown("column", name, self.columns)
        return _read_only(to_numpy(self._arrow_column(name)))

    def to_pandas(self) -> "pd.DataFrame":
        """The requests, with their original keys."""
        frame: pd.DataFrame = self._to_arrow().to_pandas()
        return frame

    def write(self, path: FilePath) -> None:
        """Store the trace as Parquet."""
        metadata = metadata_for(self.columns, self._rules) | metadata_of(self._real)
        table = self._to_arrow().replace_schema_metadata(metadata)
        parquet.write(table.schema, [table], path)

    def _to_arrow(self) -> pa.Table:
        return pa.table({name: self._arrow_column(name) for name in self.columns})

    def _arrow_column(self, name: str) -> pa.Array:
        if name == "page":
            return pc.take(self._keys, self._page_numbers)
        return ops.named(self._others[name]) if name == "op" else self._others[name]


def metadata_for(columns: Collection[str], rules: ExpiryRules) -> dict[bytes, bytes]:
    return rules.to_metadata() if "ttl" in columns or "op" in columns else {}


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    # Compiled code trusts these numbers as indices.
    return np.lib.stride_tricks.as_strided(array, writeable=False)
