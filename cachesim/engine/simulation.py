"""The request loop. It owns residency, capacity and all counting, the same for every policy."""

from collections.abc import Callable

from cachesim.engine.cache import SimulatedCache
from cachesim.engine.lookahead import Lookahead
from cachesim.policies.base import Policy
from cachesim.structures.arrays import grown, ints, longs

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.structures.intrinsics import prefetch


class Simulation(SimulatedCache):
    """One policy in one cache, which starts empty. Without `sizes`, every page has size 1.

    The policy knows a page by a number that is lent to it, as in a live cache. Its state then fits
    the processor's cache far better than arrays over all the trace's pages would.
    """

    def __init__(
        self, policy: Policy, capacity: int, distinct: int, sizes: memoryview | None = None
    ) -> None:
        # `loan` has number + 1 while a page is held, -(number + 1) while only remembered, else 0.
        super().__init__(distinct)
        self.capacity = capacity
        self.sized = sizes is not None
        if sizes is not None:
            self.sizes = sizes
        self.sizes_change = self.has_failed = False
        self.owner = ints()  # by number: its page; for a spare one, -2 - the next spare
        self.now = 0
        self.new_policy: Callable[[int], Policy] | None = None  # for a capacity
        # The pages that it has evicted since whoever asked for them last set the count to 0.
        self.lists_victims, self.victims, self.victim_count = False, ints(), 0
        self.lists_faults, self.faulted, self.fault_count = False, ints(), 0
        self._start(policy)

    def start_afresh(self) -> None:
        if self.new_policy is not None:
            self._start(self.new_policy(self.capacity))

    def _start(self, policy: Policy) -> None:
        for number in range(len(self.owner)):
            if self.owner[number] >= 0:
                self.loan[self.owner[number]] = 0
        self.policy: Policy = policy
        self.keeps_gil, self.room = policy.in_python, self.capacity
        self.goes_by_row, policy.now = policy.offline or policy.timed, -1
        self.owner, self.spare, self.is_stuck = ints(), -1, True

    def take_sizes_as_given(self) -> None:
        """A page then has the size that `request` loads it with, or `store` gives it."""
        self.given_sizes = longs(len(self.loan))
        self.sizes = memoryview(self.given_sizes)
        self.sized = self.sizes_change = True

    def list_victims(self) -> None:
        self.lists_victims, self.victims = True, ints(len(self.loan))

    def serve(self, pages: memoryview, costs: memoryview | None = None) -> None:
        """Serve the next requests, without the GIL. Without `costs`, each load costs 1."""
        served = 0
        while served < len(pages):
            if self.spare == -1:
                self._add_numbers()
            if self.keeps_gil:
                served = self._serve(self.policy, pages, costs, served)
            else:
                with cython.nogil:
                    served = self._serve(self.policy, pages, costs, served)
            self.policy.raise_error()
            self._check(served != -1)

    def faults_among(self, pages: memoryview, costs: memoryview | None) -> memoryview:
        """Serve them, and return the positions of the faults."""
        if len(self.faulted) < len(pages):
            self.faulted = ints(len(pages))
        self.lists_faults, self.fault_count = True, 0
        self.serve(pages, costs)
        return memoryview(self.faulted)[: self.fault_count]

    def resize(self, capacity: int) -> None:
        self.policy.resize(capacity)
        self.room += capacity - self.capacity
        self.capacity = capacity
        while self.room < 0:
            self._check(self._evict(self.policy.evict()))
            self._forget()

    def _check(self, evicted_a_held_page: bool) -> None:
        if not evicted_a_held_page:
            raise RuntimeError(f"{type(self.policy).__name__} evicted a page that is not held")

    def unstick(self) -> None:
        SimulatedCache.unstick(self)
        self.policy.raise_error()
        self._check(not self.has_failed)
        if self.spare == -1:
            self._add_numbers()
        self.is_stuck = False

    def pages_by_number(self) -> tuple[dict[int, int], dict[int, int]]:
        """Those that are held, and those that are only remembered."""
        held: dict[int, int] = {}
        remembered: dict[int, int] = {}
        for number in range(len(self.owner)):
            page = self.owner[number]
            if page >= 0:
                (held if self.loan[page] > 0 else remembered)[number] = page
        return held, remembered

    def number_of(self, page: int) -> int:
        return max(self.loan[page], 0) - 1

    def fits(self, page: int, now: int, size: int) -> bool:
        return size <= self.capacity

    def request(self, page: int, now: int, cost: float, size: int) -> bool:
        self._describe(now, cost)
        if self.loan[page] > 0:
            if self.sized:
                self.policy.size = self.sizes[page]
            self.served = self.loan[page] - 1
            self.policy.hit(self.served)
            return True
        self.policy.size = size
        if self.sizes_change:
            self.given_sizes[page] = size
        self._note(page, self._fault(page))
        return False

    def store(self, page: int, now: int, cost: float, size: int) -> None:
        """As in a live cache, a page that grows is hit first, and may then be its own victim."""
        self._describe(now, cost)
        self.policy.size = size
        if size > self.capacity:
            if self.loan[page] > 0:  # what it holds is out of date
                self.remove(self.loan[page] - 1)
            self.served = -1
        elif self.loan[page] <= 0:
            if self.sizes_change:
                self.given_sizes[page] = size
            self._note(page, self._load(page, size, True))
        else:
            self.policy.hit(self.loan[page] - 1)
            self._note(page, not self.sizes_change or self._resize_page(page, size))

    def remove(self, number: int) -> int:
        page = self.owner[number] if number < len(self.owner) else -1
        if page < 0 or (self.policy.keeps_history and self.loan[page] < 0):
            return -1
        self.policy.remove(number)
        self.room += self.sizes[page] if self.sized else 1
        self._take_back(number)
        return page

    def _describe(self, row: int, cost: float) -> None:
        """A loop may make several calls for one row, or none in the order of the rows."""
        self.policy.now = row if self.goes_by_row else max(row, self.policy.now + 1)
        self.policy.cost = cost

    def _resize_page(self, page: int, size: int) -> bool:
        self.room += self.sizes[page] - size
        self.given_sizes[page] = size
        while self.room < 0 and self.loan[page] > 0:
            if not self._evict(self.policy.evict()):
                return False
        return self.loan[page] > 0 or self._load(page, size, False)

    def _note(self, page: int, succeeded: bool) -> None:
        self.served = max(self.loan[page], 0) - 1
        self.has_failed |= not succeeded
        self.is_stuck = self.has_failed or self.spare == -1

    def _add_numbers(self) -> None:
        old = len(self.owner)
        new = min(2 * old + 16, len(self.loan) + 1)
        self.policy.grow(new)
        self.lookahead = Lookahead(self.policy.arrays_hit(), new)
        self.numbers = max(self.numbers, new)
        self.owner = grown(self.owner, new)
        self.policy.fetch_for_victims(self.owner)
        for number in range(new - 1, old - 1, -1):
            self._spare(number)

    def _serve(
        self, policy: Policy, pages: memoryview, costs: memoryview | None, start: int
    ) -> int:
        """Where it stopped: at the end or for want of a number; -1 after a false eviction."""
        # Requests; enough to hide a fetch from main memory. A local is compiled as a constant.
        ahead = 16
        near_the_end, before = len(pages) - ahead, self.now - start
        varies, looks_ahead = costs is not None or self.sized, self.lookahead.pays
        for index in range(start, len(pages)):
            if index < near_the_end:
                prefetch(self.loan[pages[index + ahead]])
                if looks_ahead:
                    self.lookahead.fetch(abs(self.loan[pages[index + ahead // 2]]) - 1)
            page = pages[index]
            policy.now = before + index
            if varies:
                if costs is not None:
                    policy.cost = costs[index]
                if self.sized:
                    policy.size = self.sizes[page]
            if self.loan[page] > 0:
                policy.hit(self.loan[page] - 1)
            elif self.spare == -1:
                self.now = before + index
                return index
            elif not self._fault(page):
                return -1
            elif self.lists_faults:
                self.faulted[self.fault_count] = index
                self.fault_count += 1
        self.now = before + len(pages)
        return len(pages)

    def _fault(self, page: int) -> bool:
        size = self.policy.size
        if self.policy.rent and self._rents(page):
            return True
        self.count_fault(self.policy.cost, size)
        if size > self.capacity:
            return True
        return self._load(page, size, True)

    def _load(self, page: int, size: int, is_miss: bool) -> bool:
        self.policy.faulting = page
        if is_miss:
            self.policy.miss(-self.loan[page] - 1)
        while size > self.room or self.policy.flushing:
            if not self._evict(self.policy.evict()):
                return False
        number = self._lend(page)
        self.loan[page] = number + 1
        self.room -= size
        self.loads += 1
        self.policy.admit(number)
        self._forget()
        return True

    def _rents(self, page: int) -> bool:
        """Whether the fault pays rent and loads nothing, as one for too large a page must."""
        if self.policy.size <= self.capacity:
            if self.policy.keeps_history:
                self.loan[page] = -self._lend(page) - 1
            if not self.policy.declines(-self.loan[page] - 1):
                return False
        self.count_fault(self.policy.rent, self.policy.size)
        self._forget()
        return True

    def _forget(self) -> None:
        if self.policy.keeps_history:
            while (number := self.policy.forget()) != -1:
                self._take_back(number)

    def _evict(self, number: int) -> bool:
        if not 0 <= number < len(self.owner):
            return False
        page = self.owner[number]
        # Compiled, looking at the loan would wait for main memory, and only our policies get here.
        if page < 0 or (not cython.compiled and self.loan[page] < 0):
            return False
        self.room += self.sizes[page] if self.sized else 1
        self._count_victim(page)
        self._let_go(page, number)
        return True

    def _count_victim(self, page: int) -> None:
        self.evictions += 1
        if self.lists_victims:
            self.victims[self.victim_count] = page
            self.victim_count += 1

    def _let_go(self, page: int, number: int) -> None:
        """Of a page that the policy has given up."""
        if self.policy.keeps_history:
            self.loan[page] = -(number + 1)
        else:
            self._take_back(number)

    def _lend(self, page: int) -> int:
        if self.loan[page] < 0:
            return -self.loan[page] - 1
        number = self.spare
        self.spare = -2 - self.owner[number]
        self.owner[number] = page
        return number

    def _take_back(self, number: int) -> None:
        self.loan[self.owner[number]] = 0
        self._spare(number)

    def _spare(self, number: int) -> None:
        self.owner[number] = -2 - self.spare
        self.spare = number
