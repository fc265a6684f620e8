"""A trace read for a sweep, whose requests go to temporary files once they are many."""

import mmap
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import IO, Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

from cachesim.files import in_temporary_folder, temporary_file
from cachesim.tasks import strides
from cachesim.trace import ops
from cachesim.trace.arrays import to_numpy
from cachesim.trace.expiry.clock import Clock
from cachesim.trace.keys import sizes_of
from cachesim.trace.numbering import PageNumbering
from cachesim.trace.stream import Stream
from cachesim.trace.trace import Trace
from cachesim.trace.type_promotion import whole_columns

MOST_BYTES_HELD = 1 << 26  # of one column
_TYPES: dict[str, DTypeLike] = {
    "page": np.int32,
    "cost": np.float64,
    "size": np.int64,
    "ttl": np.float64,
    "op": np.int8,
    "clock": np.float64,
}
_NEIGHBOURS = 1 << 21  # bytes that the system may map along with the one that is read


class Spool:
    """A column that is appended to, and then read as one array."""

    def __init__(self, kind: DTypeLike, most_bytes: int) -> None:
        self.kind, self.most_bytes = np.dtype(kind), most_bytes
        self.held: list[NDArray[Any]] = []
        self.length = 0
        self.file: IO[bytes] | None = None
        self.mapping: mmap.mmap | None = None
        self._open = ExitStack()

    def append(self, values: NDArray[Any]) -> None:
        self.held.append(np.ascontiguousarray(values, self.kind))
        self.length += len(values)
        if self.length * self.kind.itemsize <= self.most_bytes:
            return
        self.file = self.file or self._open.enter_context(temporary_file())
        with in_temporary_folder():
            self.file.writelines(part.data for part in self.held)
            self.file.flush()
        self.held.clear()

    def finish(self) -> NDArray[Any]:
        if self.file is None:
            values = np.concatenate(self.held)
            self.held.clear()
            return values
        self.mapping = mmap.mmap(self.file.fileno(), 0, access=mmap.ACCESS_READ)
        return np.frombuffer(self.mapping, self.kind)

    def release(self, low: int, high: int) -> None:
        """Stop counting these values as our memory. They are read again if they are needed."""
        if self.mapping is not None and hasattr(mmap, "MADV_DONTNEED"):
            start = max(0, low * self.kind.itemsize // _NEIGHBOURS - 1) * _NEIGHBOURS
            self.mapping.madvise(mmap.MADV_DONTNEED, start, high * self.kind.itemsize - start)

    def close(self) -> None:
        """The mapping keeps the file's contents for as long as it lives."""
        self._open.close()


class SpooledTrace(Trace):
    """Has no keys, and only the columns in `roles`. Times and slots stay in memory.

    The role `clock` is the times as `Clock` gives them. They are kept if anything may expire.
    The role `key_size` is the keys' lengths. A server's trace keeps all that its emulation needs.
    `check_memory` hears how many bytes the pages' numbers take so far, and may raise. A column
    goes to disk when it passes `column_bytes`.
    """

    def __init__(
        self,
        name: str,
        batches: Stream,
        roles: Collection[str],
        check_memory: Callable[[int], None],
        column_bytes: int,
    ) -> None:
        self.name = name
        self._column_bytes = min(max(column_bytes, 1 << 20), MOST_BYTES_HELD)
        self._spools: dict[str, Spool] = {}
        numbering, others, held, clock = PageNumbering(), [], 0, Clock(name)
        self._requests = 0
        try:
            for batch, pages in numbering.numbered(batches):
                if batches.is_of_a_server:
                    roles = {*roles, "size", "time", "key_size"}
                elif "block_depth" in batch:  # its sizes settle the unit of k
                    roles = {*roles, "size"}
                kept = {role: values for role, values in batch.items() if role in roles}
                self._append("page", pages)
                self._requests += ops.requests_in(batch)
                if "clock" in roles and "time" in batch and (batches.rules.ttls or "ttl" in batch):
                    self._append("clock", clock.rising(batch["time"]))
                for role in kept.keys() & _TYPES.keys():
                    self._append(role, to_numpy(kept.pop(role)))
                others.append(kept)
                held += sum(values.nbytes for values in kept.values())
                check_memory(numbering.nbytes + held)
            self._spooled = {role: spool.finish() for role, spool in self._spools.items()}
        finally:
            for spool in self._spools.values():
                spool.close()
        self._rules, self._real = batches.rules, batches.real
        if "clock" in self._spooled:
            self._clock = clock, self._spooled["clock"]
        self._distinct, self._others = len(numbering), whole_columns(others)
        self._page_numbers = self._spooled["page"]
        if "key_size" in roles:
            self._key_sizes = sizes_of(numbering.keys())
        pa.default_memory_pool().release_unused()

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self._spooled, *self._others)

    @property
    def distinct_pages(self) -> int:
        return self._distinct

    def column(self, name: str) -> NDArray[Any]:
        return self._spooled[name] if name in self._spooled else super().column(name)

    def _numbers(self, name: str) -> NDArray[Any]:
        return self.column(name)

    def _append(self, role: str, values: NDArray[Any]) -> None:
        self._spools.setdefault(role, Spool(_TYPES[role], self._column_bytes)).append(values)


def is_on_disk(trace: Trace) -> bool:
    return isinstance(trace, SpooledTrace) and any(each.file for each in trace._spools.values())


def derived(trace: Trace, role: str, parts: Iterable[NDArray[Any]]) -> NDArray[Any]:
    """One more column like `role`'s. It goes to disk if the trace's own may."""
    if not isinstance(trace, SpooledTrace):
        return np.concatenate(list(parts))
    with closing(Spool(_TYPES[role], trace._column_bytes)) as spool:
        for part in parts:
            spool.append(part)
        trace._spools[f"derived {role}"] = spool
        return spool.finish()


def rows_before(trace: Trace, requests: Sequence[int]) -> list[int]:
    """For rising counts of requests, the rows up to and including the last of them."""
    if (codes := trace._ops) is None or not any(requests):
        return list(requests)
    wanted, seen = np.array(requests, np.int64), 0
    rows = np.where(wanted == trace._requests, len(trace), 0)
    for low, high in spans(trace):
        here = np.flatnonzero(ops.is_request(codes[low:high]))
        inside = (seen < wanted) & (wanted <= seen + len(here)) & (wanted < trace._requests)
        rows[inside] = low + here[wanted[inside] - seen - 1] + 1
        seen += len(here)
    return list(map(int, rows))


def spans(trace: Trace, start: int = 0, end: int | None = None) -> Iterator[tuple[int, int]]:
    """Runs of requests, for a pass that is not to pull a whole trace into memory."""
    spools = trace._spools.values() if isinstance(trace, SpooledTrace) else ()
    for low, high in strides(start, len(trace) if end is None else end):
        yield low, high
        for spool in spools:
            spool.release(low, high)
