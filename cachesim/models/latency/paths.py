"""Each page's cheapest plan, if it may rent room at a price for each point."""

from typing import Any

from cachesim.structures.arrays import flags, floats

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

FIRST, HIT, FAULT, DELAYED = 0, 1, 2, 3


class Paths:
    """A request that is not delayed is a fault or a hit, and then its page is kept or not."""

    def __init__(self, fetches: Any, capacity: int) -> None:
        """`fetches` is a `Fetches`."""
        self.rows, self.capacity = fetches.rows, capacity
        self.next_use, self.sizes = fetches.workload.trace.next_use.data, fetches.sizes.data
        self.following, self.delays = fetches.outcomes[0].data, fetches.outcomes[1].data
        self.point, self.passed = fetches.point.data, fetches.passed.data
        self.must_load = not fetches.workload.may_decline
        # By row: the least that its page pays from there on, in each case.
        self.if_fault, self.if_hit = floats(self.rows + 1), floats(self.rows + 1)
        self.kind = flags(self.rows + 1)  # in the cheapest plans

    def solve(self, totals: "memoryview[Any]", changes: "memoryview[Any]") -> float:
        """`totals` are the prices before each point. Adds how the room taken changes at each."""
        self.totals, self.changes = totals, changes
        with cython.nogil:
            self._backwards()
            return self._forwards()

    def _backwards(self) -> None:
        for row in range(self.rows - 1, -1, -1):
            point, after, then = self.point[row], self.following[row], self.next_use[row]
            self.if_hit[row] = min(self.if_fault[then], self._keeping(row, self.passed[row], then))
            dropping = self.if_fault[after]
            if self._is_loaded(row):
                dropping += self.sizes[row] * (self.totals[point + 1] - self.totals[point])
            self.if_fault[row] = self.delays[row] + min(dropping, self._keeping(row, point, after))
            self.kind[row], self.kind[then] = FIRST, DELAYED  # until an earlier row knows better

    def _forwards(self) -> float:
        """Each row's kind has been settled by the one before it for the page."""
        paid = 0.0
        for row in range(self.rows):
            kind = self.kind[row]
            if kind == FIRST:
                paid += self.if_fault[row]
            if kind == HIT:
                then = self.next_use[row]
                is_kept = self._keeping(row, self.passed[row], then) < self.if_fault[then]
                self._go_on(row, self.passed[row], self.passed[row], then, is_kept)
            elif kind != DELAYED:
                point, after = self.point[row], self.following[row]
                is_kept = self.delays[row] + self._keeping(row, point, after) <= self.if_fault[row]
                self._go_on(row, point, point + self._is_loaded(row), after, is_kept)
        return paid

    def _go_on(self, row: int, first: int, least_end: int, then: int, is_kept: bool) -> None:
        self.changes[first] += self.sizes[row]
        self.changes[self.passed[then] if is_kept else least_end] -= self.sizes[row]
        self.kind[then] = HIT if is_kept else FAULT

    def _is_loaded(self, row: int) -> bool:
        is_loaded: bool = self.must_load and self.sizes[row] <= self.capacity
        return is_loaded

    def _keeping(self, row: int, first: int, then: int) -> float:
        if then == self.rows or self.sizes[row] > self.capacity:
            return 1e300
        rent: float = self.sizes[row] * (self.totals[self.passed[then]] - self.totals[first])
        return rent + self.if_hit[then]
