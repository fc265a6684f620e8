"""The request loop when requests may wait: an event simulation round the ordinary one."""

from typing import Any

from cachesim.engine.simulation import Simulation
from cachesim.policies.patience import is_due, shared_due
from cachesim.structures.arrays import floats, grown, ints
from cachesim.structures.heap import Heap

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

NEVER = float("inf")


class DelayLoop:
    """A page is loaded at the instant that its requests have waited `patience` seconds in all.

    Loads that are due come before an arrival at the same instant, the longest waiting first. Given
    `next_use`, a page is loaded at once if no other request for it will arrive in time.
    """

    def __init__(
        self,
        cache: Simulation,
        pages: memoryview,
        times: "memoryview[Any]",
        patience: float,
        next_use: memoryview | None = None,
    ) -> None:
        self.cache, self.pages, self.times, self.patience = cache, pages, times, patience
        self.foresees = next_use is not None
        if next_use is not None:
            self.next_use = next_use
        distinct = len(self.cache.loan)
        self.due = Heap()  # ties go by each page's first waiting fault
        self.due.grow(distinct)
        self.tie, self.tied = -1.0, ints(distinct)
        self.waiters, self.last_fault, self.last_request = (
            ints(distinct),
            ints(distinct),
            ints(distinct),
        )
        # By fault: the page's previous waiting one plus one; and its arrival, later its wait.
        self.faults = 0
        self.earlier, self.waits = ints(), floats()

    def serve(self, start: int, end: int) -> None:
        if len(self.waits) < self.faults + end - start:
            room = min(2 * self.faults + end - start, len(self.pages))
            self.earlier, self.waits = grown(self.earlier, room), grown(self.waits, room)
        with cython.nogil:
            for request in range(start, end):
                self._arrive(request)
        self.cache.unstick()

    def advance(self, until: float = NEVER) -> None:
        """Make the loads that are due by a time."""
        with cython.nogil:
            self._load_due(until)
        self.cache.unstick()

    def waiting(self) -> dict[int, int]:
        """How many requests wait for each page."""
        pages = sorted([self.due.page_at[at] for at in range(self.due.count)])
        return {page: self.waiters[page] for page in pages}

    def _arrive(self, request: int) -> None:
        page, now = self.pages[request], self.times[request]
        self._load_due(now)
        if self.cache.loan[page] > 0:
            self.cache.request(page, request, 1.0, 1)
            return
        count = self.waiters[page]
        self.earlier[self.faults] = self.last_fault[page] if count else 0
        self.waits[self.faults] = now
        self.faults += 1
        self.waiters[page], self.last_fault[page] = count + 1, self.faults
        self.last_request[page] = request
        due = now + self.patience
        if count:
            due = shared_due(self.due.priority[page], now, count, count + 1)
        if self.foresees:
            upcoming = self.next_use[request]
            if upcoming == len(self.pages) or self.times[upcoming] >= due:
                due = now
        if count:
            self.due.update(page, due, self.due.time[page])
        else:
            self.due.push(page, due, self.faults)

    def _load_due(self, until: float) -> None:
        while self.due.count and is_due(self.due.priority_at[0], until):
            if self.due.priority_at[0] != self.tie and self.due.count > 1:
                self._join_ties()
            page = self.due.pop()
            now = min(self.due.priority[page], until)
            fault = self.last_fault[page]
            while fault:
                self.waits[fault - 1] = now - self.waits[fault - 1]
                fault = self.earlier[fault - 1]
            self.waiters[page] = 0
            if self.cache.ready():
                self.cache.request(page, self.last_request[page], 1.0, 1)

    def _join_ties(self) -> None:
        """Make times that differ only by rounding equal, so that the longest waiting goes first."""
        due = self.tie = self.due.priority_at[0]
        second = min(self.due.priority_at[1], self.due.priority_at[min(2, self.due.count - 1)])
        if not is_due(second, due):
            return
        count = 0
        while self.due.count and is_due(self.due.priority_at[0], due):
            self.tied[count] = self.due.pop()
            count += 1
        for index in range(count):
            self.due.push(self.tied[index], due, self.due.time[self.tied[index]])
