"""The ordinary request loop, for any cache. A lone `Simulation` has a quicker one of its own."""

from typing import Any

from cachesim.engine.cache import SimulatedCache
from cachesim.engine.lookahead import Lookahead
from cachesim.policies.base import Policy

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython


class Loop:
    """Models' loops start from this one. `costs` are by row, and `sizes` by page."""

    def __init__(self, cache: SimulatedCache, workload: Any) -> None:
        self.cache, self.pages = cache, workload.trace.page_numbers.data
        self.has_costs, self.has_sizes = workload.costs is not None, workload.sizes is not None
        if self.has_costs:
            self.costs = workload.costs.data
        if self.has_sizes:
            self.sizes = workload.sizes.data
        parts = cache.parts()
        self.nearest, self.last = parts[0], parts[len(parts) - 1]
        by_page = [self.nearest.loan, self.last.loan, *cache.arrays_by_page()]
        self.lookahead = Lookahead(by_page, len(cache.loan))

    def serve(self, start: int, end: int) -> None:
        policy = None if self.has_costs or self.has_sizes else self.cache.policy
        if self.cache.keeps_gil:
            self.run(start, end, policy)
        else:
            with cython.nogil:
                self.run(start, end, policy)
        self.cache.unstick()

    def run(self, start: int, end: int, policy: Policy | None) -> None:
        """Given the `policy`, a hit may be told to it at once."""
        hits = 0
        for row in range(start, end):
            self.look_ahead(row, end)
            page = self.pages[row]
            if policy is not None and (loan := self.cache.loan[page]) > 0:
                policy.now = row
                policy.hit(loan - 1)
                hits += 1
            elif self.cache.ready():
                self.cache.request(page, row, self.cost_of(row), self.size_of(page))
        self.cache.direct_hits += hits

    def look_ahead(self, row: int, end: int) -> None:
        if self.lookahead.pays and row + 16 < end:
            self.lookahead.fetch(self.pages[row + 16])
            page = self.pages[row + 8]
            if self.nearest.lookahead.pays:
                self.nearest.lookahead.fetch(abs(self.nearest.loan[page]) - 1)
            if self.last is not self.nearest and self.last.lookahead.pays:
                self.last.lookahead.fetch(abs(self.last.loan[page]) - 1)

    def cost_of(self, row: int) -> float:
        cost: float = self.costs[row] if self.has_costs else 1.0
        return cost

    def size_of(self, page: int) -> int:
        size: int = self.sizes[page] if self.has_sizes else 1
        return size
