# cython: nonecheck=True
"""A live cache's entries, under a policy. Every public method is atomic; see `atomic.py`."""

from typing import Any

from cachesim.caches.store.collector import pause_collector, resume_collector
from cachesim.caches.store.counters import Counters
from cachesim.caches.store.key_table import KeyTable
from cachesim.policies.base import Policy
from cachesim.structures.arrays import floats, grown
from cachesim.structures.compensated_sum import CompensatedSum
from cachesim.structures.queue import Queue

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython

NOTHING = ABSENT = object()  # compiled, only the second name can be imported
LARGEST_SIZE = 2.0**62


class Store:
    """Plays the part that the engine has in replay: it owns residency, capacity and counting."""

    def __init__(self, policy: Policy, capacity: float, counters: Counters, expiring: bool) -> None:
        self.policy = policy
        self.capacity = capacity
        self.counters = counters
        self.expiring = expiring
        self.count = 0
        self.used = CompensatedSum()
        # Whether sizes, costs and evictions have been as GreedyDual's certificate needs.
        self.regular = True
        self.table = KeyTable()
        # By number. A page that is only remembered has its key, but its value is NOTHING.
        self.values: list[Any] = []
        self.deadlines: list[Any] = []
        self.sizes = floats()
        self.costs = floats()
        self.by_insertion = Queue()
        self.by_deadline = Queue()
        # What a change let go of, kept until `take_departed` so that no `__del__` runs within it.
        self.departed: list[Any] = []  # key, value, key, value...
        self.garbage: list[Any] = []

    def holds(self, key: Any, hashed: int) -> bool:
        number = self.table.find(key, hashed)
        return number != -1 and self.values[number] is not NOTHING

    def peek(self, key: Any, hashed: int) -> Any:
        number = self.table.find(key, hashed)
        return NOTHING if number == -1 else self.values[number]

    def read(self, key: Any, hashed: int, slot: int) -> Any:
        """The value, as a hit; or NOTHING, which is left for the caller to count."""
        number = self.table.find(key, hashed)
        if number == -1 or self.values[number] is NOTHING:
            return NOTHING
        self.counters.requests += 1
        self._hit(number, slot)
        return self.values[number]

    def read_entry(self, key: Any, hashed: int, slot: int) -> tuple[Any, float, float]:
        """`read`, with the size and cost that a hit had."""
        value = self.read(key, hashed, slot)
        return value, self.policy.size, self.policy.cost

    def write(self, request: "Write", may_evict: bool) -> bool:
        """False if it needs room and may not evict. Evict, then repeat the request."""
        number = self.table.find(request.key, request.hashed)
        held = number != -1 and self.values[number] is not NOTHING
        if not request.begun:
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
        while self.count > held and self._lacks_room(request.size, number if held else -1):
            if not may_evict:
                return False
            if self._evict() == number:
                held = False
                number = number if self.policy.keeps_history else -1
        self._describe(request.size, request.cost)
        if held:
            self._replace(number, request)
        else:
            number = self._add(number, request)
            self.counters.loads += 1
            self.policy.faulting = request.hashed
            self.policy.admit(number)
            self._forget()
        return True

    def remove(self, key: Any, hashed: int) -> Any:
        number = self.table.find(key, hashed)
        if number == -1 or self.values[number] is NOTHING:
            return NOTHING
        self.policy.remove(number)
        self.garbage.append(self.table.remove(number))
        return self._vacate(number)

    def evict(self) -> tuple[Any, Any] | None:
        if not self.count:
            return None
        self.regular = False
        self._evict()
        self._forget()
        last = len(self.departed) - 1
        return self.departed[last - 1], self.departed[last]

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
        while not self.by_deadline.is_empty():
            number = self.by_deadline.after(-1)
            deadline = self.deadlines[number]
            if now < deadline:
                break
            # Comparing may have run a timer's own code, and that may have changed the cache.
            if self.by_deadline.after(-1) == number and self.deadlines[number] is deadline:
                self.policy.remove(number)
                key, value = self.table.remove(number), self._vacate(number)
                self._depart(key, value)
                expired.append((key, value))
        return expired

    def take_departed(self, wanted: bool) -> list[Any] | None:
        """Let go of what changes put aside. Returns evicted keys and values, if `wanted`."""
        if self.garbage:
            del self.garbage[:]
        if not wanted:
            del self.departed[:]
            return None
        fresh: list[Any] = []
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
            return {
                "keys": [self.table.keys[number] for number in numbers],
                "held": [
                    (position[n], self.values[n], self.sizes[n], self.costs[n])
                    for n in self.by_insertion.pages()
                ],
                "deadlines": [(position[n], self.deadlines[n]) for n in self.by_deadline.pages()],
                "policy": policy,
                "now": self.policy.now,
                "regular": self.regular,
            }
        finally:
            resume_collector(collecting)

    def restore(self, saved: dict[str, Any]) -> None:
        """Fill a new store, which nothing else can reach yet."""
        keys = list(saved["keys"])
        held = [entry[0] for entry in saved["held"]]
        dated = [entry[0] for entry in saved["deadlines"]]
        every = set(range(len(keys)))
        if (
            len(every.intersection(held)) != len(held)
            or (len(held) != len(keys) and not self.policy.keeps_history)
            or sorted(dated) != (sorted(held) if self.expiring else [])
        ):
            raise ValueError("the saved cache is damaged")
        self._grow(len(keys) + 1)
        for key in keys:
            self.table.add(key, hash(key))
        for number, value, size, cost in saved["held"]:
            self._occupy(number, value, size, cost)
            self.by_insertion.push(number)
            self.count += 1
        for number, deadline in saved["deadlines"]:
            self.deadlines[number] = deadline
            self.by_deadline.push(number)
        self.policy.restore(len(keys), saved["policy"])
        self.policy.now = saved["now"]
        self.regular = saved["regular"]

    def _hit(self, number: int, slot: int) -> None:
        self._describe(self.sizes[number], self.costs[number])
        self.policy.hit(number)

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
        self.policy.size = int(min(size, LARGEST_SIZE))
        self.policy.cost = cost

    def _lacks_room(self, size: float, replaced: int) -> bool:
        if replaced != -1:
            return self.used.value() - self.sizes[replaced] + size > self.capacity
        return self.used.value() + size > self.capacity or self.policy.flushing

    def _add(self, number: int, request: "Write") -> int:
        if number == -1:
            number = self.table.add(request.key, request.hashed)
        self._occupy(number, request.value, request.size, request.cost)
        self.by_insertion.push(number)
        self.count += 1
        if self.expiring:
            self.deadlines[number] = request.deadline
            self.by_deadline.push(number)
        return number

    def _forget(self) -> None:
        if self.policy.keeps_history:
            while (number := self.policy.forget()) != -1:
                self.garbage.append(self.table.remove(number))

    def _replace(self, number: int, request: "Write") -> None:
        self.garbage.append(self.values[number])
        self.used.add(-self.sizes[number])
        self._occupy(number, request.value, request.size, request.cost)
        if self.expiring:
            self.garbage.append(self.deadlines[number])
            self.deadlines[number] = request.deadline
            self.by_deadline.renew(number)

    def _occupy(self, number: int, value: Any, size: float, cost: float) -> None:
        self.values[number] = value
        self.sizes[number] = size
        self.costs[number] = cost
        self.used.add(size)

    def _evict(self) -> int:
        number = self.policy.evict()
        if not 0 <= number < len(self.values) or self.values[number] is NOTHING:
            raise RuntimeError(f"{type(self.policy).__name__} evicted a page that is not held")
        key = self.table.keys[number] if self.policy.keeps_history else self.table.remove(number)
        self._depart(key, self._vacate(number))
        self.counters.evictions += 1
        return number

    def _depart(self, key: Any, value: Any) -> None:
        self.departed.append(key)
        self.departed.append(value)

    def _vacate(self, number: int) -> Any:
        value = self.values[number]
        self.values[number] = NOTHING
        self.by_insertion.remove(number)
        self.count -= 1
        self.used.add(-self.sizes[number])
        if not self.count:
            self.used.rounded = self.used.rest = 0.0
        if self.expiring:
            self.by_deadline.remove(number)
            self.garbage.append(self.deadlines[number])
            self.deadlines[number] = None
        return value

    def _have_spare(self) -> None:
        if self.table.spare == -1:
            self._grow(2 * len(self.values) + 8)

    def _grow(self, numbers: int) -> None:
        collecting = pause_collector()
        try:
            self.policy.grow(numbers)
            self.by_insertion.grow(numbers)
            self.sizes = grown(self.sizes, numbers)
            self.costs = grown(self.costs, numbers)
            if self.expiring:
                self.by_deadline.grow(numbers)
                self.deadlines.extend([None] * (numbers - len(self.deadlines)))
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
    deadline: Any
    measured: bool  # the cost is a timing, so it differs from load to load
    counted: bool  # the caller has counted the request
    replaces: bool  # else a value that is already there stays, and becomes `value`
    requeues: bool  # replacing counts as a new load, not a hit
    begun: bool


if not cython.compiled:
    from cachesim.caches.store.atomic import serialise

    serialise(Store)
