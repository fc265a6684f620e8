"""The request loop when pages expire, are written and are deleted."""

from collections.abc import Sequence
from typing import Any

from cachesim.engine.cache import SimulatedCache
from cachesim.policies.base import Policy
from cachesim.structures.arrays import flags, floats, grown, ints, longs
from cachesim.structures.heap import Heap
from cachesim.trace import ops as codes

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.structures.intrinsics import prefetch

FILLED, WRITE, CLEAR, RENEW = codes.FILLED, codes.WRITE, codes.CLEAR, codes.RENEW
EXPIRED, REMOVED, EVICTED = 1, 2, 3  # why a page is absent; 0 if it has never been there
FILED, BEYOND = 1, 2  # a deadline is in the heap, or beyond its horizon
LOOKAHEAD = 16
FEWEST_TO_HORIZON = 64  # rows
NEVER = float("inf")


def deadline_of(now: float, lifetime: float, slack: float) -> float:
    deadline = now + lifetime
    return deadline * (1 - slack if deadline > 0 else 1 + slack)


class Deadlines:
    """When each of the cache's numbers expires. Of equals, the one that was set first goes first.

    Deadlines of one lifetime rise as they are set, so a few `lanes` of those need only a queue
    each. The queues are written out here, since calls to another module would take most of their
    time. Without lanes there is a heap, of only the deadlines up to a horizon, since most pages
    leave sooner. An evicted page's number stays until it comes up or is used again, so that
    evictions need not be reported.
    """

    def __init__(self, lanes: Sequence[float] | None) -> None:
        """`lanes` are all the lifetimes that there are, longest first."""
        self.lane_count = len(lanes or ())
        self.lifetime_of = floats(self.lane_count)
        self.heap = Heap()
        # By place, which is a lane, or a number after the lanes. A lane joins its queue's ends,
        # and a number that is in no queue is linked to itself.
        self.of, self.links = floats(self.lane_count), ints(2 * self.lane_count)
        for lane, lifetime in enumerate(lanes or ()):
            self.lifetime_of[lane], self.of[lane] = lifetime, NEVER
            self._link(lane, lane)
        self.listed = flags()  # by number, with the heap
        self.soonest = NEVER  # no deadline is earlier
        self.horizon, self.serial = -NEVER, 0

    def grow(self, numbers: int) -> None:
        old = len(self.of)
        self.of = grown(self.of, self.lane_count + numbers)
        if self.lane_count:
            self.links = grown(self.links, 2 * len(self.of))
            for place in range(old, len(self.of)):
                self._link(place, place)
        else:
            self.listed = grown(self.listed, numbers)
            self.heap.grow(numbers)

    def move_horizon(self, horizon: float) -> None:
        self.horizon = horizon
        for number in range(len(self.listed)):
            if self.of[number] <= horizon and self.listed[number] == BEYOND:
                self.heap.push(number, self.of[number], self.heap.time[number])
                self.listed[number], self.soonest = FILED, min(self.soonest, self.of[number])

    def get(self, number: int) -> float:
        return self.of[self.lane_count + number]

    def set(self, number: int, deadline: float, lifetime: float) -> None:
        place = self.lane_count + number
        if self.lane_count:
            self._link(self.links[2 * place], self.links[2 * place + 1])
            lane = 0
            for each in range(self.lane_count - 1):
                lane += lifetime < self.lifetime_of[each]
            self._link(self.links[2 * lane], place)
            self._link(place, lane)
        else:
            self._file(number, deadline)
        self.of[place] = deadline
        self.soonest = min(self.soonest, deadline)

    def take_soonest(self, now: float) -> int:
        """-1 if it is not yet due."""
        place = self._first()
        if place == -1 or now < self.of[place]:
            self.soonest = NEVER if place == -1 else self.of[place]
            return -1
        if self.lane_count:
            self._link(self.links[2 * place], self.links[2 * place + 1])
            self._link(place, place)
        else:
            self.heap.remove(place)
            self.listed[place] = 0
        return place - self.lane_count

    def _first(self) -> int:
        if not self.lane_count:
            return self.heap.first() if self.heap.count else -1
        first = self.links[1]
        for lane in range(1, self.lane_count):
            if self.of[self.links[2 * lane + 1]] < self.of[first]:
                first = self.links[2 * lane + 1]
        return first

    def _file(self, number: int, deadline: float) -> None:
        self.serial += 1
        if self.listed[number] == FILED:
            self.heap.remove(number)
        if deadline <= self.horizon:
            self.heap.push(number, deadline, self.serial)
            self.listed[number] = FILED
        else:
            self.heap.time[number], self.listed[number] = self.serial, BEYOND

    def _link(self, first: int, second: int) -> None:
        self.links[2 * first + 1] = second
        self.links[2 * second] = first


class ExpiryLoop:
    """A page expires at the instant of its deadline, before any row with that time."""

    def __init__(self, cache: SimulatedCache, pages: memoryview, events: Any) -> None:
        """`events` is an `Events`."""
        self.cache, self.pages = cache, pages
        self.has_times, self.has_ops = events.times is not None, events.ops is not None
        self.has_lifetimes, self.has_sizes = events.lifetimes is not None, events.sizes is not None
        if self.has_times:
            self.times = events.times
        if self.has_ops:
            self.ops = events.ops
        if self.has_lifetimes:
            self.lifetimes = events.lifetimes
        if self.has_sizes:
            self.sizes = events.sizes
        self.lifetime, self.slack = events.lifetime, events.slack
        self.expire, self.sliding = events.expire, events.sliding and events.expire
        self.stores, self.invalidates = events.writes == "store", events.writes == "invalidate"
        self.has_costs = self.has_page_sizes = self.foresees = self.has_plan = False
        self.deadlines = Deadlines(events.lanes)
        self.renewal = floats()  # by number: the lifetime that a hit gives it
        self.cause = flags(len(self.cache.loan))  # by page: why it is absent, or will be if evicted
        self.in_sight = 0  # the rows before this are within the horizon
        self.reset_counts()

    def weigh(self, costs: "memoryview[Any] | None", page_sizes: memoryview | None) -> None:
        self.has_costs, self.has_page_sizes = costs is not None, page_sizes is not None
        if costs is not None:
            self.costs = costs
        if page_sizes is not None:
            self.page_sizes = page_sizes

    def foresee(self, next_use: memoryview, next_time: "memoryview[Any]") -> None:
        """For an offline policy: cross out a row's `next_use` if its page will not last."""
        self.foresees, self.next_use, self.next_time = True, next_use, next_time

    def follow(self, absent: memoryview) -> None:
        """For a plan that gives a page up although there is room: by row, where it must be gone."""
        self.has_plan, self.absent = True, absent

    def reset_counts(self) -> None:
        self.faults = longs(4)  # by cause
        self.writes = self.deletes = self.given_up = 0

    def serve(self, start: int, end: int) -> int:
        """Stops early just after a clear, at which the cache is empty. Returns the next row."""
        self.cleared = False
        varies = self.has_costs or self.has_page_sizes or self.sliding or self.foresees
        policy = None if varies else self.cache.policy
        while start < end and not self.cleared:
            self._unstick()
            stop = min(end, self._rows_in_sight(start))
            if self.cache.keeps_gil:
                start = self._serve(start, stop, policy)
            else:
                with cython.nogil:
                    start = self._serve(start, stop, policy)
        self._unstick()
        return start

    def advance(self, row: int) -> None:
        """To the time of a row that is still to be served."""
        self._rows_in_sight(row)
        self._expire(self._time(row))

    def _rows_in_sight(self, row: int) -> int:
        """Moving the horizon takes a look at every number, so it moves by about as many rows."""
        if row >= self.in_sight and not self.deadlines.lane_count:
            ahead = max(FEWEST_TO_HORIZON, self.cache.numbers // 2)
            self.in_sight = min(row + ahead, len(self.pages))
            self.deadlines.move_horizon(self._time(self.in_sight - 1))
        return len(self.pages) if self.deadlines.lane_count else self.in_sight

    def _time(self, row: int) -> float:
        time: float = self.times[row] if self.has_times else row
        return time

    def _unstick(self) -> None:
        self.cache.unstick()
        if len(self.renewal) < self.cache.numbers:
            self.deadlines.grow(self.cache.numbers)
            self.renewal = grown(self.renewal, self.cache.numbers)

    def _serve(self, start: int, end: int, policy: Policy | None) -> int:
        """Given the `policy`, a hit is told to it at once, as nothing else has to know."""
        for row in range(start, end):
            if self.cache.is_stuck:
                return row
            if row + LOOKAHEAD < end:
                prefetch(self.cache.loan[self.pages[row + LOOKAHEAD]])
                prefetch(self.cause[self.pages[row + LOOKAHEAD]])
            page = self.pages[row]
            now = self._time(row)
            if now >= self.deadlines.soonest:
                self._expire(now)
            if self.has_plan and self.absent[row]:
                self.given_up += self._remove(page, EVICTED)
            if not self.has_ops or self.ops[row] <= FILLED:
                if policy is not None and (loan := self.cache.loan[page]) > 0:
                    policy.now = row
                    policy.hit(loan - 1)
                    self.cache.direct_hits += 1
                else:
                    self._read(row, page, now)
            elif self.ops[row] in (WRITE, RENEW):
                self._write(row, page, now)
            elif self.ops[row] == CLEAR:
                self._clear()
                return row + 1
            else:
                self.deletes += 1
                self._remove(page, REMOVED)
        return end

    def _read(self, row: int, page: int, now: float) -> None:
        if self.foresees:
            self._look_ahead(row, self.cache.number_of(page), now)
        cost = self.costs[row] if self.has_costs else 1.0
        if not self.cache.request(page, row, cost, self._size(row, page)):
            self.faults[self.cause[page]] += 1
            self._begin(row, page, now)
        elif self.sliding:
            lifetime = self.renewal[self.cache.served]
            self.deadlines.set(self.cache.served, deadline_of(now, lifetime, self.slack), lifetime)

    def _write(self, row: int, page: int, now: float) -> None:
        self.writes += 1
        renews = self.ops[row] == RENEW
        if self.invalidates and not renews:
            self._remove(page, REMOVED)
        elif (self.stores and not renews) or self.cache.number_of(page) != -1:
            if self.foresees:
                self._look_ahead(row, -1, now)
            cost = self.costs[row] if self.has_costs else 1.0
            if self.stores and not renews:
                self.cache.store(page, row, cost, self._size(row, page))
            else:
                self.cache.update(page, row, cost, self._size(row, page))
            self._begin(row, page, now)

    def _begin(self, row: int, page: int, now: float) -> None:
        """The page has been loaded or written, unless it is too large."""
        self.cause[page] = EVICTED
        number = self.cache.served
        if self.expire and number != -1:
            lifetime = self.lifetimes[row] if self.has_lifetimes else self.lifetime
            if self.sliding:
                self.renewal[number] = lifetime
            self.deadlines.set(number, deadline_of(now, lifetime, self.slack), lifetime)

    def _look_ahead(self, row: int, number: int, now: float) -> None:
        """`number` is -1 unless the row is a hit."""
        if number == -1:
            deadline = deadline_of(
                now, self.lifetimes[row] if self.has_lifetimes else self.lifetime, self.slack
            )
        elif self.sliding:
            deadline = deadline_of(now, self.renewal[number], self.slack)
        else:
            deadline = self.deadlines.get(number) if self.expire else NEVER
        if self.next_time[row] >= deadline:
            self.next_use[row] = len(self.next_use)

    def _size(self, row: int, page: int) -> int:
        if self.has_sizes:
            size: int = self.sizes[row]
            return size
        return self.page_sizes[page] if self.has_page_sizes else 1

    def _expire(self, now: float) -> None:
        while (number := self.deadlines.take_soonest(now)) != -1:
            if (page := self.cache.expire(number)) != -1:
                self.cause[page] = EXPIRED

    def _remove(self, page: int, cause: int) -> bool:
        number = self.cache.number_of(page)
        if number == -1:
            return False
        self.cache.remove(number)
        self.cause[page] = cause
        return True

    def _clear(self) -> None:
        self.deletes += 1
        self.cleared = True
        for number in range(self.cache.numbers):
            if (page := self.cache.remove(number)) != -1:
                self.cause[page] = REMOVED
