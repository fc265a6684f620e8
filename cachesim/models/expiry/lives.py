"""A page's lives: the runs of its rows across which some schedule could hold it.

A life ends at a delete or a clear, at a write that stores or invalidates, and at a gap that the
page cannot outlast, whenever it was loaded. With a page for each life, any schedule is one of plain
paging with the same faults. The converse fails only where a deadline depends on when the page was
loaded.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.workload import Workload
from cachesim.errors import TraceError
from cachesim.models.expiry.events import Events
from cachesim.models.expiry.life_loops import number_lives
from cachesim.trace import ops
from cachesim.trace.arrays import to_arrow
from cachesim.trace.trace import Trace


class Lives:
    """Its arrays are by row, and are made when they are first needed."""

    def __init__(self, workload: Workload, events: Events) -> None:
        self.workload, self.events, self.rows = workload, events, len(workload.trace)
        if self.rows >= 2**31 - 1:
            raise TraceError(
                f"{workload.name}: looking ahead needs under 2^31 rows. Use `--limit`."
            )

    @cached_property
    def ops(self) -> NDArray[np.int8]:
        return np.zeros(self.rows, np.int8) if self.events.ops is None else self.events.ops

    @cached_property
    def times(self) -> NDArray[np.float64]:
        times = self.events.times
        return np.arange(self.rows, dtype=np.float64) if times is None else times

    @cached_property
    def lifetimes(self) -> NDArray[np.float64]:
        own = self.events.lifetimes
        return np.full(self.rows, self.events.lifetime) if own is None else own

    @cached_property
    def sizes(self) -> NDArray[np.int64]:
        """Of the page that each row would load or write."""
        if self.events.sizes is not None:
            return self.events.sizes
        by_page, pages = self.workload.sizes, self.workload.trace.page_numbers
        return np.ones(self.rows, np.int64) if by_page is None else by_page[pages]

    @cached_property
    def costs(self) -> NDArray[np.float64]:
        """What a fault at each row adds to the counted cost."""
        counted = ops.is_request(self.ops) & (np.arange(self.rows) >= self.workload.warmup)
        return np.where(counted, 1.0 if self.workload.costs is None else self.workload.costs, 0.0)

    @cached_property
    def life(self) -> NDArray[np.int32]:
        """-1 for a row after which no cache holds its page."""
        trace, events, lives = self.workload.trace, self.events, np.empty(self.rows, np.int32)
        number_lives(
            trace.page_numbers.data,
            trace.distinct_pages,
            self.ops.data,
            self.times.data,
            self.lifetimes.data,
            events.slack,
            events.sliding,
            events.writes,
            lives.data,
        )
        return lives

    @cached_property
    def by_life(self) -> NDArray[np.int32]:
        """The rows that have a life, sorted by it."""
        order = np.argsort(self.life, kind="stable").astype(np.int32)
        return order[np.count_nonzero(self.life == -1) :]

    @cached_property
    def loading(self) -> NDArray[np.bool_]:
        """The rows at which an absent page is loaded: all with a life, but for mere updates."""
        updates = (self.ops == ops.RENEW) | (
            (self.ops == ops.WRITE) & (self.events.writes != "store")
        )
        return np.asarray((self.life != -1) & ~updates)

    @cached_property
    def next_time(self) -> NDArray[np.float64]:
        """Of the next row in the same life; infinite if there is none."""
        times, earlier, later = np.full(self.rows, np.inf), self.by_life[:-1], self.by_life[1:]
        same = self.life[earlier] == self.life[later]
        times[earlier[same]] = self.times[later[same]]
        return times

    @cached_property
    def next_read(self) -> NDArray[np.int32]:
        """In the same life, or else the number of rows."""
        order, following = self.by_life, np.full(self.rows, self.rows, np.int32)
        places = np.where(ops.is_request(self.ops[order]), np.arange(len(order)), len(order))
        ahead = np.append(np.minimum.accumulate(places[::-1])[::-1][1:], len(order))
        found = ahead < len(order)
        rows, reads = order[found], order[ahead[found]]
        same = self.life[rows] == self.life[reads]
        following[rows[same]] = reads[same]
        return following

    @cached_property
    def least_sizes(self) -> NDArray[np.int64]:
        """By life."""
        order = self.by_life
        starts = np.flatnonzero(np.diff(self.life[order], prepend=-1))
        return np.minimum.reduceat(self.sizes[order], starts)

    @cached_property
    def largest_changing_size(self) -> int:
        """Among the lives whose page changes size; 0 if none does."""
        order = self.by_life
        sizes = self.sizes[order]
        return int(sizes.max(initial=0, where=sizes != self.least_sizes[self.life[order]]))

    @cached_property
    def as_paging(self) -> Workload:
        """The `loading` rows, with a page for each life. There a write is a fault like any."""
        own, rows = self.workload, np.flatnonzero(self.loading)
        trace = Trace(own.name, [{"page": to_arrow(self.life[rows])}])
        costs = None if own.costs is None else own.costs[rows]
        sizes = None if own.sizes is None else self.least_sizes
        models = tuple(name for name in own.models if name in ("costs", "sizes"))
        warmup = int(np.searchsorted(rows, own.warmup))
        return Workload(own.name, trace, costs, sizes, warmup, models, may_decline=own.may_decline)

    @cached_property
    def cost_of_writes(self) -> float:
        """What they add to the cost of `as_paging`."""
        writes = self.loading & (self.ops == ops.WRITE)
        writes[: self.workload.warmup] = False
        costs = self.workload.costs
        return float(writes.sum() if costs is None else costs[writes].sum())

    def for_all_rows(self, ranks: NDArray[np.float64]) -> NDArray[np.float64]:
        """From ranks for the rows of `as_paging`. An update leaves its page's rank as it was."""
        spread, order = np.full(self.rows, -np.inf), self.by_life
        spread[self.loading] = ranks
        last_loading = np.maximum.accumulate(
            np.where(self.loading[order], np.arange(len(order)), 0)
        )
        spread[order] = spread[order[last_loading]]
        return spread
