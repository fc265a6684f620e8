from typing import Any

from cachesim.structures.arrays import floats, longs
from cachesim.structures.compensated_sum import CompensatedSum

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython


class DepthTotals:
    """Requests and their costs by depth in the LRU stack. Costs are summed as the engine's are."""

    def __init__(self, distinct: int, has_costs: bool) -> None:
        # Depth d is at d - 1. First requests, which no cache holds, are at the end.
        self.requests = longs(distinct + 1)
        self.costs = floats(2 * (distinct + 1) * has_costs)  # the two parts of each sum
        self.sum = CompensatedSum()

    def add(self, depths: memoryview, costs: memoryview | None) -> None:
        with cython.nogil:
            for index in range(len(depths)):
                place = (depths[index] if depths[index] else len(self.requests)) - 1
                self.requests[place] += 1
                if costs is not None:
                    self._add_cost(place, costs[index])

    def accumulate(self) -> None:
        """After the last `add`: each depth takes in the greater ones."""
        for place in range(len(self.requests) - 2, -1, -1):
            self.requests[place] += self.requests[place + 1]
            if len(self.costs):
                self._add_cost(place, self.costs[2 * place + 2])
                self._add_cost(place, self.costs[2 * place + 3])

    def columns(self) -> tuple[Any, Any]:
        """By depth, the deeper requests, and the two parts of their cost."""
        return self.requests, self.costs

    def _add_cost(self, place: int, cost: float) -> None:
        self.sum.rounded, self.sum.rest = self.costs[2 * place], self.costs[2 * place + 1]
        self.sum.add(cost)
        self.costs[2 * place], self.costs[2 * place + 1] = self.sum.rounded, self.sum.rest
