"""Each page's cheapest way through the trace, when room has a price and a fault need not load.

Point i is the moment when request i is served by a load of its own, or else when it arrives. A page
pays for each point at which it is held. One that is loaded at some other moment, and evicted at
once, pays for none.
"""

from typing import Any

from cachesim.structures.arrays import flags, floats, ints, longs

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

# What an absent page does. Any other choice is the request after which it is loaded, to be kept.
LOAD, PASS, WAIT = -1, -2, -3  # PASS is to pay rent, or to be loaded just after the next request
MOST_WAITERS = 2048
TOLERANCE = 0.002  # in loads


class PagePaths:
    """With waiting at `rate`; or if that is 0, with a rent for each request.

    An absent page's cost is kept for 1, 2, ... waiting requests, until it is best to load at once.
    If that list is cut short, its last cost stands for the rest, which can only lower the bound.
    """

    def __init__(
        self,
        requests: tuple[memoryview, memoryview, memoryview],
        times: "memoryview[Any]",
        rate: float,
        cells_a_request: int,
    ) -> None:
        """`requests` are as in `Counted`."""
        self.next_use, self.opens, self.warm = requests
        self.times, self.rate = times, rate
        self.cells_a_request, self.never = cells_a_request, len(self.next_use)
        # By request: the least cost from there on if its page is held, and whether that keeps it.
        self.holding, self.keeps = floats(self.never), flags(self.never)
        self.first_cell, self.waiters = longs(self.never + 1), ints(self.never)
        self.cells = 0
        room = cells_a_request * self.never + MOST_WAITERS
        self.absent, self.choices = floats(room), ints(room)
        self.total = floats(self.never + 1)  # the price of the points before each
        self.least, self.best_point = 0.0, 0

    def solve(self, prices: "memoryview[Any]", rents: "memoryview[Any]") -> float:
        """What all pages pay."""
        paid, self.rents = 0.0, rents
        with cython.nogil:
            for now in range(self.never):
                self.total[now + 1] = self.total[now] + prices[now]
            self.cells = 0
            for now in range(self.never - 1, -1, -1):
                self._solve(now, prices[now])
                if self.opens[now]:
                    paid += self.if_absent(now, 1) - self._head_start(now)
        return paid

    def add_demand(self, changes: memoryview, served: memoryview) -> None:
        """How the number of pages held changes at each point, and whether its own is one."""
        with cython.nogil:
            for now in range(self.never):
                if self.opens[now]:
                    self.waiters[now] = 0 if self._head_start(now) > 0 else 1
                    changes[0] += not self.waiters[now]
                    changes[now] -= not self.waiters[now]
                count, following = self.waiters[now], self.next_use[now]
                choice = self.choices[self._cell(now, count)] if count else LOAD
                served[now] = choice == LOAD
                count = count + 1 if choice == WAIT else 1
                if choice >= 0 or (choice == LOAD and self.keeps[now]):
                    changes[now if choice == LOAD else choice + 1] += 1
                    changes[following] -= 1
                    count = 0
                elif choice == LOAD:
                    changes[now] += 1
                    changes[now + 1] -= 1
                if following < self.never:
                    self.waiters[following] = count

    def advise(self, ranks: "memoryview[Any]", passes: memoryview) -> None:
        """For each request: the `rank` of its page's next, and whether a fault should not load."""
        for now in range(self.never):
            ranks[now] = self.rank(self.next_use[now])
            passes[now] = self.choices[self._cell(now, 1)] != LOAD

    def worth_holding(self, requests: list[int], k: int) -> list[int]:
        """The k of these requests whose pages save most if they are held from the start."""
        ranked = sorted(zip(self.ranks_of(requests), requests, strict=True), reverse=True)
        return [request for _, request in ranked[:k]]

    def ranks_of(self, requests: list[int]) -> list[float]:
        return [self.rank(request) for request in requests]

    def rank(self, request: int) -> float:
        """With the price of the points so far, it is what keeping a page for this request saves."""
        if request == self.never:
            return -1e300
        return self.if_absent(request, 1) - self.holding[request] - self.total[request]

    def if_absent(self, request: int, waiters: int) -> float:
        return 0.0 if request == self.never else self.absent[self._cell(request, waiters)]

    def _cell(self, request: int, waiters: int) -> int:
        return min(self.first_cell[request + 1] + waiters, self.first_cell[request]) - 1

    def _head_start(self, request: int) -> float:
        return max(0.0, self.rank(request)) if self.warm[request] else 0.0

    def _solve(self, now: int, price: float) -> None:
        following = self.next_use[now]
        dropped = self.if_absent(following, 1)
        saved = self.rank(following) + self.total[now + 1]
        self.keeps[now], self.holding[now] = saved >= 0, price + dropped - max(0.0, saved)
        allowed = self.cells_a_request * (self.never - now) - self.cells
        for count in range(1, min(MOST_WAITERS, max(1, allowed)) + 1):
            self.least, self.best_point = 1 + self.holding[now], LOAD
            if not self.rate:
                self._consider(self.rents[now] + dropped, PASS)
            else:
                self._wait(now, following, count, dropped)
            self.absent[self.cells], self.choices[self.cells] = self.least, self.best_point
            self.cells += 1
            if not self.rate or self.best_point == LOAD:
                break
        self.first_cell[now] = self.cells

    def _wait(self, now: int, following: int, count: int, dropped: float) -> None:
        rate = self.rate * count
        if now + 1 < following:
            self._consider(1 + dropped + rate * (self.times[now + 1] - self.times[now]), PASS)
        if following < self.never:
            waited = rate * (self.times[following] - self.times[now])
            self._consider(waited + self.if_absent(following, count + 1), WAIT)
            if now + 1 < following:
                kept = 1 + self.total[following] + self.holding[following]
                self._load_between(now + 1, following - 1, self.times[now], rate, kept)

    def _load_between(self, low: int, high: int, since: float, rate: float, kept: float) -> None:
        """By bisection. No point waits less than `low`, or pays for less room than `high`."""
        least = kept + rate * (self.times[low] - since) - self.total[high + 1]
        if least >= self.least:
            return
        later = rate * (self.times[high] - self.times[low])
        earlier = self.total[high + 1] - self.total[low + 1]
        if min(later, earlier) <= TOLERANCE:
            self._consider(least, high if later <= earlier else low)
            return
        middle = (low + high) // 2
        if later < earlier:
            self._load_between(middle + 1, high, since, rate, kept)
            self._load_between(low, middle, since, rate, kept)
        else:
            self._load_between(low, middle, since, rate, kept)
            self._load_between(middle + 1, high, since, rate, kept)

    def _consider(self, cost: float, choice: int) -> None:
        if cost < self.least:
            self.least, self.best_point = cost, choice
