"""The fetch that each request would start, if it were a fault."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cachesim.engine.workload import Workload
from cachesim.models.latency.loop import ROUNDING


class Fetches:
    """Arrays are by row. A point is the end of one such fetch; only there is room ever needed."""

    def __init__(self, workload: Workload, latency: float | None) -> None:
        self.workload, self.latency, self.rows = workload, latency, len(workload.trace)
        self.lengths = np.full(self.rows, latency) if latency else np.asarray(workload.costs)
        self.ends = workload.seconds + self.lengths
        due = np.searchsorted(workload.seconds, self.ends * ROUNDING)
        self.before = np.maximum(due, np.arange(1, self.rows + 1))  # the row that its end precedes

    @property
    def are_quick(self) -> bool:
        """Whether each ends before the next request."""
        return bool((self.before == np.arange(1, self.rows + 1)).all())

    @cached_property
    def sizes(self) -> NDArray[np.int64]:
        by_page, pages = self.workload.sizes, self.workload.trace.page_numbers
        return np.ones(self.rows, np.int64) if by_page is None else by_page[pages]

    @cached_property
    def by_point(self) -> NDArray[np.int32]:
        """The rows, in the order that their fetches would end."""
        return np.lexsort((self.ends, self.before)).astype(np.int32)

    @cached_property
    def point(self) -> NDArray[np.int32]:
        points = np.empty(self.rows, np.int32)
        points[self.by_point] = np.arange(self.rows)
        return points

    @cached_property
    def passed(self) -> NDArray[np.int32]:
        """The points before each row, and before the end of the trace."""
        return np.cumsum(np.bincount(self.before, minlength=self.rows + 1)).astype(np.int32)

    @cached_property
    def outcomes(self) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
        """Its page's first request after it ends, and at most all the counted waiting for it."""
        pages, rows = self.workload.trace.page_numbers.astype(np.int64), self.rows
        order = np.argsort(pages, kind="stable")
        keys = pages[order] * (rows + 1)
        after = np.searchsorted(keys + order, keys + self.before[order])
        is_same = np.append(pages[order], -1)[after] == pages[order]
        counted = order >= self.workload.warmup
        so_many = np.append(0, np.cumsum(counted))
        arrivals = np.append(
            0, np.cumsum(self.workload.seconds[order] * counted, dtype=np.longdouble)
        )
        waiters = so_many[after] - so_many[1:]
        waits = waiters * self.ends[order].astype(np.longdouble) - (arrivals[after] - arrivals[1:])
        waits -= waiters * (4 * np.finfo(np.longdouble).eps * arrivals[-1])  # the sums' rounding
        following, delays = np.empty(rows, np.int32), np.empty(rows)
        following[order] = np.where(is_same, np.append(order, rows)[after], rows)
        delays[order] = np.maximum(waits, 0) + self.lengths[order] * counted
        return following, delays
