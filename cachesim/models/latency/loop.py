"""The request loop when a fetch takes time."""

from typing import Any

from cachesim.engine.cache import SimulatedCache
from cachesim.engine.loop import Loop
from cachesim.policies.base import Policy
from cachesim.structures.arrays import floats, grown, longs
from cachesim.structures.heap import Heap

NEVER = float("inf")
EARLY = ROUNDING = (
    1 - 2.0**-47
)  # so that a fetch that ends at 0.1 + 0.2 comes before a request at 0.3


class LatencyLoop(Loop):
    """A page takes no room until its fetch ends. Fetches that end together go by their starts.

    The cache hears of a hit as a request, and of a page that arrives as a store. So the faults are
    counted here.
    """

    def __init__(self, cache: SimulatedCache, workload: Any, latency: float | None) -> None:
        """Without a `latency`, each fetch takes its request's cost."""
        super().__init__(cache, workload)
        distinct = workload.trace.distinct_pages
        self.times, self.by_cost, self.latency = (
            workload.seconds.data,
            latency is None,
            latency or 0.0,
        )
        self.policy: Policy | None = cache.policy
        self.foresees = self.policy is not None and self.policy.offline
        self.began = longs(distinct)  # by page: 1 + the row whose fetch is under way, or 0
        self.last_row = longs(distinct * self.foresees)
        # Fetches of one length end in the order that they began, and need only a ring of rows.
        self.ring, self.head, self.tail = longs(0 if self.by_cost else distinct + 1), 0, 0
        self.heap = Heap()
        self.heap.grow(distinct * self.by_cost)
        self.soonest, self.row, self.has_plan = NEVER, 0, False
        self.waits = floats()  # of the delayed hits, and of the faults if those differ
        self.reset_counts()

    def follow(self, absent: memoryview) -> None:
        """For a plan that gave a page up although there was room: by row, where it must be gone."""
        self.has_plan, self.absent = True, absent

    def reset_counts(self) -> None:
        self.faults = self.delayed_hits = self.missed_size = self.waited = self.given_up = 0

    def serve(self, start: int, end: int) -> None:
        if len(self.waits) < self.waited + end - start:
            self.waits = grown(self.waits, min(2 * self.waited + end - start, len(self.pages)))
        Loop.serve(self, start, end)

    def advance(self, until: float = 1e308) -> None:
        """End the fetches that are due by a time."""
        self._end_fetches(until)
        self.cache.unstick()

    def run(self, start: int, end: int, policy: Policy | None) -> None:
        for row in range(start, end):
            self.look_ahead(row, end)
            page, now = self.pages[row], self.times[row]
            if self.soonest <= now:
                self._end_fetches(now)
            self.row = row
            if self.policy is not None:
                self.policy.instant = now
                self.policy.hear(page, self._latency(row))
            number = self.cache.number_of(page)
            if number != -1 and self.has_plan and self.absent[row]:
                self.cache.remove(number)
                self.given_up, number = self.given_up + 1, -1
            if number == -1:
                self._wait(page, row, now)
            elif self.cache.ready():
                self.cache.request(page, row, self.cost_of(row), self.size_of(page))

    def _wait(self, page: int, row: int, now: float) -> None:
        if self.foresees:
            self.last_row[page] = row
        if self.began[page]:
            self.delayed_hits += 1
            self.waits[self.waited] = self._end_of(self.began[page] - 1) - now
            self.waited += 1
            return
        self.began[page] = row + 1
        self.faults += 1
        self.missed_size += self.size_of(page)
        if self.by_cost:
            self.heap.push(page, self._end_of(row), row)
            self.waits[self.waited] = self.costs[row]
            self.waited += 1
        else:
            self.ring[self.tail] = row
            self.tail = self.tail + 1 if self.tail + 1 < len(self.ring) else 0
        self.soonest = min(self.soonest, self._end_of(row) * EARLY)

    def _end_fetches(self, until: float) -> None:
        while self.soonest <= until:
            if self.by_cost:
                row = self.began[self.heap.pop()] - 1
                self.soonest = self.heap.priority_at[0] * EARLY if self.heap.count else NEVER
            else:
                row = self.ring[self.head]
                self.head = self.head + 1 if self.head + 1 < len(self.ring) else 0
                is_last = self.head == self.tail
                self.soonest = NEVER if is_last else self._end_of(self.ring[self.head]) * EARLY
            page = self.pages[row]
            self.began[page] = 0
            if self.policy is not None:
                self.policy.instant = min(self._end_of(row), until)
            if self.cache.ready():
                # An offline policy looks ahead from the page's own last request.
                now = self.last_row[page] if self.foresees else self.row
                self.cache.store(page, now, self.cost_of(row), self.size_of(page))

    def _latency(self, row: int) -> float:
        latency: float = self.costs[row] if self.by_cost else self.latency
        return latency

    def _end_of(self, row: int) -> float:
        end: float = self.times[row] + self._latency(row)
        return end
