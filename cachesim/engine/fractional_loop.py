"""The request loop of a fractional cache, which counts parts of faults and proves a lower bound."""

from cachesim.policies.primal_dual.fractional import FractionalCache
from cachesim.structures.arrays import floats
from cachesim.structures.compensated_sum import CompensatedSum

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

ENDLESS = float("inf")
ROUNDING = 2.0**-50


class FractionalSimulation:
    """With a finite `rent`, every cost is 1 and a page may be left in part unloaded.

    The dual is a proof for any prices. Let each rise of the price be charged for every slot that is
    in use, and refunded for every slot there is. A schedule loses nothing by that, and each request
    then costs it at least the lesser of its own cost and the rise since its page's last request.
    """

    def __init__(self, cache: FractionalCache, distinct: int, rent: float = ENDLESS) -> None:
        self.cache, self.rent = cache, rent
        cache.grow(distinct)
        self.last_price = floats(distinct)  # by page
        for page in range(distinct):
            self.last_price[page] = -ENDLESS
        self.reset_counts()

    def reset_counts(self) -> None:
        self.faults, self.loads, self.cost = CompensatedSum(), CompensatedSum(), CompensatedSum()
        self.charged, self.refunded = CompensatedSum(), CompensatedSum()
        self.used_at_start = self.cache.used()
        self.price_at_start = self.cache.price

    def evictions(self) -> float:
        return max(0.0, self.loads.value() - (self.cache.used() - self.used_at_start))

    def dual(self) -> float:
        """No schedule without rent costs less, in true costs, over the counted requests."""
        charged, refunded = self.charged.value(), self.refunded.value()
        margin = ROUNDING * charged if self.cache.price > self.price_at_start else 0.0
        return max(0.0, charged - refunded - margin)

    def parts_held(self) -> dict[int, float]:
        parts = {}
        for page in range(len(self.last_price)):
            if self.cache.missing(page) < 1:
                parts[page] = 1 - self.cache.missing(page)
        return parts

    def resize(self, capacity: int) -> None:
        before = self.cache.price
        self.cache.resize(capacity)
        self._refund(before, capacity)

    def serve(self, pages: memoryview, costs: memoryview | None = None) -> None:
        with cython.nogil:
            for index in range(len(pages)):
                self._request(pages[index], 1.0 if costs is None else costs[index])

    def _request(self, page: int, cost: float) -> None:
        missing, before, last = self.cache.missing(page), self.cache.price, self.last_price[page]
        self.cache.request(page, cost, self.rent)
        rented = self.cache.missing(page) if self.rent < ENDLESS else 0.0
        self.faults.add(missing)
        self.loads.add(missing - rented)
        self.cost.add((missing - rented) * cost + (rented * self.rent if rented else 0.0))
        kept = ENDLESS if last == -ENDLESS else before - max(last, self.price_at_start)
        self.charged.add(min(cost, kept))
        self._refund(before, self.cache.capacity - 1)  # the page requested has the other slot
        self.last_price[page] = self.cache.price

    def _refund(self, old_price: float, slots: int) -> None:
        self.refunded.add((self.cache.price - old_price) * max(0, slots))
        self.cache.gone.clear()
