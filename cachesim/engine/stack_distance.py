"""The inner loops of `lru_curve`."""

from typing import Any

from cachesim.structures.arrays import ints
from cachesim.structures.compensated_sum import CompensatedSum

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython


class StackDistance:
    """Each request's depth in the LRU stack (Mattson, Gecsei, Slutz and Traiger, 1970).

    The depth is the number of distinct pages requested since the page's last request, itself
    included. A Fenwick tree over time counts the requests that have since been repeated.
    """

    def __init__(self, pages: memoryview, distinct: int, depth: memoryview) -> None:
        self.pages, self.depth = pages, depth
        self.last = ints(distinct)  # counted from 1
        self.repeated = ints(len(pages) + 1)
        self.repeats = 0

    def measure(self, start: int, end: int) -> None:
        """Leaves the depth of a first request as it is."""
        with cython.nogil:
            for now in range(start, end):
                last = self.last[self.pages[now]]
                self.last[self.pages[now]] = now + 1
                if last:
                    self.depth[now] = now + 1 - last - (self.repeats - self._repeated_until(last))
                    self._mark_repeated(last)

    def _repeated_until(self, time: int) -> int:
        count = 0
        while time:
            count += self.repeated[time]
            time &= time - 1
        return count

    def _mark_repeated(self, time: int) -> None:
        self.repeats += 1
        while time < len(self.repeated):
            self.repeated[time] += 1
            time += time & -time


def accumulate(values: "memoryview[Any]") -> None:
    """Running sums in place, rounded as the engine's are."""
    total = CompensatedSum()
    for index in range(len(values)):
        total.add(values[index])
        values[index] = total.value()
