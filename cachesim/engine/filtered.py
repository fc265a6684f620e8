"""A cache behind an admission filter. In replay, this is the one place where a filter is asked."""

from typing import Any

from cachesim.engine.cache import SimulatedCache
from cachesim.engine.counts import Counts
from cachesim.policies.admission.base import Filter


class Filtered(SimulatedCache):
    """The cache does not hear of a page that is declined. Its own counts are of those faults."""

    def __init__(
        self, inner: SimulatedCache, admission: Filter, weights: Any = None, seconds: Any = None
    ) -> None:
        """`weights` are pages' bytes, if sizes are not. Without `seconds`, the time is the row."""
        super().__init__(0)
        self.inner, self.admission = inner, admission
        self.loan, self.policy, self.keeps_gil = inner.loan, inner.policy, inner.keeps_gil
        self.numbers, self.is_stuck = self.inner.numbers, self.inner.is_stuck
        self.has_weights, self.has_times = weights is not None, seconds is not None
        if self.has_weights:
            self.weights = weights.data
        if self.has_times:
            self.seconds = seconds.data
        self.declined = self.written = 0

    def number_of(self, page: int) -> int:
        return self.inner.number_of(page)

    def fits(self, page: int, now: int, size: int) -> bool:
        return self.inner.fits(page, now, size)

    def request(self, page: int, now: int, cost: float, size: int) -> bool:
        if self._declines(page, now, size):
            self.count_fault(cost, size)
            return False
        hit = self.inner.request(page, now, cost, size)
        self._note(page, size, not hit)
        return hit

    def store(self, page: int, now: int, cost: float, size: int) -> None:
        if not self._declines(page, now, size):
            self.inner.store(page, now, cost, size)
            self._note(page, size, True)

    def remove(self, number: int) -> int:
        return self.inner.remove(number)

    def expire(self, number: int) -> int:
        return self.inner.expire(number)

    def _declines(self, page: int, now: int, size: int) -> bool:
        if self.inner.number_of(page) != -1 or not self.inner.fits(page, now, size):
            return False
        self.admission.time = self.seconds[now] if self.has_times else now
        if self.admission.admits(page, self.weights[page] if self.has_weights else size):
            return False
        self.declined += 1
        self.served = -1
        return True

    def _note(self, page: int, size: int, is_write: bool) -> None:
        self.served, self.is_stuck = self.inner.served, self.inner.is_stuck
        if is_write and self.served != -1:
            size = self.weights[page] if self.has_weights else size
            self.written += size
            self.admission.wrote(size)

    def unstick(self) -> None:
        SimulatedCache.unstick(self)
        self.inner.unstick()
        self.numbers, self.is_stuck = self.inner.numbers, False

    def resize(self, capacity: int) -> None:
        self.inner.resize(capacity)
        self.admission.resize(capacity)

    def start_afresh(self) -> None:
        self.inner.start_afresh()
        self.policy, self.is_stuck = self.inner.policy, True

    def parts(self) -> list[SimulatedCache]:
        return self.inner.parts()

    def arrays_by_page(self) -> list[Any]:
        return self.admission.arrays_by_page()

    def reset_counts(self) -> None:
        SimulatedCache.reset_counts(self)
        self.inner.reset_counts()
        self.declined = self.written = 0

    def counts(self) -> Counts:
        inner = self.inner.counts()
        return inner._replace(
            faults=inner.faults + self.faults,
            cost=inner.cost + self.cost(),
            missed_size=inner.missed_size + self.missed_size,
            own={"declined": self.declined, "written_bytes": self.written},
        )
