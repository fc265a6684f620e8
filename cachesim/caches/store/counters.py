"""A live cache's counts."""

from cachesim.structures.compensated_sum import CompensatedSum

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

MOST_OPEN_READS = 4096
NO_HASH = -1  # Python never gives this one


class Counters:
    """Counts a failed read and the store that follows it as one request.

    Reads are matched by hash, so that a key which is never stored is not kept alive.
    """

    def __init__(self, saved: tuple[int, int, int, int, float, float] = (0, 0, 0, 0, 0, 0)) -> None:
        self.requests, self.faults, self.loads, self.evictions, rounded, rest = saved
        self.cost = CompensatedSum(rounded, rest)
        self.open_read = NO_HASH  # the latest failed read; most often the only one
        self.earlier_reads: dict[int, None] = {}

    def counts(self) -> tuple[int, int, int, int, float]:
        return self.requests, self.faults, self.loads, self.evictions, self.cost.value()

    def save(self) -> tuple[int, int, int, int, float, float]:
        return (*self.counts()[:4], self.cost.rounded, self.cost.rest)

    def fault(self) -> None:
        self.requests += 1
        self.faults += 1

    def take_back_fault(self) -> None:
        self.requests -= 1
        self.faults -= 1

    def failed_read(self, hashed: int) -> None:
        self.fault()
        if self.open_read != NO_HASH and self.open_read != hashed:
            if len(self.earlier_reads) >= MOST_OPEN_READS:
                self.earlier_reads.clear()
            self.earlier_reads[self.open_read] = None
        self.open_read = hashed

    def follows_read(self, hashed: int) -> bool:
        """Whether a store completes a failed read, which it then closes."""
        follows = self.open_read == hashed
        if follows:
            self.open_read = NO_HASH
        if self.earlier_reads and hashed in self.earlier_reads:
            del self.earlier_reads[hashed]
            return True
        return follows


if not cython.compiled:
    from cachesim.caches.store.atomic import serialise

    serialise(Counters)
