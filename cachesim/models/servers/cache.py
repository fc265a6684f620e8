"""What the emulated servers have in common. A page's number is the page itself."""

from typing import Any

from cachesim.engine.cache import SimulatedCache
from cachesim.structures.arrays import flags

# C wraps at 64 bits by itself; the mask makes plain Python draw the same numbers.
MASK = 0xFFFFFFFFFFFFFFFF
MULTIPLIER = 0x5851F42D4C957F2D  # Knuth's, of MMIX
INCREMENT = 0x14057B7EF767814F


class ServerCache(SimulatedCache):
    """A server frees an expired key only when it comes across it. Till then the key is stale."""

    def __init__(self, distinct: int, seed: int, rows: Any) -> None:
        """`rows` is a `Rows`."""
        super().__init__(distinct)
        self.numbers, self.stale, self.stale_count = distinct, flags(distinct), 0
        self.has_weights, self.weighs_rows = rows.weights is not None, rows.weighs_rows
        if self.has_weights:
            self.weights = rows.weights
        self.has_times, self.has_lifetimes = rows.seconds is not None, rows.ttls is not None
        if self.has_times:
            self.times = rows.seconds
        if self.has_lifetimes:
            self.lifetimes = rows.ttls
        self.lifetime, self.time, self.next_chore = rows.ttl, 0.0, -float("inf")
        self.state = (seed * 0x9E3779B97F4A7C15 + INCREMENT) & 0xFFFFFFFFFFFFFFFF

    def number_of(self, page: int) -> int:
        return self.loan[page] - 1

    def request(self, page: int, now: int, cost: float, size: int) -> bool:
        self._arrive(now)
        if self.loan[page]:
            self.served = page
            self.touch(page)
            return True
        self.count_fault(cost, size)
        self._put(page, now)
        return False

    def store(self, page: int, now: int, cost: float, size: int) -> None:
        self._arrive(now)
        self._put(page, now)

    def remove(self, number: int) -> int:
        was_held = self.loan[number]
        if was_held or self.stale[number]:
            self.free(number)
        return was_held - 1

    def expire(self, number: int) -> int:
        if not self.loan[number]:
            return -1
        self.loan[number], self.stale[number] = 0, 1
        self.stale_count += 1
        return number

    def free(self, page: int) -> None:
        if self.stale_count and self.stale[page]:
            self.stale[page] = 0
            self.stale_count -= 1
        self.loan[page] = 0
        self.unlink(page)

    def evict(self, page: int) -> None:
        self.evictions += self.loan[page] > 0
        self.free(page)

    def below(self, limit: int) -> int:
        """A random number. It is written out here, since sampling takes most of the time."""
        self.state = (self.state * MULTIPLIER + INCREMENT) & MASK
        return (self.state >> 32) * limit >> 32

    def _arrive(self, row: int) -> None:
        self.time = self.times[row] if self.has_times else row
        if self.time >= self.next_chore:
            self.do_chores()

    def _put(self, page: int, row: int) -> None:
        was_held = self.loan[page] > 0
        if was_held or (self.stale_count and self.stale[page]):
            self.free(page)
        weight = self.weights[row if self.weighs_rows else page] if self.has_weights else 1
        ttl = self.lifetimes[row] if self.has_lifetimes else self.lifetime
        if self.link(page, weight, ttl, was_held):
            self.loan[page], self.served = page + 1, page
            self.loads += not was_held
        else:
            self.served = -1

    def touch(self, page: int) -> None:
        """A held page is read."""

    def link(self, page: int, weight: int, ttl: float, was_held: bool) -> bool:
        """Make room for a page and keep it, unless the server would refuse."""
        return False

    def unlink(self, page: int) -> None:
        """Give up its room."""

    def do_chores(self) -> None:
        """What the server does in the background. Sets the time of the `next_chore`."""
