"""Settle what only a page's other rows can say: which writes are fills, and reads' sizes and TTLs.

The write that gives a read its size may come any time later, so the whole trace is held.
"""

from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cachesim.trace import ops
from cachesim.trace.arrays import pc, to_arrow, to_numpy
from cachesim.trace.expiry import fill_loops
from cachesim.trace.expiry.clock import Clock
from cachesim.trace.expiry.held import HeldBatches
from cachesim.trace.input.batch import Requests
from cachesim.trace.numbering import PageNumbering

_TYPES = {"op": np.int8, "size": np.int64, "ttl": np.float64}


def with_fills_settled(
    batches: Iterable[Requests], within: float, only_missed: bool, inherit_ttls: bool
) -> Iterator[Requests]:
    """The same rows, whose `op` has the flags of `ops.py`. Nothing is a fill `within` under 0."""
    with closing(HeldBatches()) as held, closing(HeldBatches()) as settled:
        pages = _mark_fills(batches, within, only_missed, held)
        next_size, fill_ttl = np.zeros(pages, np.int64), np.full(pages, -1.0)
        for index in reversed(range(len(held))):
            batch = held[index]
            own = {role: _writable(batch, role) for role in _TYPES}
            fill_loops.give_to_reads(
                to_numpy(batch["number"]).data,
                *(own["op"].data, own["size"].data, own["ttl"].data),
                *(only_missed, next_size.data, fill_ttl.data),
            )
            settled.append({role: to_arrow(own[role]) for role in own if role in batch})
        written = np.zeros(pages)
        for index in range(len(held)):
            batch = held[index] | settled[len(held) - 1 - index]
            numbers = to_numpy(batch.pop("number"))
            if inherit_ttls and "ttl" in batch:
                ttls, codes = _writable(batch, "ttl"), to_numpy(batch["op"])
                fill_loops.inherit_ttls(numbers.data, codes.data, ttls.data, written.data)
                batch["ttl"] = to_arrow(ttls)
            yield batch


def _mark_fills(
    batches: Iterable[Requests], within: float, only_missed: bool, held: HeldBatches
) -> int:
    """Returns the number of pages."""
    numbering, clock, open_until, pages = PageNumbering(), Clock(""), np.empty(0), 0
    for batch in batches:
        numbers = (
            to_numpy(batch["number"]) if "number" in batch else numbering.number(batch["page"])
        )
        codes, pages = _writable(batch, "op"), max(pages, int(numbers.max()) + 1)
        if len(open_until) < pages:
            open_until = np.append(open_until, np.full(pages, -np.inf))
        if within >= 0:
            times = clock.ticks(batch["time"]) if "time" in batch else np.zeros(len(codes))
            # As on paper, 0.3 is within 0.2 of 0.1.
            ticks = within * clock.per_second + 2 * np.spacing(np.abs(times).max())
            fill_loops.mark_fills(
                numbers.data, codes.data, times.data, ticks, only_missed, open_until.data
            )
        held.append(batch | {"op": to_arrow(codes), "number": to_arrow(numbers)})
    return pages


def _writable(batch: Requests, role: str) -> NDArray[Any]:
    if role not in batch:
        return np.zeros(len(batch["page"]), _TYPES[role])
    return np.array(to_numpy(batch[role]), _TYPES[role])


def without_idle_columns(batches: Iterable[Requests]) -> Iterator[Requests]:
    """Drop `op` if every row is a plain read, and `ttl` if nothing expires."""
    idle = {"op", "ttl"}
    with closing(HeldBatches()) as held:
        for batch in batches:
            held.append(batch)
            idle -= {role for role in idle & batch.keys() if to_numpy(batch[role]).any()}
        for index in range(len(held)):
            yield {role: values for role, values in held[index].items() if role not in idle}


def replayed_rows(batch: Requests, keeps_ops: bool, drops_fills: bool) -> Requests:
    """Without the rows that only informed others, and with plain codes or none."""
    codes = to_numpy(batch["op"])
    kinds = codes & ops.KIND
    keep = np.ones(len(codes), np.bool_) if keeps_ops else codes & ops.COUNTED != 0
    if drops_fills:
        keep &= kinds != ops.FILL
    columns = batch | {"op": to_arrow(kinds)}
    if not keeps_ops:
        del columns["op"]
    return (
        columns if keep.all() else {role: pc.filter(each, keep) for role, each in columns.items()}
    )
