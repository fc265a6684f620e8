"""What a model's loop may ask of a simulated cache, when it decides itself what happens when."""

from collections.abc import Callable
from typing import Any

from cachesim.engine.counts import Counts
from cachesim.engine.lookahead import Lookahead
from cachesim.structures.arrays import ints
from cachesim.structures.compensated_sum import CompensatedSum

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython


class SimulatedCache:
    """It owns residency and counting. A held page has a small number, which is reused later.

    The calls about pages cannot raise. A loop asks if it is `ready` before each request or store,
    or else stops while it `is_stuck`. Either way it calls `unstick` in the end. `now` is a row of
    the trace. Caches compose: one may stand for others, as a chain of tiers does.
    """

    def __init__(self, distinct: int) -> None:
        # A loop may prefetch a page's loan. If that is positive and there is a `policy`, the loop
        # may hit the policy itself with the loan less 1, and add that to `direct_hits`.
        self.loan = ints(distinct)
        self.policy: Any = None
        self.numbers = 0  # all are below this
        self.lookahead = Lookahead([], 0)  # into its policy's state, by number
        self.served = -1  # the number that the last request or store left its page with, if any
        self.is_stuck = False
        self.error: BaseException | None = None
        self.keeps_gil = False  # for a policy in Python, which would take it back at each call
        SimulatedCache.reset_counts(self)

    def number_of(self, page: int) -> int:
        """-1 unless it is held."""
        return -1

    def fits(self, page: int, now: int, size: int) -> bool:
        """False if it is sure not to load the page."""
        return True

    def request(self, page: int, now: int, cost: float, size: int) -> bool:
        """True for a hit. A fault is counted, and loads the page if it can."""
        return False

    def store(self, page: int, now: int, cost: float, size: int) -> None:
        """A write. It is no request, though the policy sees a hit or a load."""

    def update(self, page: int, now: int, cost: float, size: int) -> None:
        """A write to a held page, which is not to make more copies of it."""
        self.store(page, now, cost, size)

    def remove(self, number: int) -> int:
        """Its page leaves, and it is no eviction. Returns the page, or -1 if none is held."""
        return -1

    def expire(self, number: int) -> int:
        """The same, at its deadline."""
        return self.remove(number)

    def count_fault(self, cost: float, size: int) -> None:
        self.faults += 1
        self.missed_size += size
        if cost == 1:  # the usual case, and quicker than a sum that keeps its rounding
            self.unit_costs += 1
        else:
            self.other_costs.add(cost)

    def ready(self) -> bool:
        """False only after an error, which `unstick` will raise."""
        return not self.is_stuck or self._recover()

    def _recover(self) -> bool:
        with cython.gil:
            self._try_to_unstick()
        return not self.is_stuck

    def _try_to_unstick(self) -> None:
        try:
            if self.error is None:
                self.unstick()
        except BaseException as error:
            self.error = error

    def unstick(self) -> None:
        """Make more numbers, or raise the error that stopped it."""
        if self.error is not None:
            raise self.error

    def resize(self, capacity: int) -> None:
        raise NotImplementedError

    def start_afresh(self) -> None:
        """It has been emptied. As in a live cache, that drops what its policy has learnt."""

    def arrays_by_page(self) -> list[Any]:
        """Those that a fault reads besides the loans, for a loop to fetch ahead of time."""
        return []

    def quick_loop(self, workload: Any) -> Callable[[int, int], object] | None:
        """What serves a range of plain requests, if it has a quicker way than one by one."""
        return None

    def parts(self) -> list["SimulatedCache"]:
        """The caches that it stands for, which have policies."""
        return [self]

    def hit_latencies(self) -> list[tuple[float, int]]:
        """If hits take time: so many seconds, and how many took that."""
        return []

    def reset_counts(self) -> None:
        self.faults = self.loads = self.evictions = self.missed_size = self.direct_hits = 0
        self.unit_costs, self.other_costs = 0, CompensatedSum()

    def cost(self) -> float:
        total = CompensatedSum(self.other_costs.rounded, self.other_costs.rest)
        total.add(self.unit_costs)
        return total.value()

    def counts(self) -> Counts:
        return Counts(self.faults, self.loads, self.evictions, self.cost(), self.missed_size)
