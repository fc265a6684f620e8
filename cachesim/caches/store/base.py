"""A live cache's entries, under a policy. Every public method is atomic; see `atomic.py`."""

from collections.abc import Callable
from typing import Any

from cachesim.caches.store.collector import pause_collector, resume_collector
from cachesim.caches.store.counters import Counters
from cachesim.caches.store.deadlines import Deadlines
from cachesim.caches.store.flights import Flight
from cachesim.caches.store.key_table import KeyTable
from cachesim.policies.admission.base import Filter
from cachesim.policies.base import Policy
from cachesim.policies.saved import (
    FINITE,
    MOST_COUNTED,
    distinct_below,
    expect,
    one_each,
    restore_checked,
    within,
)
from cachesim.structures.arrays import floats, grown
from cachesim.structures.compensated_sum import CompensatedSum
from cachesim.structures.queue import Queue

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from cachesim.caches.intrinsics import (
        borrowed_at,
        exchange,
        is_at,
        put_at,
        surely_equal,
        value_at,
    )

NOTHING = ABSENT = object()  # compiled, only the second name can be imported
LARGEST_SIZE = 2.0**62


class Store:
    """Plays the part that the engine has in replay: it owns residency, capacity and counting."""

    def __init__(self, policy: Policy, capacity: float, counters: Counters) -> None:
        self.policy = policy
        self.capacity = capacity
        self.counters = counters
        self.admission: Filter | None = None
        self.count = 0
        self.used = CompensatedSum()
        # Whether sizes, costs and evictions have been as GreedyDual's certificate needs.
        self.regular = True
        self.weighted = False  # whether any size or cost has been other than 1
        self.table = KeyTable()
        # By number. A page that is only remembered has its key, but its value is NOTHING.
        self.values: list[Any] = []
        self.sizes = floats()
        self.costs = floats()
        self.by_insertion = Queue()
        self.deadlines: Deadlines | None = None  # until an entry has one
        self.unclaimable = 0  # see `claim`
        # What a change let go of, kept until `take_departed` so that no `__del__` runs within it.
        self.departed: list[Any] = []  # key, value, key, value...
        # The latest to depart is not yet in that list, which spares most stores an allocation.
        self.last_key: Any = NOTHING
        self.last_value: Any = NOTHING
        self.garbage: list[Any] = []

    def holds(self, key: Any, hashed: int) -> bool:
        number = self.table.find(key, hashed)
        return number != -1 and self.values[number] is not NOTHING

    def peek(self, key: Any, hashed: int) -> Any:
        number = self.table.find(key, hashed)
        return NOTHING if number == -1 else self.values[number]

    def read(self, key: Any, hashed: int, slot: int) -> Any:
        """The value, as a hit; or NOTHING, which is left for the caller to count."""
        return self._read(key, hashed)

    def details(self, key: Any, hashed: int) -> tuple[float, float, Any, Any] | None:
        """A held entry's size, cost, deadline and lifetime."""
        number = self.table.find(key, hashed)
        if number == -1 or self.values[number] is NOTHING:
            return None
        deadline = lifetime = None
        if self.deadlines is not None:
            deadline, lifetime = self.deadlines.when[number], self.deadlines.lifetimes[number]
        return self.sizes[number], self.costs[number], deadline, lifetime

    def write(self, request: "Write", may_evict: bool) -> bool:
        """False if it needs room and may not evict. Evict, then repeat the request."""
        number = self.table.find(request.key, request.hashed)
        if request.flight is not None and not request.flight.is_wanted():
            return True
        held = number != -1 and not is_at(self.values, number, NOTHING)
        if not request.begun:
            if not held and self._is_declined(request):
                return True
            if not held and self.policy.rent:
                number = self._offer(request, number)
                if number == -1:
                    return True
            self._begin(request, number, held)
        if held and not request.replaces:
            request.value = self.values[number]
            return True
        if request.size > self.capacity:
            return True
        self._have_spare()
        self._have_deadlines(request)
        while self.count > held and self._lacks_room(request.size, number if held else -1):
            if not may_evict:
                return False
            if self._evict() == number:
                held = False
                number = number if self.policy.keeps_history else -1
        self._describe(request.size, request.cost)
        if self.admission is not None:
            self.admission.wrote(request.size)
        if held:
            self._replace(number, request)
        else:
            self._admit(self._add(number, request), request.hashed)
        return True

    def _insert(self, key: Any, hashed: int, value: Any, counted: bool) -> int:
        """`write` for the commonest request: a new key, with size and cost 1, and no deadline yet.

        Returns its number; or -1, having done nothing, if there is more to it.
        """
        if self.weighted or self.policy.rent or self.capacity < 1 or self.table.spare == -1:
            return -1
        if self.admission is not None or self.table.first_with(hashed) != -1:
            return -1
        if not (counted or self.counters.follows_read(hashed)):
            self.counters.fault()
        self.counters.cost.add(1.0)
        self.policy.now += 1
        self.policy.faulting = hashed
        self.policy.miss(-1)
        while self.count and self._lacks_room(1.0, -1):
            self._evict()
        number = self.table.add(key, hashed)
        self._enter(number, value, 1.0, 1.0)
        self._admit(number, hashed)
        return number

    def remove(self, key: Any, hashed: int) -> Any:
        number = self.table.find(key, hashed)
        if number == -1 or self.values[number] is NOTHING:
            return NOTHING
        self.policy.remove(number)
        self.garbage.append(self.table.remove(number))
        return self._vacate(number)

    def decline(self, request: "Write") -> None:
        """Count a request whose value is not to be stored."""
        fault = not Store.holds(self, request.key, request.hashed)
        self._count(request, fault)
        if fault:
            self.counters.cost.add(request.cost)

    def evict(self) -> tuple[Any, Any] | None:
        if not self.count:
            return None
        self.regular = False
        self._evict()
        self._forget()
        key, value = self.last_key, self.last_value
        return key, value

    def evict_key(self, key: Any, hashed: int) -> tuple[Any, Any] | None:
        """`evict`, with a victim that the policy did not choose."""
        number = self.table.find(key, hashed)
        if number == -1 or self.values[number] is NOTHING:
            return None
        self.counters.evictions += 1
        return self._drop(number)

    def key_at(self, position: int) -> Any:
        """Under a policy that keeps its pages in a row."""
        policy: Any = self.policy
        number = policy.page_at(position)
        return self.table.keys[number]

    def version(self) -> int:
        """It changes whenever a key comes or goes."""
        return self.table.version

    def claim(self, plain: Any, hashed: int, key: Any) -> None:
        """Put `key`, which equals `plain`, in its place. If it was there at `disclaim`, drop it."""
        number = self.table.find(plain, hashed)
        if number != -1 and type(self.table.keys[number]) is not type(key):
            self._rename(number, key)
            if self.table.serials[number] <= self.unclaimable:
                Store.remove(self, key, hashed)

    def disclaim(self) -> None:
        self.unclaimable = self.table.version

    def resize(self, capacity: float, whole_capacity: int) -> None:
        """It is then for the caller to evict, while `is_over_capacity`."""
        collecting = pause_collector()
        try:
            self.policy.resize(whole_capacity)
            self.capacity, self.regular = capacity, False
        finally:
            resume_collector(collecting)

    def is_over_capacity(self) -> bool:
        return self.count > 0 and self.used.value() > self.capacity

    def expire(self, now: Any) -> list[tuple[Any, Any]]:
        expired = []
        while self.deadlines is not None and (number := self.deadlines.first_due(now)) != -1:
            expired.append(self._drop(number))
        return expired

    def has_expired(self, key: Any, hashed: int, now: Any) -> bool:
        number = self.table.find(key, hashed)
        return number != -1 and self.deadlines is not None and self.deadlines.is_due(number, now)

    def renew(self, request: "Write", old_deadline: Any) -> None:
        """Give the key the request's deadline, unless it has been given another meanwhile."""
        number = self.table.find(request.key, request.hashed)
        if number != -1 and self.deadlines and self.deadlines.when[number] is old_deadline:
            self._have_deadlines(request)
            self._undate(number)
            self._date(number, request)

    def take_departed(self, wanted: bool) -> list[Any] | None:
        """Let go of what changes put aside. Returns evicted keys and values, if `wanted`."""
        if self.garbage:
            del self.garbage[:]
        if not wanted:
            if self.departed:
                del self.departed[:]
            self._drop_last()
            return None
        fresh: list[Any] = []
        self._list_last()
        departed = self.departed
        self.departed = fresh
        return departed

    def keys(self) -> list[Any]:
        return [key for key, _ in Store.items(self)]

    def items(self) -> list[tuple[Any, Any]]:
        collecting = pause_collector()
        try:
            return [(self.table.keys[n], self.values[n]) for n in self.by_insertion.pages()]
        finally:
            resume_collector(collecting)

    def save(self) -> dict[str, Any]:
        """Plain data, in which entries refer to one another by position."""
        collecting = pause_collector()
        try:
            numbers, policy = self.policy.save()
            position = {number: index for index, number in enumerate(numbers)}
            dates = self.deadlines
            return {
                "keys": [self.table.keys[number] for number in numbers],
                "held": [
                    (position[n], self.values[n], self.sizes[n], self.costs[n])
                    for n in self.by_insertion.pages()
                ],
                "deadlines": [
                    (position[n], dates.when[n], dates.lifetimes[n]) for n in dates.numbers()
                ]
                if dates
                else [],
                "policy": policy,
                "now": self.policy.now,
                "regular": self.regular,
            }
        finally:
            resume_collector(collecting)

    def restore(self, saved: dict[str, Any], rank_of: Callable[[Any, Any], float]) -> None:
        """Fill a new store, which nothing else can reach yet."""
        keys = list(saved["keys"])
        held = {number for number, _, _, _ in saved["held"]}
        dated = [number for number, _, _ in saved["deadlines"]]
        distinct_below(one_each(held, len(saved["held"])), len(keys))
        one_each(held.intersection(dated), len(dated))
        within([saved["now"]], 0, MOST_COUNTED)
        self._grow(len(keys) + 1)
        for key in keys:
            self.table.add(key, hash(key))
        for number, value, size, cost in saved["held"]:
            expect(0 <= size <= FINITE and 0 <= cost <= FINITE)
            self._enter(number, value, size, cost)
        request = Write.__new__(Write)
        for number, deadline, lifetime in saved["deadlines"]:
            request.deadline, request.lifetime = deadline, lifetime
            request.rank = rank_of(deadline, lifetime)
            self._have_deadlines(request)
            self._date(number, request)
        restore_checked(
            self.policy, [number in held for number in range(len(keys))], saved["policy"]
        )
        self.policy.now = saved["now"]
        self.regular = saved["regular"]

    def _read(self, key: Any, hashed: int) -> Any:
        number = self.table.first_with(hashed)
        if number == -1:
            return NOTHING
        if not surely_equal(borrowed_at(self.table.keys, number), key):
            number = self.table.find(key, hashed)
        if number == -1 or is_at(self.values, number, NOTHING):
            return NOTHING
        self._hit(number)
        return value_at(self.values, number)

    def _hit(self, number: int) -> None:
        self.counters.requests += 1
        if self.weighted:
            self._describe(self.sizes[number], self.costs[number])
        else:
            self.policy.now += 1
        self.policy.hit(number)

    def _is_declined(self, request: "Write") -> bool:
        """In a live cache, this is the one place where a filter is asked."""
        if self.admission is None or request.size > self.capacity:
            return False
        if self.admission.admits(request.hashed, request.size):
            return False
        self._count(request, True)
        self.counters.cost.add(request.cost)
        self.regular = False
        return True

    def _offer(self, request: "Write", number: int) -> int:
        """The absent key's number if the policy wants it; else -1, and the request pays rent."""
        if request.size <= self.capacity:
            self._have_spare()
            if number == -1:
                number = self.table.add(request.key, request.hashed)
            if not self.policy.declines(number):
                return number
        self._count(request, True)
        self.counters.cost.add(self.policy.rent)
        self._forget()
        return -1

    def _count(self, request: "Write", fault: bool) -> None:
        if not (request.counted or self.counters.follows_read(request.hashed)):
            self.counters.requests += 1
            self.counters.faults += fault

    def _begin(self, request: "Write", number: int, held: bool) -> None:
        """Count the request, and tell the policy of it."""
        request.begun = True
        self._count(request, not held)
        if not held:
            self.counters.cost.add(request.cost)
        if request.size > self.capacity:
            return
        if request.size != 1 or request.measured or (held and request.cost != self.costs[number]):
            self.regular = False
        self._describe(request.size, request.cost)
        if not held:
            self.policy.faulting = request.hashed
            self.policy.miss(number)
        elif request.requeues and request.replaces:
            self.policy.remove(number)
            self.policy.admit(number)
        else:
            self.policy.hit(number)

    def _describe(self, size: float, cost: float) -> None:
        self.policy.now += 1
        if self.weighted or size != 1 or cost != 1:
            self.weighted = True
            self.policy.size = int(min(size, LARGEST_SIZE))
            self.policy.cost = cost

    def _lacks_room(self, size: float, replaced: int) -> bool:
        if replaced != -1:
            return self.used.value() - self.sizes[replaced] + size > self.capacity
        return self.used.value() + size > self.capacity or self.policy.flushing

    def _add(self, number: int, request: "Write") -> int:
        if number == -1:
            number = self.table.add(request.key, request.hashed)
        else:
            self._rename(number, request.key)
        self._enter(number, request.value, request.size, request.cost)
        self._date(number, request)
        return number

    def _enter(self, number: int, value: Any, size: float, cost: float) -> None:
        self._occupy(number, value, size, cost)
        self.by_insertion.push(number)
        self.count += 1

    def _admit(self, number: int, hashed: int) -> None:
        self.counters.loads += 1
        self.policy.faulting = hashed
        self.policy.admit(number)
        if self.policy.keeps_history:
            self._forget()

    def _rename(self, number: int, key: Any) -> None:
        if self.table.keys[number] is not key:
            self.garbage.append(self.table.keys[number])
            self.table.keys[number] = key

    def _date(self, number: int, request: "Write") -> None:
        if request.deadline is not None and self.deadlines is not None:
            self.deadlines.add(number, request.deadline, request.lifetime, request.rank)

    def _undate(self, number: int) -> None:
        if self.deadlines is not None:
            self.deadlines.remove(number, self.garbage)

    def _forget(self) -> None:
        if self.policy.keeps_history:
            while (number := self.policy.forget()) != -1:
                self.garbage.append(self.table.remove(number))

    def _replace(self, number: int, request: "Write") -> None:
        self.garbage.append(self.values[number])
        self.used.add(-self.sizes[number])
        self._occupy(number, request.value, request.size, request.cost)
        self._undate(number)
        self._date(number, request)

    def _occupy(self, number: int, value: Any, size: float, cost: float) -> None:
        put_at(self.values, number, value)
        self.weighted |= size != 1 or cost != 1
        self.sizes[number] = size
        self.costs[number] = cost
        self.used.add(size)

    def _evict(self) -> int:
        number = self.policy.evict()
        if not 0 <= number < len(self.values) or is_at(self.values, number, NOTHING):
            raise RuntimeError(f"{type(self.policy).__name__} evicted a page that is not held")
        key = self.table.keys[number] if self.policy.keeps_history else self.table.remove(number)
        self._depart(key, self._vacate(number))
        self.counters.evictions += 1
        return number

    def _drop(self, number: int) -> tuple[Any, Any]:
        """An entry departs, though not by the policy's choice."""
        self.policy.remove(number)
        key, value = self.table.remove(number), self._vacate(number)
        self._depart(key, value)
        return key, value

    def _depart(self, key: Any, value: Any) -> None:
        if self.last_value is not NOTHING:
            self._list_last()
        self.last_key, self.last_value = key, value

    def _list_last(self) -> None:
        if self.last_value is not NOTHING:
            self.departed.append(self.last_key)
            self.departed.append(self.last_value)
            self.last_key = self.last_value = NOTHING

    def _drop_last(self) -> None:
        key, value = self.last_key, self.last_value  # noqa: F841  (they go on return)
        self.last_key = self.last_value = NOTHING

    def _vacate(self, number: int) -> Any:
        value = exchange(self.values, number, NOTHING)
        self.by_insertion.remove(number)
        self.count -= 1
        self.used.add(-self.sizes[number] if self.weighted else -1.0)
        if not self.count:
            self.used.rounded = self.used.rest = 0.0
        self._undate(number)
        return value

    def _have_spare(self) -> None:
        if self.table.spare == -1:
            self._grow(2 * len(self.values) + 8)

    def _have_deadlines(self, request: "Write") -> None:
        if request.deadline is None:
            return
        dates = self.deadlines
        if dates is None or (
            dates.needs_heap(request.lifetime, request.rank) and not dates.has_heap()
        ):
            self._add_deadlines(request)

    def _add_deadlines(self, request: "Write") -> None:
        collecting = pause_collector()
        try:
            dates = self.deadlines or Deadlines()
            dates.grow(len(self.values))
            if dates.needs_heap(request.lifetime, request.rank):
                dates.heap.grow(len(self.values))
            self.deadlines = dates
        finally:
            resume_collector(collecting)

    def _grow(self, numbers: int) -> None:
        collecting = pause_collector()
        try:
            self.policy.grow(numbers)
            self.by_insertion.grow(numbers)
            self.sizes = grown(self.sizes, numbers)
            self.costs = grown(self.costs, numbers)
            if self.deadlines is not None:
                self.deadlines.grow(numbers)
            self.values.extend([NOTHING] * (numbers - len(self.values)))
            self.table.grow(numbers)  # last, so that running out of memory lends no new number
        finally:
            resume_collector(collecting)


class Write:
    """A request to store a value. It is filled in field by field, which is quicker than a call."""

    key: Any
    hashed: int
    slot: int
    level: int  # filled in by a store that has levels
    value: Any
    size: float
    cost: float
    deadline: Any  # this and the next two are as in `Deadlines`
    lifetime: Any
    rank: float
    flight: Flight | None  # that loaded the value; if it is stale, nothing is stored
    measured: bool  # the cost is a timing, so it differs from load to load
    counted: bool  # the caller has counted the request
    replaces: bool  # else a value that is already there stays, and becomes `value`
    requeues: bool  # replacing counts as a new load, not a hit
    begun: bool


if not cython.compiled:
    from cachesim.caches.store.atomic import serialise

    serialise(Store)
